// The Parquet and Arrow files that test/fixtures/tables/make.py wrote, and what pyarrow reads from them.
import { readFileSync } from 'node:fs';
import { expect } from 'vitest';

export const readFixture = (name) =>
  new Uint8Array(readFileSync(new URL(`../fixtures/tables/${name}`, import.meta.url)));

const EXPECTED = JSON.parse(new TextDecoder().decode(readFixture('expected.json')));
const REVIVERS = { bigint: BigInt, number: Number, time: Number, text: String, boolean: Boolean };

export const findFixtures = (pattern) => EXPECTED.flatMap(({ files }) => files).filter((name) => pattern.test(name));

export const getExpectedTable = (name) => EXPECTED.find(({ files }) => files.includes(name));

export const readTableContents = (table) => table.schema.map(({ name }) => table.column(name).toArray());

export function expectAsPyarrow(table, name) {
  const { rows, columns } = getExpectedTable(name);
  const readable = columns.filter(([, type]) => type);
  expect(table.rows).toBe(rows);
  expect(table.schema.map((column) => column.name.replace(/ \(2\)$/, ''))).toEqual(readable.map(([label]) => label));
  for (const [index, [label, type, expectedValues]] of readable.entries()) {
    const missing = expectedValues.filter((value) => value === null).length;
    expect(table.schema[index], label).toMatchObject({ type, missing, unreadable: 0 });
    const values = expectedValues.map((value) => (value === null ? null : REVIVERS[type](value)));
    expect(table.column(table.schema[index].name).toArray(), label).toEqual(values);
  }
  for (const [label] of columns.filter(([, type]) => !type))
    expect(table.notes.join('\n')).toContain(`Column “${label}” was left out: it holds `);
}

export function createByteStream(bytes, chunkBytes) {
  let index = 0;
  return new ReadableStream({
    pull(controller) {
      if (index >= bytes.length) return controller.close();
      controller.enqueue(bytes.subarray(index, index + chunkBytes));
      index += chunkBytes;
    },
  });
}

/** A Blob that calls `onRead` with the start and the end of each read. */
export function createSpyBlob(bytes, onRead) {
  const blob = new Blob([bytes]);
  const slice = blob.slice.bind(blob);
  blob.slice = (start, end) => {
    onRead(start, Math.min(end, bytes.length));
    return slice(start, end);
  };
  return blob;
}

// Reads a file within the page's limits.
import { readTable, type Table } from 'wasmfold/table';
import { rewordMessage } from './failures.js';
import { pluralize } from './format.js';
import type { FileSource, Overrides } from './messages.js';

const MAX_FILE_BYTES = 200e6;
/** A small file can decompress to any size, so the table has its own limit. */
const MAX_TABLE_BYTES = 400e6;
const MAX_COLUMNS = 200;

/** The start of Parquet and Arrow, which state their own header and types. */
const TYPED_FORMAT = /^(PAR1|ARROW1|\xff{4})/;

const SIZE_ERROR = /^readTable: it (decompresses to more|has more cells) than the limit of /;

export async function fetchFile({ file }: FileSource): Promise<Blob> {
  if (typeof file !== 'string') {
    if (file.size <= MAX_FILE_BYTES) return file;
    throw new Error(`It is ${Math.ceil(file.size / 1e6)} MB, and the limit is ${MAX_FILE_BYTES / 1e6} MB.`);
  }
  const response = await fetch(file).catch(() => {
    throw new Error('The server could not be reached.');
  });
  if (!response.ok) throw new Error(`The server answered ${response.status}.`);
  return response.blob();
}

export async function hasInferredLayout(file: Blob): Promise<boolean> {
  return !TYPED_FORMAT.test(String.fromCharCode(...new Uint8Array(await file.slice(0, 6).arrayBuffer())));
}

export async function readFile(file: Blob, overrides: Overrides, report: (fraction: number) => void): Promise<Table> {
  // A slice has no name, and the page names the file itself.
  const table = await readTable(file.slice(), {
    ...overrides,
    maxBytes: MAX_TABLE_BYTES,
    progress: ({ done, total }) => report(done / total),
  }).catch((error: Error) => {
    if (!SIZE_ERROR.test(error.message)) throw error;
    throw new Error(
      `It decompresses to more than the limit of ${MAX_TABLE_BYTES / 1e6} MB. Save fewer rows or columns.`,
    );
  });
  if (table.schema.length > MAX_COLUMNS)
    throw new Error(`It has ${pluralize(table.schema.length, 'column')}, and the limit is ${MAX_COLUMNS}.`);
  if (table.rows === 0) throw new Error(['It has no rows of data.', ...table.notes.map(rewordMessage)].join(' '));
  return table;
}

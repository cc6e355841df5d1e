// A Parquet file of mixed columns, held in memory. This family runs only in Node.
import { type ColumnData, parquetRead } from 'hyparquet';
import { compressors } from 'hyparquet-compressors';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { readTable, type Table } from 'wasmfold/table';
import { CASE_DEFAULTS, type Case, HYPARQUET, LIBRARY } from '../harness/case.js';
import { uniform } from '../harness/data.js';

const FIRST_ORDER = Date.UTC(2024, 0, 1);

/** Orders, with Snappy and dictionaries as pandas writes them. */
function createOrdersFile(rows: number): ArrayBuffer {
  const draws = Array.from(uniform('float64', rows) as Float64Array, (draw) => Math.floor(Math.abs(draw) * 1e9));
  return parquetWriteBuffer({
    rowGroupSize: 2 ** 20,
    columnData: [
      { name: 'id', type: 'INT64', data: draws.map((_, row) => BigInt(row)) },
      { name: 'at', type: 'TIMESTAMP', data: draws.map((draw) => new Date(FIRST_ORDER + draw)) },
      { name: 'shop', type: 'STRING', data: draws.map((draw) => `shop ${draw % 200}`) },
      { name: 'items', type: 'INT32', data: draws.map((draw) => draw % 13) },
      { name: 'price', type: 'DOUBLE', data: draws.map((draw) => (draw % 19 === 0 ? null : (draw % 1e6) / 100)) },
      { name: 'paid', type: 'BOOLEAN', data: draws.map((draw) => draw % 3 > 0) },
    ],
  });
}

/** With no `onComplete`, hyparquet does not turn the columns into rows. */
async function readChunks(file: ArrayBuffer): Promise<ColumnData[]> {
  const chunks: ColumnData[] = [];
  await parquetRead({ file, compressors, onChunk: (chunk) => chunks.push(chunk) });
  return chunks;
}

const checksum = (values: unknown[]): number =>
  values.reduce((sum: number, value) => sum + (typeof value === 'string' ? value.length : Number(value)), 0);

const NAMES = ['id', 'at', 'shop', 'items', 'price', 'paid'];

export const parquet: Case[] = [
  {
    ...CASE_DEFAULTS,
    family: 'files',
    operation: 'readTable',
    dtype: 'parquet',
    size: 500_000,
    bytesPerElement: 33,
    tolerance: 1e-9,
    baseline: HYPARQUET,
    prepare(size) {
      const file = createOrdersFile(size);
      const getColumnValues = (chunks: ColumnData[], name: string): unknown[] =>
        chunks.flatMap(({ columnName, columnData }) => (columnName === name ? Array.from<unknown>(columnData) : []));
      return {
        implementations: [
          {
            name: LIBRARY,
            run: () => readTable(file),
            answer: (table) => NAMES.map((name) => checksum((table as Table).column(name).toArray())),
            async: true,
          },
          {
            name: HYPARQUET,
            run: () => readChunks(file),
            answer: (chunks) => NAMES.map((name) => checksum(getColumnValues(chunks as ColumnData[], name))),
            async: true,
          },
        ],
      };
    },
  },
];

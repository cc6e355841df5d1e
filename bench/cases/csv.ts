// CSV files held in memory. This family runs only in Node.
import Papa from 'papaparse';
import { readTable, type Table } from 'wasmfold/table';
import { CASE_DEFAULTS, type Case, LIBRARY, PAPA, PAPA_STRINGS } from '../harness/case.js';
import { createRandom } from '../harness/data.js';

/** Papa Parse is two to three times as fast in chunks this small as on a whole string. */
const CHUNK_CHARS = 32768;
const DAY_MS = 86_400_000;

type Write = (random: () => number, row: number) => unknown;

const KINDS: Record<string, Record<string, Write>> = {
  csv: {
    id: (_, row) => row,
    day: (random) => new Date(Date.UTC(2024, 0, 1) + Math.floor(random() * 900) * DAY_MS).toISOString().slice(0, 10),
    shop: (random) => `shop ${Math.floor(random() * 200)}`,
    items: (random) => Math.floor(random() * 13),
    price: (random) => (random() < 0.05 ? '' : (random() * 1000).toFixed(2)),
  },
  'csv-floats': Object.fromEntries([...'abcd', 'price'].map((name) => [name, (random) => (random() - 0.5) / 3])),
  'csv-names': {
    name: (_, row) => `"Customer, no. ${row}"`,
    mail: (random) => `${random().toString(36).slice(2)}@example.org`,
    price: (random) => (random() * 1000).toFixed(2),
  },
};

function createCsv(columns: Record<string, Write>, rows: number): Uint8Array {
  const random = createRandom();
  const writers = Object.values(columns);
  const lines = Array.from({ length: rows }, (_, row) => writers.map((write) => write(random, row)).join());
  return new TextEncoder().encode(`${Object.keys(columns)}\n${lines.join('\n')}`);
}

/** Keeps no row, and gives the last one's last cell. */
function parse(bytes: Uint8Array, dynamicTyping: boolean): number[] {
  let rows = -1;
  let last: unknown;
  const chunk = ({ data }: Papa.ParseResult<unknown[]>): void => {
    rows += data.length;
    last = data.at(-1)?.at(-1) ?? last;
  };
  // Papa Parse takes a string in chunks too, though its types offer that only for files.
  const config = { delimiter: ',', newline: '\n', chunkSize: CHUNK_CHARS, chunk, dynamicTyping };
  Papa.parse(new TextDecoder().decode(bytes), config as Papa.ParseConfig);
  return [rows, Number(last)];
}

export const csv: Case[] = Object.entries(KINDS).map(([dtype, columns]) => ({
  ...CASE_DEFAULTS,
  family: 'files',
  operation: 'readTable',
  dtype,
  size: 200_000,
  bytesPerElement: createCsv(columns, 100).length / 100,
  tolerance: 0,
  baseline: PAPA,
  prepare(size) {
    const bytes = createCsv(columns, size);
    const answer = (table: unknown): number[] => {
      const { rows, column } = table as Table;
      return [rows, Number(column('price').get(rows - 1))];
    };
    return {
      implementations: [
        { name: LIBRARY, run: () => readTable(bytes), answer, async: true },
        { name: PAPA, run: () => parse(bytes, true) },
        { name: PAPA_STRINGS, run: () => parse(bytes, false) },
      ],
    };
  },
}));

import { connectDuckDb, type DuckDbResult, quoteSqlString } from '../../peers/native.js';
import { requirePeer } from '../../peers/require.js';
import type { Engine } from './engine.js';
import { formatEnumConversion, formatQuery } from './sql.js';

interface VectorRegistry {
  createDuckDBVector(vector: unknown, rowCount: number, type: unknown): { toArray(): unknown[] };
}

const connection = await connectDuckDb();
const bindings = requirePeer<{ data_chunk_get_vector(chunk: unknown, index: number): unknown }>(
  '@duckdb/node-bindings',
);
const { createDuckDBVector } = requirePeer<VectorRegistry>('@duckdb/node-api/lib/vectors/vectorRegistry');

/** Reads each column's type once. `result.getColumns` copies an ENUM's dictionary for every chunk, which exhausts the heap. */
async function readColumns(result: DuckDbResult): Promise<unknown[][]> {
  const chunks = await result.fetchAllChunks();
  return result.columnTypes().map((type, index) => {
    const parts = chunks.map(({ chunk, rowCount }) =>
      createDuckDBVector(bindings.data_chunk_get_vector(chunk, index), rowCount, type).toArray(),
    );
    return ([] as unknown[]).concat(...parts);
  });
}

async function loadFile(path: string, format: string): Promise<string> {
  await connection.run(`CREATE OR REPLACE TABLE staging AS FROM read_${format}(${quoteSqlString(path)})`);
  return 'staging';
}

export const engine: Engine<string, DuckDbResult> = {
  format: 'parquet',
  loadFile,
  async openDataset(dataset, path) {
    await loadFile(path, 'parquet');
    await connection.run(formatEnumConversion(dataset));
    return dataset;
  },
  // `run` materializes the whole result in native memory, and converts none of it to JavaScript.
  runQuery: (tableName, question) => connection.run(formatQuery(tableName, question)),
  readColumns,
};

import { readFileSync } from 'node:fs';

import { connectDuckDbWasm } from '../../peers/javascript/duckdb.js';
import type { Engine } from './engine.js';
import { formatEnumConversion, formatQuery } from './sql.js';

const connection = await connectDuckDbWasm();

export const engine: Engine<string, ReturnType<typeof connection.query>> = {
  // Its Parquet reader is an extension that it would have to download.
  format: 'arrows',
  openDataset(dataset, path) {
    connection.insertArrowFromIPCStream(readFileSync(path), { name: 'staging' });
    connection.query(formatEnumConversion(dataset));
    return dataset;
  },
  runQuery: (tableName, question) => connection.query(formatQuery(tableName, question)),
  readColumns: (result) => result.schema.fields.map((_, index) => [...(result.getChildAt(index) ?? [])]),
};

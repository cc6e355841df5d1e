// DuckDB-wasm in its blocking build. The table is loaded, and each query is prepared, before anything is timed.
import { fileURLToPath } from 'node:url';
import { type Table, tableFromArrays, tableToIPC } from 'apache-arrow';
import { type Columns, PARAMETERS, PRICE_RANGE } from '../columns.js';
import { requirePeer } from '../require.js';
import { getPackageDirectory, getVersion } from './installed.js';
import type { LoadPeer, PeerCall } from './library.js';

interface Connection {
  query(sql: string): Table;
  prepare(sql: string): { query(): Table };
  insertArrowFromIPCStream(stream: Uint8Array, options: { name: string }): void;
}

interface DuckDb {
  NODE_RUNTIME: object;
  VoidLogger: new () => object;
  createDuckDB(...args: object[]): Promise<{ instantiate(): Promise<unknown>; connect(): Connection }>;
}

const PACKAGE = '@duckdb/duckdb-wasm';

/** Connects to a new in-memory database, which downloads no extensions. */
export async function connectDuckDbWasm(): Promise<Connection> {
  const { createDuckDB, VoidLogger, NODE_RUNTIME } = requirePeer<DuckDb>(`${PACKAGE}/blocking`);
  const bundle = (name: string): object => ({
    mainModule: fileURLToPath(new URL(`dist/duckdb-${name}.wasm`, getPackageDirectory(PACKAGE))),
  });
  const database = await createDuckDB({ mvp: bundle('mvp'), eh: bundle('eh') }, new VoidLogger(), NODE_RUNTIME);
  await database.instantiate();
  const connection = database.connect();
  connection.query('SET autoinstall_known_extensions = false; SET autoload_known_extensions = false');
  return connection;
}

async function createConnection({ query: _, phases: __, ...columns }: Columns): Promise<Connection> {
  const connection = await connectDuckDbWasm();
  connection.insertArrowFromIPCStream(tableToIPC(tableFromArrays(columns), 'stream'), { name: 'loaded' });
  connection.query(`
    CREATE TYPE cities AS ENUM (SELECT DISTINCT 'city ' || city FROM loaded);
    CREATE TABLE sales AS SELECT *, "left" AS sample, "right" AS other, nullif(priceWithNaN, 'NaN'::DOUBLE) AS nullable,
      'city ' || city AS name, ('city ' || city)::cities AS dictionary FROM loaded;
    DROP TABLE loaded`);
  return connection;
}

export const load: LoadPeer = async (columns) => {
  const connection = await createConnection(columns);
  const sql = (text: string): PeerCall => {
    const statement = connection.prepare(text);
    return () => statement.query();
  };
  const select = (list: string, rest = ''): PeerCall => sql(`SELECT ${list} FROM sales ${rest}`);
  const by = (key: string, list: string): PeerCall => select(`"${key}", ${list}`, 'GROUP BY 1');
  // With no ORDER BY a window runs over the rows as they are stored, which spares a sort.
  const running = (stat: string): PeerCall => select(`${stat}(price) OVER (ROWS UNBOUNDED PRECEDING)`);
  const rolling = (stat: string): PeerCall => select(`${stat}(price) OVER (ROWS ${PARAMETERS.window - 1} PRECEDING)`);
  const counts = (bins: number, bin: string): PeerCall =>
    sql(`SELECT coalesce(n, 0) FROM range(${bins})
      LEFT JOIN (SELECT ${bin} AS bin, count(*) AS n FROM sales GROUP BY 1) ON bin = range ORDER BY range`);
  const [low, high] = PRICE_RANGE;

  return {
    version: getVersion(PACKAGE),
    read: (table: Table) =>
      table.schema.fields.map((_, i) => Array.from(table.getChildAt(i) ?? [], (cell) => cell?.toArray?.() ?? cell)),
    workloads: {
      sum: select('sum(price)'),
      'sum of float32': select('sum(sample)'),
      'sum with nulls': select('sum(nullable)'),
      product: select('product(growth)'),
      mean: select('avg(price)'),
      'mean skipping NaN': select('avg(priceWithNaN)', 'WHERE NOT isnan(priceWithNaN)'),
      variance: select('var_samp(price)'),
      min: select('min(price)'),
      argmin: select('arg_min(rowid, price)'),
      dot: select('sum(price * cost)'),
      'dot of float32': select('sum(sample * other)'),
      histogram: counts(PARAMETERS.bins, `floor((price - ${low}) * ${PARAMETERS.bins / (high - low)})::INTEGER`),
      'histogram of bytes': counts(256, 'pixels'),
      'mean, variance, min and max': select('avg(price), var_samp(price), min(price), max(price)'),
      'cumsum into a new array': running('sum'),
      cummax: running('max'),
      'sum by 50 keys': by('shop', 'sum(price)'),
      'mean by 365 sorted keys': by('day', 'avg(price)'),
      'sum by 50,400 codes': by('user', 'sum(price)'),
      'mean by 50,400 keys': by('user', 'avg(price)'),
      'sum by a dictionary of 200': by('dictionary', 'sum(price)'),
      'sum by 200 strings': by('name', 'sum(price)'),
      'count, mean, min and max by 50 keys': by('shop', 'count(*), avg(price), min(price), max(price)'),
      'rolling sum': rolling('sum'),
      'rolling mean': rolling('avg'),
      'rolling std': rolling('stddev_samp'),
      'rolling min': rolling('min'),
      // Times are whole numbers, and a range includes its start.
      'rolling mean over time': select(`avg(price) OVER (ORDER BY time RANGE ${PARAMETERS.span - 1} PRECEDING)`),
      'weighted mean': select('sum(price * weight) / sum(weight)'),
      correlation: select('corr(price, cost)'),
      'norm of float32': select('sqrt(sum(sample * sample))'),
      quartiles: select('quantile_cont(price, [0.25, 0.5, 0.75])'),
      'top 20 of float32': select('sample', `ORDER BY sample DESC LIMIT ${PARAMETERS.top}`),
      'mean squared difference': select('avg((price - cost) * (price - cost))'),
      'sum where two conditions hold': select('sum(price)', 'WHERE cost < 50 AND weight >= 0.3'),
      'sum of logarithms': select('sum(ln(price))'),
      'largest float32 magnitude': select('max(abs(sample))'),
    },
  };
};

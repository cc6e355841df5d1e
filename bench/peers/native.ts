// Loads the native peers. Their types are declared here, because a plain install has neither package.
import { requirePeer } from './require.js';

/** The number of threads of every engine in the query benchmark. */
export const THREAD_COUNT = 2;

export interface DuckDbResult {
  columnTypes(): unknown[];
  fetchAllChunks(): Promise<{ chunk: unknown; rowCount: number }[]>;
}

export interface DuckDbConnection {
  run(sql: string): Promise<DuckDbResult>;
  closeSync(): void;
}

interface DuckDb {
  DuckDBInstance: { create(path: string, options: object): Promise<{ connect(): Promise<DuckDbConnection> }> };
}

export const quoteSqlString = (text: string): string => `'${text.replaceAll("'", "''")}'`;

/** Connects to a new in-memory database, which downloads no extensions. */
export async function connectDuckDb(): Promise<DuckDbConnection> {
  const { DuckDBInstance } = requirePeer<DuckDb>('@duckdb/node-api');
  const options = { threads: `${THREAD_COUNT}`, autoinstall_known_extensions: 'false' };
  return (await DuckDBInstance.create(':memory:', options)).connect();
}

export type PolarsExpression = Record<
  'add' | 'sub' | 'mul' | 'and' | 'lt' | 'ltEq' | 'gtEq' | 'cast' | 'alias',
  (operand: unknown) => PolarsExpression
> &
  Record<'sum' | 'mean' | 'median' | 'std' | 'min' | 'max' | 'count', () => PolarsExpression>;

export interface PolarsFrame {
  lazy(): PolarsFrame;
  filter(predicate: PolarsExpression): PolarsFrame;
  groupBy(keys: string[]): { agg(...measures: PolarsExpression[]): PolarsFrame };
  select(...measures: PolarsExpression[]): PolarsFrame;
  withColumns(...columns: PolarsExpression[]): PolarsFrame;
  collectSync(): PolarsFrame;
  getColumns(): { toArray(): unknown[] }[];
  writeIPCStream(path: string): void;
}

export interface Polars {
  Categorical: unknown;
  col(name: string): PolarsExpression;
  lit(value: number): PolarsExpression;
  len(): PolarsExpression;
  pearsonCorr(x: string, y: string): PolarsExpression;
  readParquet(path: string): PolarsFrame;
  readCSV(path: string): PolarsFrame;
}

export function loadPolars(): Polars {
  process.env.POLARS_MAX_THREADS = `${THREAD_COUNT}`;
  return requirePeer<Polars>('nodejs-polars');
}

// The command that has the workers summarize or query some files, and prints the result.
import { pathToFileURL } from 'node:url';
import { parseArgs } from 'node:util';
import { Aggregator } from 'wasmfold';
import { exitWithError, parsePositiveInteger, writeLine } from './command.js';
import { aggregateOnCluster, summarizeOnCluster } from './flow.js';
import type { FileSet, ReaderOptions } from './jobs.js';
import { connectToRedis } from './redis.js';

const USAGE = `usage: tsx src/submit.ts FILE... [--dtype D] [--raw] [--range ELEMENTS] [--patience SECONDS]
       tsx src/submit.ts FILE... --query MODULE [--range ROW_GROUPS] [--patience SECONDS]`;
const DEFAULT_RANGE_ELEMENTS = 2 ** 25;
const DEFAULT_RANGE_ROW_GROUPS = 4;

/** JSON has no bigints, and would turn NaN and Infinity into null, and -0 into 0. */
function encodeLosslessly(_key: string, value: unknown): unknown {
  if (value instanceof Float64Array) return Array.from(value);
  if (Object.is(value, -0)) return '-0';
  return typeof value === 'bigint' || (typeof value === 'number' && !Number.isFinite(value)) ? String(value) : value;
}

/** Imports a query module. `Aggregator` validates the query, so a malformed one creates no job. */
async function importQuery(path: string): Promise<{ aggregator: Aggregator; options: ReaderOptions }> {
  const { query, options = {} } = await import(pathToFileURL(path).href);
  if (query === undefined) throw new Error(`${path} has no export named "query"`);
  for (const name of ['columns', 'rowGroups', 'signal', 'progress']) {
    if (options[name] !== undefined) throw new Error(`${path}: options.${name} is not supported on a cluster`);
  }
  return { aggregator: new Aggregator(query), options };
}

async function main(): Promise<void> {
  const { values, positionals: paths } = parseArgs({
    allowPositionals: true,
    options: {
      dtype: { type: 'string' },
      raw: { type: 'boolean' },
      query: { type: 'string' },
      range: { type: 'string' },
      patience: { type: 'string', default: '10' },
      help: { type: 'boolean', short: 'h' },
    },
  });
  if (values.help) return writeLine(USAGE);
  if (paths.length === 0) throw new Error(USAGE);
  if (values.query !== undefined && (values.dtype !== undefined || values.raw))
    throw new Error('--dtype and --raw apply to array files, and cannot be combined with --query');
  const queryModule = values.query === undefined ? undefined : await importQuery(values.query);
  const defaultRange = queryModule ? DEFAULT_RANGE_ROW_GROUPS : DEFAULT_RANGE_ELEMENTS;
  const rangeLength = parsePositiveInteger('range', values.range ?? String(defaultRange));
  const workerTimeoutSeconds = parsePositiveInteger('patience', values.patience);
  // wasmfold checks the name, on the worker.
  const dtype = values.dtype as FileSet['dtype'];
  const connection = await connectToRedis();

  const controller = new AbortController();
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => controller.abort(new Error('interrupted')));
  const flowOptions = { rangeLength, workerTimeoutSeconds, signal: controller.signal };
  if (queryModule) {
    const { aggregator, options } = queryModule;
    const output = await aggregateOnCluster(connection, { paths, options }, aggregator.toJSON(), flowOptions);
    for (const note of output.notes) console.error(`note: ${note}`);
    writeLine(JSON.stringify(Aggregator.fromJSON(output.aggregator).result(), encodeLosslessly));
  } else {
    const summary = await summarizeOnCluster(connection, { paths, dtype, raw: values.raw }, flowOptions);
    writeLine(JSON.stringify(summary.result(), encodeLosslessly, 2));
  }
  connection.disconnect();
}

main().catch(exitWithError);

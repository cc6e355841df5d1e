// Reads, stores and folds one table off the main thread.

import { enableThreads } from 'wasmfold/threads';
import { toFailure } from './failures.js';
import { createCrossfilter } from './fold/crossfilter.js';
import type { FileSource, Query, QueryResult, Reply, WorkerRequest } from './messages.js';
import { prepareDataset } from './prepare.js';
import { fetchFile, hasInferredLayout, readFile } from './read.js';

const postReply = (message: Reply): void => postMessage(message);

// The workers start while the table loads. Until they are ready, and on a page that is not isolated, calls use one thread.
void enableThreads();

let canOverride = false;
let runQuery: (query: Query) => QueryResult;

async function loadTable(source: FileSource): Promise<Reply> {
  const file = await fetchFile(source);
  canOverride = file === source.file && (await hasInferredLayout(file));
  const table = await readFile(file, source.overrides ?? {}, (fraction) => postReply({ kind: 'progress', fraction }));
  postReply({ kind: 'columns', names: table.schema.map(({ name }) => name) });
  const { data, description } = prepareDataset(table, source.rows);
  runQuery = createCrossfilter(data);
  return { kind: 'loaded', description: { ...description, canOverride } };
}

addEventListener('message', async ({ data: request }: MessageEvent<WorkerRequest>) => {
  try {
    if (request.kind === 'open') postReply(await loadTable(request.source));
    else postReply({ kind: 'result', query: request.query, result: runQuery(request.query) });
  } catch (error) {
    postReply({ kind: 'failed', failure: toFailure(error as Error, canOverride && request.kind === 'open') });
  }
});

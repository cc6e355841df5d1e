// The process of one JS or WASM peer. Its arguments are a module name in javascript/ and the row count.
import { writeFileSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { runBatch } from '../harness/timing.js';
import { flatten } from './answers.js';
import { createColumns } from './columns.js';
import type { LoadPeer } from './javascript/library.js';
import type { Handshake, PeerReply, PeerRequest } from './protocol.js';

const [moduleName, rowCount] = process.argv.slice(2);
const { load }: { load: LoadPeer } = await import(`./javascript/${moduleName}.js`);
const { version, workloads, read = (result: unknown) => result, reset } = await load(createColumns(Number(rowCount)));
const variants = new Map(Object.entries(workloads).map(([name, calls]) => [name, [calls].flat()]));

function handleRequest(request: PeerRequest): PeerReply {
  const run = variants.get(request.workload)?.[request.variant] as () => never;
  if ('callCount' in request) {
    const start = performance.now();
    runBatch(run, request.callCount);
    return { milliseconds: performance.now() - start };
  }
  reset?.();
  writeFileSync(request.answerPath, flatten(read(run())));
  return {};
}

const send = (message: Handshake | PeerReply): void => console.log(JSON.stringify(message));

send({ version, variantCounts: Object.fromEntries([...variants].map(([name, { length }]) => [name, length])) });
for await (const line of createInterface({ input: process.stdin })) {
  try {
    send(handleRequest(JSON.parse(line)));
  } catch (error) {
    send({ error: String(error) });
  }
}

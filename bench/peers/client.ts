// Starts each peer in a separate process. In a shared process, a WASM memory that grows would slow every baseline loop
// (see ../harness/compile.ts), and one library's garbage would be collected during the timing of another.
import { spawn, spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import type { Implementation } from '../harness/case.js';
import { type Columns, getDtype, PARAMETERS, PRICE_RANGE } from './columns.js';
import type { Handshake, PeerReply, PeerRequest } from './protocol.js';
import { JS_PEERS, NATIVE_PEERS } from './registry.js';

export interface Peer {
  name: string;
  version: string;
  workloadNames: string[];
  /** Returns one implementation for each variant of `workload` that the peer has. */
  getImplementations(workload: string): Implementation[];
  close(): void;
}

const PYTHON = process.env.PYTHON || 'python3';
const SERVER = join(import.meta.dirname, 'server.ts');
const PYTHON_SERVER = join(import.meta.dirname, 'python/server.py');

// OpenBLAS must detect the processor itself, because a kernel forced by these variables may be a slow one.
const { OPENBLAS_CORETYPE, OPENBLAS_L2_SIZE, ...inherited } = process.env;
const env = { ...inherited, POLARS_MAX_THREADS: '1', OMP_NUM_THREADS: '1', OPENBLAS_NUM_THREADS: '1' };

/** Returns no peer, and prints the reason, if `command` or the peer's package is not installed. */
async function startPeer(name: string, answerPath: string, command: string, args: string[]): Promise<Peer[]> {
  const child = spawn(command, args, { env, stdio: ['pipe', 'pipe', 'inherit'] });
  const spawnError = await new Promise((resolve) => child.on('spawn', resolve).on('error', resolve));
  // If the process has exited, the next `receive` reports it.
  child.stdin.on('error', () => {});
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  async function receive<Message>(): Promise<Message> {
    const { done, value } = await lines.next();
    if (done) throw new Error(`The process of ${name} exited unexpectedly`);
    return JSON.parse(value);
  }
  async function sendRequest(request: PeerRequest): Promise<PeerReply> {
    child.stdin.write(`${JSON.stringify(request)}\n`);
    const reply = await receive<PeerReply>();
    if (reply.error) throw new Error(`${name} failed with ${reply.error}`);
    return reply;
  }
  const handshake: Handshake = spawnError ? { unavailableReason: `${command} could not be run` } : await receive();
  if ('unavailableReason' in handshake) {
    console.log(`${name} is skipped, because ${handshake.unavailableReason}. Set PYTHON to a Python that has it.`);
    return [];
  }
  const { version, variantCounts } = handshake;
  const getImplementations = (workload: string): Implementation[] =>
    Array.from({ length: variantCounts[workload] ?? 0 }, (_, variant) => ({
      name,
      async: true,
      async run() {
        await sendRequest({ workload, variant, answerPath });
        return new Float64Array(new Uint8Array(readFileSync(answerPath)).buffer);
      },
      timeRemoteBatch: async (callCount) =>
        (await sendRequest({ workload, variant, callCount })).milliseconds as number,
    }));
  const close = (): void => void child.stdin.end();
  return [{ name, version, workloadNames: Object.keys(variantCounts), getImplementations, close }];
}

/** Writes `columns` to a temporary directory for the Python peers. The directory is removed on exit. */
function writeColumns(columns: Columns): string {
  const directory = mkdtempSync(join(tmpdir(), 'wasmfold-'));
  process.on('exit', () => rmSync(directory, { recursive: true }));
  process.once('SIGINT', () => process.exit(130));
  for (const [name, column] of Object.entries(columns)) writeFileSync(join(directory, name), column);
  const dtypes = Object.fromEntries(Object.entries(columns).map(([name, column]) => [name, getDtype(column)]));
  const parameters = { ...PARAMETERS, priceRange: PRICE_RANGE };
  writeFileSync(join(directory, 'columns.json'), JSON.stringify({ dtypes, parameters }));
  return directory;
}

export async function startPeers(columns: Columns): Promise<Peer[]> {
  const directory = writeColumns(columns);
  const answerPath = join(directory, 'answer');
  const peers = await Promise.all([
    ...Object.entries(JS_PEERS).map(([name, module]) =>
      startPeer(name, answerPath, process.execPath, ['--import', 'tsx/esm', SERVER, module, `${columns.price.length}`]),
    ),
    ...Object.entries(NATIVE_PEERS).map(([name, module]) =>
      startPeer(name, answerPath, PYTHON, ['-B', PYTHON_SERVER, module, directory]),
    ),
  ]);
  return peers.flat();
}

/** Throws unless every native peer is installed, so that a publishing run fails at its start and not at its end. */
export function checkNativePeers(): void {
  const packages = Object.values(NATIVE_PEERS).join(', ');
  if (spawnSync(PYTHON, ['-c', `import ${packages}`]).status !== 0)
    throw new Error(`--publish requires every peer, but ${PYTHON} cannot import ${packages}. Set PYTHON.`);
}

// Compares the plain functions with and without `enableThreads`, in any runtime.
import { callUntilWorkerContributes } from './worker-results.js';

const LENGTH = 1_200_000;

function formatResult(value) {
  if (typeof value !== 'object' || value === null) return String(value);
  if (!ArrayBuffer.isView(value)) return `(${Object.values(value.toJSON?.() ?? value).map(formatResult)})`;
  const words = new Int32Array(value.buffer, value.byteOffset, value.byteLength >> 2);
  let hash = 1;
  for (let i = 0; i < words.length; i++) hash = Math.imul(hash ^ words[i], 16777619) ^ (hash >>> 15);
  return `${value[Symbol.toStringTag]} in ${value.buffer[Symbol.toStringTag]} #${hash}`;
}

/** Returns the thread count, its reason, and the calls whose results differ. It throws if a call never uses a worker. */
export async function compareThreadedCalls(w, { enableThreads }) {
  const x = w.alloc('float64', LENGTH);
  const out = w.alloc('float64', LENGTH);
  const keys = w.alloc('int32', LENGTH);
  for (let i = 0; i < LENGTH; i++) {
    x[i] = ((i * 7919) % 10007) / 7 - 700;
    keys[i] = (i * 31) % 101;
  }
  const scan = () => w.cumsum(w.reshape(x, [1000, 1200]), { axis: 1, out: out.fill(0) });
  const calls = [
    () => w.sum(x),
    () => w.variance(x, { ddof: 0 }),
    () => w.summarize(x),
    () => w.histogram(x, { bins: 20 }),
    () => w.sum(w.lazy(x).mul(x).add(1)),
    () => w.mean(w.reshape(x, [1000, 1200]), { axis: 1 }),
    scan,
    () => w.grouped(x, ['sum', 'max'], keys),
    () => w.rolling(x, 'mean', 50, { minCount: 1 }),
    () => w.reduceSegments(x, 'mean', { size: 100 }),
  ];
  const expected = calls.map((call) => formatResult(call()));
  const handle = await enableThreads({ threads: 2 });
  const { threads } = handle;
  // Workers scan only into `out`, which requires a calling thread that can block. The main thread of a page cannot.
  const isPage = 'document' in globalThis && !('process' in globalThis);
  const runCall = (call) => (threads > 1 && !(isPage && call === scan) ? callUntilWorkerContributes(call) : call());
  const mismatches = calls.filter((call, index) => formatResult(runCall(call)) !== expected[index]).map(String);
  // A worker that has released its memories is woken by a message.
  await new Promise((resolve) => setTimeout(resolve, 400));
  if (formatResult(runCall(calls[0])) !== expected[0]) mismatches.push('after the idle timeout');
  const { reason } = w.explain(w.sum, x);
  await handle.close();
  return { threads, reason, mismatches };
}

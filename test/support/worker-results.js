// Detects whether workers contribute to synchronous calls. It has no imports, so that it runs in every runtime.

/** `CONTROL_LENGTH` and `RESULT_LENGTH` of src/threads/protocol.ts. */
const CONTROL_LENGTH = 64;
const RESULT_LENGTH = 32;
const TIMEOUT_MS = 30_000;

/** Returns the `result` of `call`, and whether the calling thread read a result that a worker had published. */
export function observeCall(call) {
  const { load } = Atomics;
  let hasWorkerResult = false;
  Atomics.load = (words, index) => {
    const value = load(words, index);
    if (value > 0 && index === RESULT_LENGTH && words.length === CONTROL_LENGTH) hasWorkerResult = true;
    return value;
  };
  try {
    return { result: call(), hasWorkerResult };
  } finally {
    Atomics.load = load;
  }
}

/** Repeats `call`, without yielding to the event loop, until a worker contributes to it. Returns that result. */
export function callUntilWorkerContributes(call) {
  for (const deadline = Date.now() + TIMEOUT_MS; Date.now() < deadline;) {
    const { result, hasWorkerResult } = observeCall(call);
    if (hasWorkerResult) return result;
  }
  throw new Error(`No worker contributed to ${call} in ${TIMEOUT_MS} ms`);
}

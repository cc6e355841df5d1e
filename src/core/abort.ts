// Any number of calls may share a signal, and Node warns above ten listeners, so each signal gets a single listener.

const subscriptions = /* @__PURE__ */ new WeakMap<AbortSignal, { callbacks: Set<() => void>; listener: () => void }>();

/** Calls `callback` when `signal` aborts. Returns a function that unsubscribes. */
export function subscribeToAbort(signal: AbortSignal | undefined, callback: () => void): () => void {
  if (!signal) return () => {};
  const callbacks = subscriptions.get(signal)?.callbacks ?? new Set();
  const listener =
    subscriptions.get(signal)?.listener ??
    (() => {
      for (const subscriber of callbacks) subscriber();
    });
  subscriptions.set(signal, { callbacks, listener });
  if (callbacks.size === 0) signal.addEventListener('abort', listener);
  callbacks.add(callback);
  return () => {
    if (callbacks.delete(callback) && callbacks.size === 0) signal.removeEventListener('abort', listener);
  };
}

/** Settles as `promise` does, or rejects as soon as `signal` aborts. The underlying operation is not canceled. */
export function rejectOnAbort<T>(promise: Promise<T>, signal: AbortSignal | undefined): Promise<T> {
  if (!signal) return promise;
  return new Promise((resolve, reject) => {
    const unsubscribe = subscribeToAbort(signal, () => reject(signal.reason));
    if (signal.aborted) reject(signal.reason);
    promise.finally(unsubscribe).then(resolve, reject);
  });
}

import { getWorkerFunctionSource, type ThreadHost } from './host';

let programUrl: string | undefined;

export const webHost: ThreadHost = {
  getCoreCount: () => globalThis.navigator?.hardwareConcurrency || 1,
  getUnavailableReason() {
    if (typeof Worker === 'undefined') return 'this runtime has no Web Workers';
    const canShare = typeof SharedArrayBuffer !== 'undefined' && globalThis.crossOriginIsolated !== false;
    return canShare ? undefined : 'the page is not cross-origin isolated, so it cannot share memory with workers';
  },
  spawn(onReport, onExit) {
    programUrl ??= URL.createObjectURL(new Blob([`${getWorkerFunctionSource()}(self);`], { type: 'text/javascript' }));
    const worker = new Worker(programUrl, { name: 'wasmfold' });
    worker.onmessage = ({ data }) => onReport(data);
    worker.onmessageerror = () => onExit(new Error('a message from the worker could not be read'));
    worker.onerror = (event) => {
      event.preventDefault();
      onExit(
        new Error(
          event.message || 'the browser blocked the worker; a Content Security Policy must allow worker-src blob:',
        ),
      );
    };
    return {
      post: (message, transfer = []) => worker.postMessage(message, transfer),
      keepAlive() {},
      stop: async () => worker.terminate(),
    };
  },
};

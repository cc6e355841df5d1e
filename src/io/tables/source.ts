// Opens the sources that every runtime supports.
import { describeValue } from '../../core/show';
import { isObject } from '../../input/containers';
import { type ByteSource, createArraySource, createBlobSource, createStreamSource } from './bytes';
import type { TableSettings } from './settings';

/** Calls `use` with the bytes of `source`, and closes it afterwards. A stream buffers its first `maxRewindBytes`. */
export type SourceOpener = <T>(
  source: unknown,
  settings: TableSettings,
  maxRewindBytes: number,
  use: (bytes: ByteSource) => Promise<T>,
) => Promise<T>;

const withStream: SourceOpener = async (stream, { caller, signal }, maxRewindBytes, use) => {
  const reader = (stream as ReadableStream<unknown>).getReader();
  const next = async (): Promise<Uint8Array | undefined> => {
    const { done, value } = await reader.read();
    if (done) return undefined;
    // A copy, since a producer may fill its buffer again.
    if (ArrayBuffer.isView(value)) return new Uint8Array(value.buffer, value.byteOffset, value.byteLength).slice();
    throw new TypeError(`${caller}: a stream must give bytes, but it gave ${describeValue(value)}`);
  };
  try {
    return await use(createStreamSource(caller, next, maxRewindBytes, signal));
  } finally {
    // The stream's own failure has been reported by the read.
    reader.cancel().catch(() => {});
  }
};

/** `expected` lists the accepted types for the error message. */
export function createSourceOpener(expected: string): SourceOpener {
  return (source, settings, maxRewindBytes, use) => {
    const { caller } = settings;
    if (ArrayBuffer.isView(source))
      return use(createArraySource(caller, new Uint8Array(source.buffer, source.byteOffset, source.byteLength)));
    if (/ArrayBuffer]$/.test(Object.prototype.toString.call(source)))
      return use(createArraySource(caller, new Uint8Array(source as ArrayBuffer)));
    if (isObject(source) && typeof source.getReader === 'function')
      return withStream(source, settings, maxRewindBytes, use);
    if (isObject(source) && typeof source.size === 'number' && typeof source.slice === 'function')
      return use(createBlobSource(String(source.name || caller), source as unknown as Blob));
    const isResponse = isObject(source) && 'bodyUsed' in source;
    const hint = isResponse ? '. Pass its body' : typeof source === 'string' ? '. For text, pass new Blob([text])' : '';
    throw new TypeError(`${caller}: expected ${expected}, but got ${describeValue(source)}${hint}`);
  };
}

export const withWebSource: SourceOpener = /* @__PURE__ */ createSourceOpener('a Blob, bytes or a ReadableStream');

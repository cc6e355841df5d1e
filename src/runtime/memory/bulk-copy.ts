// V8 copies to and from shared memory a word at a time. Node's `Buffer.fill` uses memcpy, which is over twice as fast.
import type { Storage } from '../../core/dtypes';
import { NATIVE_COPY_BYTES } from '../../core/thresholds';

type NativeFill = (this: Uint8Array, from: Uint8Array) => unknown;

interface NodeGlobals {
  readonly process?: { readonly versions?: Readonly<Record<string, string | undefined>> };
  readonly Buffer?: { readonly prototype: { readonly fill: NativeFill } };
}

/** Returns Node's `Buffer.prototype.fill`. Other runtimes and bundler polyfills may implement it as a JS loop. */
function findNativeFill(): NativeFill | undefined {
  const { process, Buffer } = globalThis as NodeGlobals;
  const { uv, deno, bun } = process?.versions ?? {};
  return uv && !deno && !bun ? Buffer?.prototype.fill : undefined;
}

const fill = /* @__PURE__ */ findNativeFill();

/** Equivalent to `destination.set(from, index)`. The arrays must not overlap, and `from` must fit. */
export function bulkCopy(destination: Storage, from: Storage, index: number): void {
  const { byteLength } = from;
  if (fill && byteLength >= NATIVE_COPY_BYTES && destination[Symbol.toStringTag] === from[Symbol.toStringTag]) {
    const target = destination.buffer;
    const source = from.buffer;
    if (!(target instanceof ArrayBuffer && source instanceof ArrayBuffer)) {
      const byteOffset = destination.byteOffset + index * destination.BYTES_PER_ELEMENT;
      fill.call(new Uint8Array(target, byteOffset, byteLength), new Uint8Array(source, from.byteOffset, byteLength));
      return;
    }
  }
  destination.set(from as never, index);
}

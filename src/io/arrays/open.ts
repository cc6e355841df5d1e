// Creates an Input from a file, a pipe, a device, standard input or bytes.
import { constants, createReadStream, open as openDescriptor } from 'node:fs';
import { open, stat } from 'node:fs/promises';
import { Socket } from 'node:net';
import type { Readable } from 'node:stream';
import { fileURLToPath } from 'node:url';
import { promisify, types } from 'node:util';
import { isMainThread } from 'node:worker_threads';
import { rejectOnAbort } from '../../core/abort';
import { describeValue } from '../../core/show';
import { detectFileChange, readFileStats } from './changes';
import { Input, type InputBackend } from './input';

type InputCallback<T> = (input: Input) => Promise<T>;

const BLOB_READ_BYTES = 16777216;
const DIRECTORY_MESSAGE = 'it is a directory. Name the files in it';

/** Returns a `readSome` function that consumes `chunks` in order and ignores its position argument. */
export function createSequentialReader(chunks: AsyncIterator<Uint8Array>): InputBackend['readSome'] {
  let unread: Uint8Array = new Uint8Array(0);
  return async (target) => {
    while (unread.length === 0) {
      const { done, value } = await chunks.next();
      if (done) return 0;
      unread = value;
    }
    const bytesToCopy = unread.subarray(0, target.length);
    target.set(bytesToCopy);
    unread = unread.subarray(bytesToCopy.length);
    return bytesToCopy.length;
  };
}

async function withStream<T>(
  stream: Readable,
  backend: Omit<InputBackend, 'readSome'>,
  callback: InputCallback<T>,
): Promise<T> {
  try {
    return await callback(new Input({ ...backend, readSome: createSequentialReader(stream[Symbol.asyncIterator]()) }));
  } finally {
    // Unread input would keep the process waiting.
    stream.destroy();
  }
}

/**
 * A blocking read cannot be canceled: it occupies a thread of Node's pool, and keeps the process alive, until the writer
 * closes. So a pipe is polled where that is reliable. Only Linux distinguishes a writer that has closed from one that has
 * not yet opened. A worker thread would close the socket's descriptor again on exit, when another file may be using it.
 */
async function canBePolled(path: string): Promise<boolean> {
  return process.platform === 'linux' && isMainThread && (await stat(path).catch(() => undefined))?.isFIFO() === true;
}

/** Opens a file, a pipe or a device for `callback`, and closes it afterwards. */
export async function withFile<T>(
  caller: string,
  path: unknown,
  callback: InputCallback<T>,
  signal?: AbortSignal,
): Promise<T> {
  const name = path instanceof URL ? fileURLToPath(path) : path;
  if (typeof name !== 'string')
    throw new TypeError(`${caller}: expected a path or a file URL, but got ${describeValue(path)}`);
  if (signal && (await canBePolled(name))) {
    const fd = await promisify(openDescriptor)(name, constants.O_RDONLY | constants.O_NONBLOCK);
    return withStream(new Socket({ fd, writable: false }), { name, signal }, callback);
  }
  const opening = open(name);
  let size: number | undefined;
  try {
    const handle = await rejectOnAbort(opening, signal);
    const stats = await readFileStats(handle.fd);
    if (stats.isFile()) size = Number(stats.size);
    const input = new Input({
      name,
      size,
      signal,
      readSome: async (target, position) =>
        (await handle.read(target, 0, target.length, size === undefined ? null : position)).bytesRead,
      detectChange: () => detectFileChange(stats, handle.fd, name),
    });
    if (stats.isDirectory()) throw input.createError(DIRECTORY_MESSAGE);
    return await callback(input);
  } finally {
    // Closing waits for a pending read, which on a stream may never end. Nothing was written, so its failure is harmless.
    const closing = opening.then((handle) => handle.close()).catch(() => {});
    if (size !== undefined) await closing;
  }
}

export async function withStandardInput<T>(callback: InputCallback<T>): Promise<T> {
  const name = 'standard input';
  const stats = await readFileStats(0);
  // `process.stdin` is empty for a directory and for a block device.
  if (stats.isDirectory()) throw new Error(`${name}: ${DIRECTORY_MESSAGE}`);
  const stream =
    stats.isBlockDevice() || stats.isFile() ? createReadStream('', { fd: 0, autoClose: false }) : process.stdin;
  return withStream(stream, { name, detectChange: () => detectFileChange(stats, 0) }, callback);
}

export function createBytesInput(name: string, bytes: Uint8Array): Input {
  const readSome: InputBackend['readSome'] = async (target, position) => {
    const bytesToCopy = bytes.subarray(position, position + target.length);
    target.set(bytesToCopy);
    return bytesToCopy.length;
  };
  return new Input({ name, size: bytes.length, readSome });
}

function createBlobInput(name: string, blob: Blob): Input {
  const readSome: InputBackend['readSome'] = async (target, position) => {
    const bytesToCopy = await blob.slice(position, position + Math.min(target.length, BLOB_READ_BYTES)).arrayBuffer();
    target.set(new Uint8Array(bytesToCopy));
    return bytesToCopy.byteLength;
  };
  return new Input({ name, size: blob.size, readSome });
}

/** Like `withFile`, but `source` may also be the bytes of a file. Error messages then use `caller` as the file's name. */
export async function withFileOrBytes<T>(caller: string, source: unknown, callback: InputCallback<T>): Promise<T> {
  if (typeof source === 'string' || source instanceof URL) return withFile(caller, source, callback);
  if (ArrayBuffer.isView(source))
    return callback(createBytesInput(caller, new Uint8Array(source.buffer, source.byteOffset, source.byteLength)));
  if (types.isAnyArrayBuffer(source)) return callback(createBytesInput(caller, new Uint8Array(source)));
  if (source instanceof Blob) return callback(createBlobInput((source as { name?: string }).name || caller, source));
  throw new TypeError(`${caller}: expected a path or a file URL, bytes or a Blob, but got ${describeValue(source)}`);
}

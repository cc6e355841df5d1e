// Sequential and positional reads from a file, a stream or memory.
import { rejectOnAbort } from '../../core/abort';
import type { FileChange } from './changes';

/** Node rejects a single read of 2 GiB or more. */
const MAX_READ_BYTES = 1073741824;
const SKIP_BUFFER_BYTES = 1048576;

export interface InputBackend {
  /** The prefix of error messages. */
  readonly name: string;
  /** Undefined for a stream, which cannot seek. */
  readonly size?: number;
  /** Aborts pending reads. */
  readonly signal?: AbortSignal;
  readSome(target: Uint8Array, position: number): Promise<number>;
  detectChange?(): Promise<FileChange>;
}

export class Input {
  readonly name: string;
  readonly size: number | undefined;
  private position = 0;
  private peeked: Uint8Array = new Uint8Array(0);

  constructor(private readonly backend: InputBackend) {
    this.name = backend.name;
    this.size = backend.size;
  }

  /** Returns an error whose message is the file's name followed by `cause`. */
  createError(cause: string, ErrorType: ErrorConstructor = Error): Error {
    return new ErrorType(`${this.name}: ${cause}`);
  }

  /** Fills `target` and returns the number of bytes read, which is less than its length only at the end of the input. */
  async read(target: Uint8Array): Promise<number> {
    let filled = Math.min(this.peeked.length, target.length);
    target.set(this.peeked.subarray(0, filled));
    this.peeked = this.peeked.subarray(filled);
    while (filled < target.length) {
      const count = await this.readSome(target.subarray(filled), this.position);
      if (count === 0) break;
      filled += count;
      this.position += count;
    }
    return filled;
  }

  /** Reads up to `count` bytes at `position` without moving the cursor of `read`. The input must have a size. */
  async readBytesAt(position: number, count: number): Promise<Buffer> {
    const bytes = Buffer.alloc(Math.max(Math.min(count, (this.size as number) - position), 0));
    let filled = 0;
    for (let bytesRead = 1; filled < bytes.length && bytesRead > 0; filled += bytesRead)
      bytesRead = await this.readSome(bytes.subarray(filled), position + filled);
    return bytes.subarray(0, filled);
  }

  private readSome(target: Uint8Array, position: number): Promise<number> {
    const pendingRead = this.backend.readSome(target.subarray(0, MAX_READ_BYTES), position).catch((cause: Error) => {
      throw new Error(`${this.name}: ${cause.message}`, { cause });
    });
    return rejectOnAbort(pendingRead, this.backend.signal);
  }

  async readBytes(count: number): Promise<Buffer> {
    const bytes = Buffer.alloc(count);
    return bytes.subarray(0, await this.read(bytes));
  }

  /** Returns up to `count` bytes from the start, which the next read returns again. */
  async peek(count: number): Promise<Buffer> {
    const bytes = await this.readBytes(count);
    this.peeked = bytes;
    return bytes;
  }

  /** Skips up to `count` bytes, and returns the number skipped. */
  async skip(count: number): Promise<number> {
    if (this.size !== undefined && count > this.peeked.length) {
      this.position += count - this.peeked.length;
      this.peeked = this.peeked.subarray(0, 0);
      return count;
    }
    const discardBuffer = new Uint8Array(Math.min(count, SKIP_BUFFER_BYTES));
    let skipped = 0;
    for (let bytesRead = 1; skipped < count && bytesRead > 0; skipped += bytesRead)
      bytesRead = await this.read(discardBuffer.subarray(0, count - skipped));
    return skipped;
  }

  /** Moves the cursor to the first byte. The input must have a size. */
  rewind(): void {
    this.position = 0;
    this.peeked = this.peeked.subarray(0, 0);
  }

  /** Throws if the file was modified since it was opened, unless it only grew and `isIntact` resolves to true. */
  async assertUnchanged(isIntact?: () => Promise<boolean>): Promise<void> {
    const change = (await this.backend.detectChange?.()) ?? 'none';
    if (change === 'none' || (change === 'grown' && (await isIntact?.()))) return;
    throw this.createError('it changed while it was being read. Read it again once it is written, or read a copy');
  }
}

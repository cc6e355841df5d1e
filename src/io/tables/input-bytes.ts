import type { Input } from '../arrays/input';
import { type ByteSource, createStreamSource } from './bytes';

const PIPE_CHUNK_BYTES = 262144;

/**
 * Calls `use` with the bytes of `input`, and then checks that the file has not changed. A pipe buffers its first
 * `maxRewindBytes`.
 */
export async function withTableBytes<T>(
  input: Input,
  maxRewindBytes: number,
  use: (bytes: ByteSource) => Promise<T>,
): Promise<T> {
  const { name, size } = input;
  const next = async (): Promise<Uint8Array | undefined> => {
    const chunk = new Uint8Array(PIPE_CHUNK_BYTES);
    const count = await input.read(chunk);
    return count > 0 ? chunk.subarray(0, count) : undefined;
  };
  const result = await use(
    size === undefined
      ? createStreamSource(name, next, maxRewindBytes)
      : {
          name,
          size,
          allocatesReads: true,
          read: (position, count) => input.readBytesAt(position, count),
          canRewind: () => true,
        },
  );
  await input.assertUnchanged();
  return result;
}

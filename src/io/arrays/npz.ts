// The arrays of an .npz file, which is a zip archive of .npy files.
import { SNIFF_BYTES } from '../formats/signatures';
import type { Input } from './input';
import { NPY_MAGIC } from './npy';
import { createBytesInput } from './open';
import { readZipDirectory } from './zip-directory';
import { openMember } from './zip-member';

const EXTENSION = '.npy';
const CHUNK_BYTES = 1048576;
const MAX_BUFFERED_BYTES = 2 ** 31;

export interface NpzArray {
  readonly name: string;
  /** Passes the array's .npy file to `callback`, and then verifies its size and checksum. */
  read<T>(callback: (input: Input) => Promise<T>): Promise<T>;
}

export function isZip(head: Buffer): boolean {
  return ['PK\x03\x04', 'PK\x05\x06'].includes(head.toString('latin1', 0, 4));
}

/** A zip archive is read from its end, so a pipe must be buffered in memory. */
async function bufferPipe(pipe: Input): Promise<Input> {
  const chunks: Buffer[] = [];
  do {
    if (chunks.length * CHUNK_BYTES >= MAX_BUFFERED_BYTES) {
      const limit = `${MAX_BUFFERED_BYTES / 2 ** 30} GiB`;
      throw pipe.createError(
        `it is an .npz in a pipe, and exceeds the limit of ${limit}. Save it as a file`,
        RangeError,
      );
    }
    chunks.push(await pipe.readBytes(CHUNK_BYTES));
  } while (chunks[chunks.length - 1].length === CHUNK_BYTES);
  return createBytesInput(pipe.name, Buffer.concat(chunks));
}

async function readToEnd(input: Input): Promise<void> {
  while ((await input.readBytes(SNIFF_BYTES)).length > 0);
}

export async function listArrays(input: Input): Promise<NpzArray[]> {
  const head = await input.peek(SNIFF_BYTES);
  if (head.toString('latin1').startsWith(NPY_MAGIC))
    throw input.createError('it is an .npy file. Use readNpy', TypeError);
  if (!isZip(head)) throw input.createError('it does not start as an .npz file does', TypeError);
  const archive = input.size === undefined ? await bufferPipe(input) : input;
  const members = (await readZipDirectory(archive)).filter(
    ({ name, entry }) => entry.uncompressedSize > 0 || !name.endsWith('/'),
  );
  const names = new Set<string>();
  return members.map((member) => {
    if (!member.name.endsWith(EXTENSION))
      throw input.createError(
        `it is a zip archive but not an .npz, as it contains “${member.name}”. Extract it first`,
        TypeError,
      );
    const name = member.name.slice(0, -EXTENSION.length);
    if (names.has(name)) throw input.createError(`it holds two arrays named “${name}”. Save it again`);
    names.add(name);
    return {
      name,
      async read(callback) {
        const array = openMember(archive, member, `${input.name}: array “${name}”`);
        if (!(await array.peek(SNIFF_BYTES)).toString('latin1').startsWith(NPY_MAGIC))
          throw array.createError('it does not start as an .npy file does');
        const result = await callback(array);
        await readToEnd(array);
        return result;
      },
    };
  });
}

// Lists the members of a zip archive with yauzl, and adds the consistency checks that yauzl omits.
import type { Entry, ZipFile } from 'yauzl';
import type { Input } from './input';

export const CORRUPT_DESCRIPTION = 'damaged or cut off. Copy or save it again';

const END_RECORD_SIGNATURE = 'PK\x05\x06';
const END_RECORD_BYTES = 22;
const MAX_COMMENT_BYTES = 65535;
const MAX_DIRECTORY_BYTES = 2 ** 26;

export interface ZipMember {
  readonly name: string;
  readonly entry: Entry;
  /** Returns the offset of the member's data in the archive, or undefined if its local header is corrupt. */
  findDataOffset(): Promise<number | undefined>;
}

/** Returns the size of the archive without any bytes that follow its end record. NumPy ignores them, but yauzl does not. */
async function measureArchive(input: Input): Promise<number> {
  const size = input.size as number;
  const tailOffset = Math.max(size - END_RECORD_BYTES - MAX_COMMENT_BYTES, 0);
  const tail = await input.readBytesAt(tailOffset, size);
  const offset = tail.lastIndexOf(END_RECORD_SIGNATURE, -END_RECORD_BYTES, 'latin1');
  if (offset < 0 || tail.length < END_RECORD_BYTES) return size;
  const recordEnd = offset + END_RECORD_BYTES;
  return tailOffset + recordEnd + tail.readUInt16LE(recordEnd - 2);
}

/** The offset of the next directory entry. yauzl does not document this field, so package.json pins its version. */
const getDirectoryCursor = (zipFile: ZipFile): number => Number(zipFile.readEntryCursor);

/** Members that overlap would let a small archive decompress to any size. */
function hasOverlap(entries: Entry[], directoryOffset: number): boolean {
  const sorted = entries.toSorted((a, b) => a.relativeOffsetOfLocalHeader - b.relativeOffsetOfLocalHeader);
  return sorted.some(
    (entry, index) =>
      entry.relativeOffsetOfLocalHeader + entry.compressedSize >
      (sorted[index + 1]?.relativeOffsetOfLocalHeader ?? directoryOffset),
  );
}

/** `input` must have a size. */
export async function readZipDirectory(input: Input): Promise<ZipMember[]> {
  const { fromRandomAccessReaderPromise, RandomAccessReader } = await import('yauzl');
  let readFailure: { error: unknown } | undefined;
  const reader = new (class extends RandomAccessReader {
    override read(
      buffer: Buffer,
      offset: number,
      length: number,
      position: number,
      callback: (error: Error | null, bytesRead?: number) => void,
    ): void {
      input.readBytesAt(position, length).then(
        (bytes) => callback(null, bytes.copy(buffer, offset)),
        (error) => {
          readFailure = { error };
          callback(new Error('read failed'));
        },
      );
    }
  })();
  /** Rethrows an I/O error or an abort. Any other rejection by yauzl means that the archive is corrupt. */
  const rethrowReadFailure = (): undefined => {
    if (readFailure) throw readFailure.error;
  };
  const throwCorruptError = (): never => {
    rethrowReadFailure();
    throw input.createError(`it is a zip archive that is ${CORRUPT_DESCRIPTION}`);
  };

  // The names are keys and not paths, so yauzl must neither validate nor normalize them.
  const options = { decodeStrings: false, validateEntrySizes: false, autoClose: false };
  const zipFile = await fromRandomAccessReaderPromise(reader, await measureArchive(input), options).catch(
    throwCorruptError,
  );
  const directoryOffset = getDirectoryCursor(zipFile);
  const isPastLimit = (): boolean => getDirectoryCursor(zipFile) - directoryOffset > MAX_DIRECTORY_BYTES;
  const entries: Entry[] = [];
  try {
    for await (const entry of zipFile.eachEntry()) {
      if (isPastLimit()) break;
      entries.push(entry);
    }
  } catch {
    throwCorruptError();
  }
  if (isPastLimit())
    throw input.createError(`its zip directory exceeds the limit of ${MAX_DIRECTORY_BYTES / 2 ** 20} MiB`, RangeError);
  // An end record must follow the last entry. Otherwise a corrupt entry count would silently drop members.
  const nextSignature = (await input.readBytesAt(getDirectoryCursor(zipFile), 4)).toString('latin1');
  if (![END_RECORD_SIGNATURE, 'PK\x06\x06'].includes(nextSignature) || hasOverlap(entries, directoryOffset))
    throwCorruptError();

  return entries.map((entry) => ({
    name: entry.fileNameRaw.toString(),
    entry,
    async findDataOffset() {
      const header = await zipFile.readLocalFileHeaderPromise(entry).catch(rethrowReadFailure);
      // No checksum covers the name, but the local header repeats it.
      return header?.fileName.equals(entry.fileNameRaw) ? header.fileDataStart : undefined;
    },
  }));
}

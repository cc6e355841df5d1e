// Reads Arrow IPC messages, and the stream format, which is a sequence of messages.
import {
  assertValid,
  checkPartSize,
  createCorruptFileError,
  readExactly,
  runDecoder,
  toDataView,
  UnsupportedFileError,
} from '../binary/errors';
import { type FlatTable, MESSAGE, readRootTable } from '../binary/flatbuffer';
import { type ByteSource, joinBytes } from '../bytes';
import { formatCount } from '../wording';
import { type ArrowColumn, readColumns } from './schema';

export const MESSAGE_KINDS = { schema: 1, dictionary: 2, records: 3 };
/** The maximum alignment that writers pad to, in bytes. Every message is longer. */
export const ALIGNMENT = 64;

export const CONTINUATION_MARKER = -1;
/** Arrow 0.8, of 2017. */
const MIN_VERSION = 3;

export interface ArrowMessage {
  readonly kind: number;
  readonly version: number;
  readonly header: FlatTable;
  /** The length prefix and the metadata. */
  readonly head: readonly Uint8Array[];
  readonly body: Uint8Array;
  readonly end: number;
}

export interface ArrowSource {
  readonly bytes: ByteSource;
  readonly columns: readonly ArrowColumn[];
  /** The dictionaries and the batches, each dictionary before the batches that use it. */
  messages(): AsyncIterable<ArrowMessage>;
}

/**
 * Reads the message at `start`. For the end-of-stream marker, returns the position after it. Before 2019, messages had
 * no continuation marker before their length.
 */
export async function readMessage(bytes: ByteSource, start: number): Promise<ArrowMessage | number> {
  const first = await readExactly(bytes, start, 4);
  const prefix =
    toDataView(first).getInt32(0, true) === CONTINUATION_MARKER ? await readExactly(bytes, start, 8) : first;
  const length = toDataView(prefix).getInt32(prefix.length - 4, true);
  if (length === 0) return start + prefix.length;
  const location = `the message at byte ${formatCount(start)}`;
  if (length < 0) throw createCorruptFileError(bytes, `${location} has a negative length`);
  const metadata = await readExactly(bytes, start + prefix.length, length);
  const { bodyLength, ...parts } = runDecoder(bytes, location, () => {
    const root = readRootTable(metadata);
    const [kind, version] = [root.readInteger(MESSAGE.kind, 1), root.readInteger(MESSAGE.version, 2)];
    const [header, bodyLength] = [root.readTable(MESSAGE.header), root.readInteger(MESSAGE.bodyLength, 8)];
    assertValid(header && Object.values(MESSAGE_KINDS).includes(kind), 'the message type is unknown');
    if (version < MIN_VERSION) throw new UnsupportedFileError('the format is older than Arrow 0.8, or it is damaged');
    checkPartSize(bodyLength);
    return { kind, version, header, bodyLength };
  });
  const bodyStart = start + prefix.length + length;
  const body = await readExactly(bytes, bodyStart, bodyLength);
  return { ...parts, head: [prefix, metadata], body, end: bodyStart + bodyLength };
}

export async function openStream(bytes: ByteSource, notes: string[]): Promise<ArrowSource> {
  const first = await readMessage(bytes, 0);
  if (typeof first === 'number' || first.kind !== MESSAGE_KINDS.schema)
    throw createCorruptFileError(bytes, 'it does not start with a schema');
  const endsAt = async (position: number): Promise<boolean> => (await bytes.read(position, 1)).length === 0;
  return {
    bytes,
    columns: runDecoder(bytes, 'the schema', () => readColumns(joinBytes(first.head), first.header)),
    async *messages() {
      let position = first.end;
      while (!(await endsAt(position))) {
        const message = await readMessage(bytes, position);
        if (typeof message === 'number') {
          // Zero bytes are identical to the legacy end-of-stream marker.
          if (message - position === first.head[0].length && (await endsAt(message))) return;
          throw createCorruptFileError(bytes, `it seems to end at byte ${formatCount(position)}, but has more data`);
        }
        yield message;
        position = message.end;
      }
      notes.push('The Arrow stream has no end marker, so it may have been cut off after a batch.');
    },
  };
}

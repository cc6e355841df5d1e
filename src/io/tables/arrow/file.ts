// Finds the schema and the messages of an Arrow file, which its footer lists.
import { toBinaryString } from '../../formats/signatures';
import {
  assertValid,
  createCorruptFileError,
  createTruncatedFileError,
  readExactly,
  runDecoder,
  toDataView,
} from '../binary/errors';
import { type FlatTable, FOOTER, readRootTable } from '../binary/flatbuffer';
import { type ByteSource, joinBytes } from '../bytes';
import { formatCount } from '../wording';
import { ALIGNMENT, type ArrowSource, CONTINUATION_MARKER, MESSAGE_KINDS, readMessage } from './messages';
import { checkPairs, readColumns } from './schema';

export const FILE_MAGIC = 'ARROW1';

const PADDED_MAGIC_BYTES = 8;
const TAIL_BYTES = 4 + FILE_MAGIC.length;
const BLOCK_BYTES = 24;

function extractBlocks(footer: FlatTable, field: number, kind: number) {
  const blocks = footer.readVector(field, BLOCK_BYTES, (offset) => {
    const start = footer.readInt64At(offset);
    return { kind, start, end: start + footer.view.getInt32(offset + 8, true) + footer.readInt64At(offset + 16) };
  });
  // Sets the block count to 0, so that flechette reads only the schema from this footer.
  if (blocks.length > 0) footer.view.setInt32(footer.locateVector(field, BLOCK_BYTES).start - 4, 0);
  return blocks;
}

/** Returns the end offset of the schema at the start of a file. `maxLength` bounds a schema with no length prefix. */
function findSchemaEnd(head: Uint8Array, firstStart: number, maxLength: number): number {
  const view = toDataView(head);
  // Arrow JS writes no schema there, and polars writes one with no length.
  if (firstStart <= PADDED_MAGIC_BYTES) return PADDED_MAGIC_BYTES;
  if (view.getInt32(PADDED_MAGIC_BYTES, true) !== CONTINUATION_MARKER)
    return Math.min(firstStart, maxLength + ALIGNMENT);
  return head.length + view.getUint32(head.length - 4, true);
}

/** Checks that `blocks` cover the bytes from `first` to `footerStart`. A gap means that the footer omits a batch. */
function checkBlocks(blocks: readonly { start: number; end: number }[], first: number, footerStart: number): void {
  let previousEnd = first;
  for (const { start, end } of [...blocks].sort((a, b) => a.start - b.start)) {
    assertValid(
      start >= previousEnd && start - previousEnd < ALIGNMENT && end > start,
      'the batches are not contiguous',
    );
    previousEnd = end;
  }
  assertValid(
    previousEnd <= footerStart && footerStart - previousEnd <= ALIGNMENT + 8,
    'the batches do not fill the file',
  );
}

export async function openFile(bytes: ByteSource & { size: number }): Promise<ArrowSource> {
  const tail = await bytes.read(Math.max(bytes.size - TAIL_BYTES, 0), TAIL_BYTES);
  if (toBinaryString(tail.subarray(4)) !== FILE_MAGIC)
    throw createTruncatedFileError(bytes, 'it starts as Arrow, but has no footer at its end');
  const length = toDataView(tail).getInt32(0, true);
  const footerStart = bytes.size - TAIL_BYTES - length;
  if (length <= 0 || footerStart < PADDED_MAGIC_BYTES)
    throw createTruncatedFileError(bytes, 'its footer does not fit the file');
  const head = await readExactly(bytes, 0, PADDED_MAGIC_BYTES + 8);
  const ipc = joinBytes([head.subarray(0, PADDED_MAGIC_BYTES), await readExactly(bytes, footerStart, length), tail]);
  const { blocks, columns } = runDecoder(bytes, 'the footer', () => {
    const footer = readRootTable(ipc.subarray(PADDED_MAGIC_BYTES, -TAIL_BYTES));
    const records = extractBlocks(footer, FOOTER.records, MESSAGE_KINDS.records);
    const blocks = [...extractBlocks(footer, FOOTER.dictionaries, MESSAGE_KINDS.dictionary), ...records];
    const firstStart = blocks.reduce((minStart, { start }) => Math.min(minStart, start), footerStart);
    // With no batch listed, there should be only a schema, about as long as the copy in the footer.
    checkBlocks(blocks, findSchemaEnd(head, firstStart, records.length > 0 ? Infinity : length), footerStart);
    checkPairs(footer, FOOTER.metadata);
    return { blocks, columns: readColumns(ipc, footer.readTable(FOOTER.schema)) };
  });
  return {
    bytes,
    columns,
    async *messages() {
      for (const { kind, start, end } of blocks) {
        const message = await readMessage(bytes, start);
        if (typeof message === 'number' || message.kind !== kind || message.end !== end)
          throw createCorruptFileError(
            bytes,
            `the message at byte ${formatCount(start)} is not the one that the footer lists`,
          );
        yield message;
      }
    },
  };
}

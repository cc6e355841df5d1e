// The module task that decodes column chunks on a worker. parallel.ts is its caller.
import type { ModuleTaskResult } from '../../../threads/protocol';
import { isCodec, loadCodec } from '../binary/codecs';
import { Converter } from '../binary/converter';
import type { BatchValues, ConvertedValues } from '../binary/values';
import { CodedTexts } from '../coded-texts';
import { checkTaskModuleUrl, ReadStates } from '../module-tasks';
import { PackedTexts } from '../packed-texts';
import { serveRequests } from '../task-queue';
import { freeBuffers } from './buffers';
import { type ColumnChunk, decodeChunk } from './chunk';
import { type PostedValues, toPostedValues } from './posted-values';

export interface DecodeRequest {
  /** Identifies one pass over one file. */
  readonly readId: string;
  readonly batchRowCount: number;
  readonly chunks: readonly ColumnChunk[];
}

export interface DecodedChunk {
  readonly batches: readonly PostedValues[];
  /** The labels that this worker has not yet posted for the column. The first has the code `firstCode`. */
  readonly newLabels: readonly string[];
  readonly firstCode: number;
}

export interface DecodeResponse {
  readonly workerId: string;
  /** Undefined for a chunk that is invalid, or whose values are slow to clone. */
  readonly chunks: readonly (DecodedChunk | undefined)[];
}

/** A converter is kept between tasks, so that a worker decodes and posts each label once. */
interface ColumnState {
  readonly converter: Converter;
  postedLabelCount: number;
}

interface ReadState {
  /** By the column's `leafIndex`. */
  readonly columns: Map<number, ColumnState>;
}

/** Is below the maximum length of a string in every runtime. */
const MAX_PACKED_CHARS = 2 ** 27;

const readStates = new ReadStates<ReadState>(() => ({ columns: new Map() }));
let workerId: string | undefined;

export function getTaskModuleUrl(): string | undefined {
  return checkTaskModuleUrl(import.meta.url);
}

export async function loadCodecs(codecs: readonly string[]): Promise<ModuleTaskResult> {
  await Promise.all(codecs.filter(isCodec).map(loadCodec));
  return { value: undefined };
}

function packStrings(values: ConvertedValues): BatchValues {
  return (Array.isArray(values) && PackedTexts.of(values as (string | null)[], MAX_PACKED_CHARS)) || values;
}

async function decodeForPosting(chunk: ColumnChunk, batchRowCount: number, { columns }: ReadState) {
  const { leafIndex, element, logicalType } = chunk.column;
  const state = columns.get(leafIndex) ?? {
    converter: new Converter({ index: leafIndex, name: element.name }, logicalType, []),
    postedLabelCount: 0,
  };
  columns.set(leafIndex, state);
  const decoded = await decodeChunk(chunk, state.converter, batchRowCount);
  const batches = logicalType.kind === 'text' ? decoded?.map(packStrings) : decoded;
  // Cloning an array of strings or bigints takes as long as decoding them.
  if (!batches || batches.some(Array.isArray)) return undefined;
  const labels = batches.find((values) => values instanceof CodedTexts)?.labels ?? [];
  const firstCode = state.postedLabelCount;
  state.postedLabelCount = labels.length;
  return { batches: batches.map(toPostedValues), newLabels: labels.slice(firstCode), firstCode };
}

export function decodeChunks(port: MessagePort): Promise<ModuleTaskResult> {
  return serveRequests(port, decodeRequest);
}

async function decodeRequest({ readId, batchRowCount, chunks }: DecodeRequest): Promise<ModuleTaskResult> {
  const state = readStates.getState(readId);
  const decoded: (DecodedChunk | undefined)[] = [];
  for (const chunk of chunks) decoded.push(await decodeForPosting(chunk, batchRowCount, state));
  const arrays = decoded.flatMap((chunk) => chunk?.batches.flatMap(({ arrays }) => arrays) ?? []);
  const transfer = [...new Set(arrays.map(({ buffer }) => buffer as ArrayBuffer))];
  freeBuffers(
    chunks.map(({ data }) => data.buffer),
    transfer,
  );
  workerId ??= crypto.randomUUID();
  const value: DecodeResponse = { workerId, chunks: decoded };
  return { value, transfer };
}

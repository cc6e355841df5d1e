// Writes the streams of kernel templates as the digits of src/runtime/kernels/encoding.ts.
import {
  ALPHABET,
  BODY_START,
  DISTANCE_CHANGE_BIAS,
  LOCAL_SYMBOL,
  NEW_COPY,
  RADIX,
  RANKING_COUNT,
  RESUMED_COPY,
  STREAM_SEPARATOR,
  STREAM_SYMBOL,
} from '../../src/runtime/kernels/encoding.ts';
import { findCopies } from './copies.js';

/** @import { TokenTables } from '../../src/runtime/kernels/encoding.ts' */
/** @import { Streams } from './locals.js' */
/** @import { Field } from './parse.js' */

/**
 * Streams 1 and up, each with its kinds of field. Its `valueCount` most frequent values are tokens. Another value of
 * several bytes is a token for its length and then its bytes, or stays in stream 0 if `lengths` lacks that length.
 */
const IMMEDIATE_STREAMS = [
  { kinds: ['function', 'global'], valueCount: 0, lengths: [] },
  { kinds: ['offset', 'i32'], valueCount: 48, lengths: [2, 3] },
  { kinds: ['shuffle'], valueCount: 12, lengths: [] },
];

/**
 * Returns the index in `IMMEDIATE_STREAMS` for `field`, or -1 if it compresses better among the opcodes, as the constants
 * 0 and 1 do.
 * @type {(field: Field) => number}
 */
const findStreamIndex = ({ kind, bytes }) =>
  kind === 'i32' && bytes[0] <= 1 ? -1 : IMMEDIATE_STREAMS.findIndex(({ kinds }) => kinds.includes(kind));

/** The number of byte-pair merges. More tokens of several symbols leave fewer digits for single symbols. */
const MERGE_COUNT = 60;
/** The tokens after the first `RADIX` take two digits. */
const OPCODE_TOKEN_COUNT = 138;
const FORMAT_SYMBOL_COUNT = STREAM_SYMBOL + 1 + IMMEDIATE_STREAMS.length;
/** The symbols of the format, and then the results of the merges. */
const SYMBOL_COUNT = FORMAT_SYMBOL_COUNT + MERGE_COUNT;
/** gzip is expected to replace a repeat of this many symbols with a back-reference. */
const REPEAT_LENGTH = 32;

/**
 * Returns `symbols` without the repeats of earlier sequences, whose tokens barely affect the compressed size.
 * @param {number[]} symbols
 */
function removeRepeats(symbols) {
  const hashes = new Set();
  return symbols.filter((_, start) => {
    let hash = 0;
    for (let index = start - REPEAT_LENGTH / 2; index < start + REPEAT_LENGTH / 2; index++)
      hash = (Math.imul(hash, 1021) + (symbols[index] ?? 0)) & 0x3fffffff;
    return hashes.size < hashes.add(hash).size;
  });
}

/**
 * @param {number[]} symbols
 * @returns {Int32Array}
 */
function countSymbols(symbols) {
  const counts = new Int32Array(SYMBOL_COUNT);
  for (const symbol of symbols) counts[symbol]++;
  return counts;
}

/**
 * Accesses to locals stay out of merges, so that an instruction has the same digits whatever its operands are.
 * @type {(symbol: number) => boolean}
 */
const isMergeable = (symbol) => symbol < LOCAL_SYMBOL || symbol >= BODY_START;

/**
 * Returns the adjacent symbols whose merge saves the most bits: their count times their pointwise mutual information.
 * @param {number[]} symbols
 * @returns {number[]}
 */
function findBestPair(symbols) {
  const counts = countSymbols(symbols);
  const pairCounts = new Int32Array(SYMBOL_COUNT ** 2);
  for (let index = 1; index < symbols.length; index++) pairCounts[symbols[index - 1] * SYMBOL_COUNT + symbols[index]]++;
  let best = { saving: 0, pair: [0, 0] };
  pairCounts.forEach((count, index) => {
    if (count === 0) return;
    const pair = [Math.floor(index / SYMBOL_COUNT), index % SYMBOL_COUNT];
    const saving = count * Math.log((count * symbols.length) / counts[pair[0]] / counts[pair[1]]);
    if (saving > best.saving && pair.every(isMergeable)) best = { saving, pair };
  });
  return best.pair;
}

/**
 * Returns the tokens of stream 0, most frequent first. They come from byte-pair encoding.
 * @param {number[]} allSymbols
 * @returns {number[][]}
 */
function selectOpcodeTokens(allSymbols) {
  const sequences = Array.from({ length: FORMAT_SYMBOL_COUNT }, (_, symbol) => [symbol]);
  const symbols = removeRepeats(allSymbols);
  while (sequences.length < SYMBOL_COUNT) {
    const [first, second] = findBestPair(symbols);
    let length = 0;
    for (let index = 0; index < symbols.length; index++) {
      const isPair = symbols[index] === first && symbols[index + 1] === second;
      symbols[length++] = isPair ? sequences.length : symbols[index];
      if (isPair) index++;
    }
    symbols.length = length;
    sequences.push([...sequences[first], ...sequences[second]]);
  }
  const counts = countSymbols(symbols);
  const ranking = [...sequences.keys()].sort((a, b) => counts[b] - counts[a]);
  return ranking.slice(0, OPCODE_TOKEN_COUNT).map((symbol) => sequences[symbol]);
}

/**
 * Returns the symbols of stream 0, and the numbers of each field in each stream of immediates.
 * @param {Streams['items']} items
 * @param {TokenTables} tables The tokens of the streams of immediates.
 * @returns {{ symbols: number[], immediates: number[][][] }}
 */
function separateImmediates(items, tables) {
  const numbersByToken = tables.map((table) => new Map(table.map((token, number) => [String(token), number])));
  /** @type {number[][][]} */
  const immediates = tables.map(() => []);
  const symbols = items.flatMap((item) => {
    if (typeof item === 'number') return item;
    const index = findStreamIndex(item);
    if (index < 0) return item.bytes;
    const symbol = STREAM_SYMBOL + 1 + index;
    /** @type {(token: number[]) => number | undefined} */
    const findToken = (token) => numbersByToken[index].get(String(token));
    /** @type {(byte: number) => number} */
    const encodeByte = (byte) => findToken([byte]) ?? tables[index].length + byte;
    const { bytes } = item;
    const number = bytes.length === 1 ? encodeByte(bytes[0]) : findToken(bytes);
    const lengthNumber = findToken(bytes.map(() => symbol));
    if (number !== undefined) immediates[index].push([number]);
    else if (lengthNumber !== undefined) immediates[index].push([lengthNumber, ...bytes.map(encodeByte)]);
    else return bytes;
    return symbol;
  });
  return { symbols, immediates };
}

/**
 * @param {Streams[]} modules
 * @returns {TokenTables}
 */
export function selectTokens(modules) {
  const items = modules.flatMap((streams) => streams.items);
  const fields = items.filter((item) => typeof item !== 'number');
  const tables = IMMEDIATE_STREAMS.map(({ valueCount, lengths }, index) => {
    const values = fields.filter((field) => findStreamIndex(field) === index).map(({ bytes }) => bytes);
    const occurrences = [...Map.groupBy(values, String).values()].sort((a, b) => b.length - a.length);
    return [
      ...occurrences.slice(0, valueCount).map(([bytes]) => bytes),
      ...lengths.map((length) => Array(length).fill(STREAM_SYMBOL + 1 + index)),
    ];
  });
  // The two empty tokens reserve the numbers that start a copy.
  return [[[], [], ...selectOpcodeTokens(separateImmediates(items, tables).symbols)], ...tables];
}

/** @type {(number: number) => string} */
function formatNumber(number) {
  if (number < RADIX) return ALPHABET[number];
  const first = ALPHABET[RADIX - 1 + Math.floor(number / RADIX)];
  if (!first) throw new Error(`A kernel has too many live locals: ${number} exceeds two digits`);
  return first + ALPHABET[number % RADIX];
}

const COPY_STREAM = 1 + IMMEDIATE_STREAMS.length;
const STREAM_COUNT = COPY_STREAM + 1 + RANKING_COUNT;
/** The estimated compressed bits of a digit in each stream. */
const DIGIT_BITS = [2, 2, 2, 2, 0, 1.5, 1.5];

/**
 * Returns, for each token of stream 0, the digits that it has in each stream.
 * @param {Streams} streams
 * @param {TokenTables} tables
 * @returns {string[][]}
 */
function tokenizeStreams({ items, references }, [tokens, ...immediateTables]) {
  const { symbols, immediates } = separateImmediates(items, immediateTables);
  const tokensByFirstSymbol = Map.groupBy(
    tokens.toSorted((a, b) => b.length - a.length),
    ([symbol]) => symbol,
  );
  const fieldIterators = immediates.map((fields) => fields.values());
  const referenceIterators = references.map((numbers) => numbers.values());
  const rows = [];
  for (let offset = 0; offset < symbols.length;) {
    const token = tokensByFirstSymbol
      .get(symbols[offset])
      ?.find((sequence) => sequence.every((symbol, index) => symbol === symbols[offset + index]));
    const row = Array(STREAM_COUNT).fill('');
    row[0] = formatNumber(token ? tokens.indexOf(token) : tokens.length + symbols[offset]);
    for (const symbol of token ?? [symbols[offset]]) {
      const stream = symbol - STREAM_SYMBOL;
      const ranking = symbol === BODY_START ? 0 : Math.floor((symbol - LOCAL_SYMBOL) / 3);
      if (stream > 0) row[stream] += (fieldIterators[stream - 1].next().value ?? []).map(formatNumber).join('');
      else if (ranking >= 0 && ranking < RANKING_COUNT)
        row[COPY_STREAM + 1 + ranking] += formatNumber(Number(referenceIterators[ranking].next().value));
      offset++;
    }
    rows.push(row);
  }
  return rows;
}

/**
 * Returns the text of a template in four parts: the sections before the code, the opcodes, the immediates and copies, and the
 * references to locals.
 * @param {Streams} streams
 * @param {TokenTables} tables
 * @returns {string[]}
 */
export function encodeStreams(streams, tables) {
  const rows = tokenizeStreams(streams, tables);
  const idsByText = new Map();
  const segments = findCopies(
    rows.map((row) => idsByText.getOrInsert(row.join(STREAM_SEPARATOR), idsByText.size)),
    rows.map((row) => row.reduce((bits, digits, stream) => bits + DIGIT_BITS[stream] * digits.length, 0)),
  );
  const texts = Array.from({ length: STREAM_COUNT }, (_, stream) => (stream > 0 ? STREAM_SEPARATOR : ''));
  /** @type {(stream: number, ...numbers: number[]) => void} */
  const appendNumbers = (stream, ...numbers) => {
    texts[stream] += numbers.map(formatNumber).join('');
  };
  // The first function starts with the number of its parameters, which is in the stream of ranking 0.
  const codeStart = rows.findIndex((row) => row[COPY_STREAM + 1]);
  let headerLength = 0;
  for (const { start, end, distance, distanceChange } of segments) {
    if (start <= codeStart) headerLength = texts[0].length;
    if (distance === 0) {
      for (const [stream, digits] of rows[start].entries()) texts[stream] += digits;
    } else if (distanceChange === undefined) {
      appendNumbers(0, NEW_COPY);
      appendNumbers(COPY_STREAM, Math.floor(distance / RADIX), distance % RADIX, end - start);
    } else {
      appendNumbers(0, RESUMED_COPY, distanceChange + DISTANCE_CHANGE_BIAS);
      appendNumbers(COPY_STREAM, end - start);
    }
  }
  return [
    texts[0].slice(0, headerLength),
    texts[0].slice(headerLength),
    texts.slice(1, -RANKING_COUNT).join(''),
    texts.slice(-RANKING_COUNT).join(''),
  ];
}

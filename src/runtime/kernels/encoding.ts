// The text format of a kernel template, which is designed for gzip. scripts/encoding/ is its encoder.
// The text is several streams of numbers. The first has the opcodes, and each of the others has one kind of immediate, so
// code that differs only in its immediates repeats the first stream. A local is referred to by its rank among the most
// recently used, so the same source code has the same text wherever it is inlined. A copy repeats the numbers of
// earlier tokens in all streams at once.
import { ESCAPE_BYTE, encodeLeb, insertBytes } from './variants.ts';

/** The digits. Minifiers name variables with the most frequent letters of a file, so these are in the order of JS code. */
export const ALPHABET = 'etnrsoiaulcfdhpmgbywvxkjqzETNRSOIAULCFDHPMGBYWVXKJQZ0123456789(),.=;{}[]+-*/:?!&|>_#%@^~ ';
export const STREAM_SEPARATOR = "'";

/** A digit below this is a number. Each remaining digit starts a number of two digits. */
export const RADIX = 85;

/**
 * A symbol below this is a byte of the template. `LOCAL_SYMBOL + 3 * kind + access` is `local.get`, `local.set` or
 * `local.tee` for an `access` of 0, 1 or 2. A `kind` below `RANKING_COUNT` selects a ranking, whose stream has twice the
 * local's rank, plus 1 at its last use. Any other is a new local of type `I32_TYPE + RANKING_COUNT - kind`.
 */
export const LOCAL_SYMBOL = 256;
/** Starts the body of a function. The stream of ranking 0 has the number of its parameters. */
export const BODY_START = 277;
export const BODY_END = 278;
/** `STREAM_SYMBOL + stream` stands for the next token of `stream`. */
export const STREAM_SYMBOL = 279;

/** Parameters and `i32` locals are in ranking 0, and other locals in ranking 1. Their streams are the last two. */
export const RANKING_COUNT = 2;
export const LOCAL_GET = 0x20;
export const I32_TYPE = 127;

/**
 * These two numbers in stream 0 start a copy, whose distance and length count tokens of stream 0. After the first, the
 * stream of copies has the distance in two numbers. The second is followed by the change from the previous distance,
 * plus `DISTANCE_CHANGE_BIAS`. The length is always in the stream of copies, which precedes those of the rankings.
 */
export const NEW_COPY = 0;
export const RESUMED_COPY = 1;
export const DISTANCE_CHANGE_BIAS = 32;

export const MAX_TEMPLATE_BYTES = 65536;

/**
 * For each stream of opcodes or immediates, the sequences of symbols that its first numbers stand for. The numbers after
 * those are single symbols.
 */
export type TokenTables = readonly number[][][];

/** Returns the template that `text` encodes. */
export function decodeTemplate(text: string, tables: TokenTables): Uint8Array {
  const digits = new Uint8Array(128);
  for (let digit = 0; digit < ALPHABET.length; digit++) digits[ALPHABET.charCodeAt(digit)] = digit;
  const streams = text.split(STREAM_SEPARATOR);
  const offsets = streams.map(() => 0);
  // Growing an Array would fill the young generation, and its collection would double the time of the first call.
  const template = new Uint8Array(MAX_TEMPLATE_BYTES);
  // The numbers of all decoded tokens in order, and the index in that history at which each token of stream 0 starts.
  const history = new Uint16Array(MAX_TEMPLATE_BYTES);
  const tokenStarts = new Uint16Array(MAX_TEMPLATE_BYTES);
  const copyStream = tables.length;
  let historyLength = 0;
  let copyOffset = -1;
  let length = 0;
  let rankings: number[][];
  let declarations: number[];
  let localCount: number;
  let bodyStart: number;
  const readNumber = (stream: number): number => {
    const digit = digits[streams[stream].charCodeAt(offsets[stream]++)];
    return digit < RADIX ? digit : (digit - RADIX + 1) * RADIX + readNumber(stream);
  };
  const takeNumber = (stream: number): number =>
    (history[historyLength++] = copyOffset < 0 ? readNumber(stream) : history[copyOffset++]);
  const decodeToken = (stream: number): void => {
    const number = takeNumber(stream);
    const table = tables[stream];
    const token = number < table.length ? table[number] : [number - table.length];
    for (let offset = 0; offset < token.length; offset++) {
      const symbol = token[offset];
      if (symbol < LOCAL_SYMBOL) template[length++] = symbol;
      else if (symbol >= STREAM_SYMBOL) decodeToken(symbol - STREAM_SYMBOL);
      else if (symbol === BODY_END)
        length = insertBytes(template, length, bodyStart, encodeIndex(declarations.length / 2).concat(declarations));
      else if (symbol === BODY_START) {
        localCount = takeNumber(copyStream + 1);
        rankings = [[...Array(localCount).keys()], []];
        declarations = [];
        bodyStart = length;
      } else {
        const kind = ((symbol - LOCAL_SYMBOL) / 3) | 0;
        let local = localCount;
        if (kind < RANKING_COUNT) {
          const ranking = rankings[kind];
          const reference = takeNumber(copyStream + 1 + kind);
          let index = ranking.length - 1 - (reference >> 1);
          local = ranking[index];
          while (++index < ranking.length) ranking[index - 1] = ranking[index];
          ranking[index - 1] = local;
          if (reference & 1) ranking.pop();
        } else {
          declarations.push(1, I32_TYPE + RANKING_COUNT - kind);
          rankings[+(kind > RANKING_COUNT)].push(localCount++);
        }
        template[length++] = LOCAL_GET + ((symbol - LOCAL_SYMBOL) % 3);
        if (local < ESCAPE_BYTE) template[length++] = local;
        else length = insertBytes(template, length, length, encodeIndex(local));
      }
    }
  };
  for (let tokenCount = 0, distance = 0; offsets[0] < streams[0].length; copyOffset = -1) {
    let end = tokenCount + 1;
    if (digits[streams[0].charCodeAt(offsets[0])] <= RESUMED_COPY) {
      distance =
        readNumber(0) === NEW_COPY
          ? readNumber(copyStream) * RADIX + readNumber(copyStream)
          : distance + readNumber(0) - DISTANCE_CHANGE_BIAS;
      end = tokenCount + readNumber(copyStream);
      copyOffset = tokenStarts[tokenCount - distance];
    }
    while (tokenCount < end) {
      tokenStarts[tokenCount++] = historyLength;
      decodeToken(0);
    }
  }
  return template.subarray(0, length);
}

function encodeIndex(index: number): number[] {
  return index === ESCAPE_BYTE ? [ESCAPE_BYTE, 0] : encodeLeb(index);
}

// The JSON serialization of a Summary. docs/json-formats.md describes it, and every version must stay readable.

import { describeValue } from '../../core/show';
import { isObject } from '../../input/containers';
import { type Exact, exactToUnits, getBitLength } from '../../math/exact';
import { UNIT_EXPONENT } from '../../math/float';
import type { Extent, Real } from '../../math/real';
import { toScaled } from '../../math/scaled';
import { isConsistent } from './consistency';
import { KINDS, type SummaryState } from './totals';

const FORMAT = 'wasmfold.summary';
const VERSION = 1;

/** The result of `Summary.toJSON`. Values that JSON cannot represent exactly are strings. */
export interface SummaryJSON {
  format: typeof FORMAT;
  version: number;
  kind: SummaryState['kind'];
  count: number;
  missing: number;
  sum: string;
  min: string | null;
  max: string | null;
  mean: [string, string, string];
  squares: [mantissa: string, exponent: number];
}

function writeReal(value: Real): string {
  return Object.is(value, -0) ? '-0' : String(value);
}

function writeSum(sum: Exact): string {
  if (!Number.isFinite(sum.hi)) return writeReal(sum.hi);
  const units = exactToUnits(sum);
  if (units === 0n) return Object.is(sum.hi, -0) ? '-0' : '0';
  const trailingZeros = getBitLength(units & -units) - 1;
  return `${units >> BigInt(trailingZeros)}p${trailingZeros + UNIT_EXPONENT}`;
}

export function writeSummary({ kind, missing, sum, extent, moments }: SummaryState): SummaryJSON {
  return {
    format: FORMAT,
    version: VERSION,
    kind,
    count: moments.count,
    missing,
    sum: writeSum(sum),
    min: extent ? writeReal(extent[0]) : null,
    max: extent ? writeReal(extent[1]) : null,
    mean: [writeReal(moments.center), writeReal(moments.centerLow), writeReal(moments.offset)],
    squares: [writeReal(moments.squares.mantissa), moments.squares.exponent],
  };
}

function createCorruptSummaryError(reason: string): TypeError {
  return new TypeError(`Summary.fromJSON: the summary is corrupt: ${reason}. Summarize the data again`);
}

function createFieldError(field: string, value: unknown): TypeError {
  return createCorruptSummaryError(`field '${field}' is ${describeValue(value)}`);
}

function readNumber(field: string, text: unknown): number {
  if (typeof text === 'string' && /^(NaN|-?(Infinity|\d+(\.\d+)?(e[+-]?\d+)?))$/.test(text)) return Number(text);
  throw createFieldError(field, text);
}

function readBigint(field: string, text: unknown): bigint {
  if (typeof text === 'string' && /^-?\d{1,20}$/.test(text)) return BigInt(text);
  throw createFieldError(field, text);
}

function readCount(field: string, value: unknown): number {
  if (Number.isSafeInteger(value) && (value as number) >= 0) return value as number;
  throw createFieldError(field, value);
}

function readList(field: string, value: unknown, length: number): unknown[] {
  if (Array.isArray(value) && value.length === length) return value;
  throw createFieldError(field, value);
}

function readSum(text: unknown): Exact {
  if (typeof text !== 'string') throw createFieldError('sum', text);
  if (/^(NaN|-?(Infinity|0))$/.test(text)) return { hi: Number(text), lo: 0, rest: 0n };
  const [, mantissa, exponent] = /^(-?\d{1,700})p(-?\d{1,4})$/.exec(text) ?? [];
  if (!(Number(exponent) >= UNIT_EXPONENT)) throw createFieldError('sum', text);
  return { hi: 0, lo: 0, rest: BigInt(mantissa) << BigInt(Number(exponent) - UNIT_EXPONENT) };
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    throw createCorruptSummaryError(`it is not JSON (${(error as Error).message})`);
  }
}

export function readSummary(input: unknown): SummaryState {
  const json = typeof input === 'string' ? parseJson(input) : input;
  if (!isObject(json) || json.format !== FORMAT) {
    throw new TypeError(
      `Summary.fromJSON: expected the output of Summary.toJSON, but got ${describeValue(json)} without format '${FORMAT}'`,
    );
  }
  if (readCount('version', json.version) > VERSION) {
    throw new RangeError(
      `Summary.fromJSON: format version ${json.version} is newer than this release reads (${VERSION}). Upgrade wasmfold`,
    );
  }
  if (json.version === 0) throw createFieldError('version', 0);
  const kind = KINDS.find((name) => name === json.kind);
  if (!kind) throw createFieldError('kind', json.kind);
  const count = readCount('count', json.count);
  if (count === 0 && (json.min !== null || json.max !== null))
    throw createCorruptSummaryError('it has a min or max, but a count of 0');
  const readExtremum = kind === 'bigint' ? readBigint : readNumber;
  const extent: Extent | undefined =
    count === 0 ? undefined : [readExtremum('min', json.min), readExtremum('max', json.max)];
  const [center, centerLow, offset] = readList('mean', json.mean, 3).map((term) => readNumber('mean', term));
  const [mantissa, exponent] = readList('squares', json.squares, 2);
  if (!Number.isInteger(exponent) || Math.abs(exponent as number) > 9999) throw createFieldError('squares', exponent);
  const moments = {
    count,
    center,
    centerLow,
    offset,
    squares: toScaled(readNumber('squares', mantissa), exponent as number),
  };
  const state = { kind, missing: readCount('missing', json.missing), sum: readSum(json.sum), extent, moments };
  if (!isConsistent(state)) throw createCorruptSummaryError('its fields contradict each other');
  return state;
}

// Passes the carry of a scan from each unit to the next, across workers. A unit computes its block totals before it
// waits, so it can publish its own carry immediately, and then scans elements that are still in its cache.
import type { Dtype, Value } from '../../core/dtypes';

const PENDING = 0;
const NO_VALUE = 1;
const HAS_VALUE = 2;
/** Two float64 components and a status word, padded to a multiple of 8 bytes. */
const UNIT_BYTES = 24;
/** The carry usually arrives sooner than a blocking wait would return, so a worker spins first. */
const MAX_SPIN_COUNT = 2000;
/** The interval at which a waiting worker checks whether the job was stopped. */
const WAIT_TIMEOUT_MS = 5;

export function createCarryBuffer(unitCount: number): SharedArrayBuffer {
  return new SharedArrayBuffer(unitCount * UNIT_BYTES);
}

export class CarryChain {
  private readonly floats: Float64Array;
  private readonly words: Int32Array;

  constructor(
    buffer: SharedArrayBuffer,
    private readonly dtype: Dtype,
    private readonly isStopped: () => boolean,
  ) {
    this.floats = new Float64Array(buffer);
    this.words = new Int32Array(buffer);
  }

  /** Publishes `value` as the carry after `unit`. */
  publishCarry(unit: number, value: Value | undefined): void {
    if (value !== undefined)
      this.floats.set(typeof value === 'object' ? [value.re, value.im] : [value as number], 3 * unit);
    Atomics.store(this.words, 6 * unit + 4, value === undefined ? NO_VALUE : HAS_VALUE);
    Atomics.notify(this.words, 6 * unit + 4);
  }

  /** Waits for the carry after `unit`. Units are claimed in order, so some worker is already computing it. */
  waitForCarry(unit: number): Value | undefined {
    const { words, floats } = this;
    for (let spinCount = 0; Atomics.load(words, 6 * unit + 4) === PENDING && !this.isStopped(); spinCount++)
      if (spinCount > MAX_SPIN_COUNT) Atomics.wait(words, 6 * unit + 4, PENDING, WAIT_TIMEOUT_MS);
    if (words[6 * unit + 4] !== HAS_VALUE) return undefined;
    return this.dtype.width === 2 ? { re: floats[3 * unit], im: floats[3 * unit + 1] } : floats[3 * unit];
  }
}

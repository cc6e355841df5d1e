// Selects the Arrays that the fast loops may read. V8 stores the numbers of an Array either unboxed or as pointers. Once a
// loop has read both kinds, it converts every later Array to pointers, which makes it and the caller's own loops slower.
import { MIN_PROBED_ARRAY_LENGTH } from '../core/thresholds';
import { hasGetter } from './containers';

/** The upper word of a signaling NaN, which V8 quiets when it stores it in an Array of unboxed numbers. */
const SIGNALING_NAN_WORD = 0x7ff40000;
/** Element 0 is the signaling NaN, and element 1 receives it back from an Array. */
const PROBE_WORDS = /* @__PURE__ */ Int32Array.of(0, SIGNALING_NAN_WORD, 0, 0);
const PROBE_FLOATS = /* @__PURE__ */ (() => new Float64Array(PROBE_WORDS.buffer))();

/**
 * Whether a list is an Array that starts with a number and has no null or undefined. V8 answers this without a search
 * only for unboxed doubles with no holes.
 */
export function isNumberArray(list: unknown): list is unknown[] {
  const { at, includes, indexOf } = Array.prototype;
  if (!Array.isArray(list) || hasGetter(list) || typeof at.call(list, 0) !== 'number') return false;
  return !includes.call(list, null) && indexOf.call(list, undefined) < 0;
}

/**
 * Estimates in constant time whether a list is an Array of unboxed numbers. It only selects a loop, which must still check
 * the type of each element.
 */
export function isUnboxedArray(list: unknown): list is unknown[] {
  if (!Array.isArray(list)) return false;
  // `slice` would call the constructor of a subclass, whose prototype is not an Array.
  if (list.length < MIN_PROBED_ARRAY_LENGTH || !Array.isArray(Object.getPrototypeOf(list))) return isNumberArray(list);
  // A slice has the same kind of storage.
  const probe: number[] = Array.prototype.slice.call(list, 0, 1);
  probe.splice(0, 1, PROBE_FLOATS[0]);
  PROBE_FLOATS.set(probe, 1);
  return PROBE_WORDS[3] !== SIGNALING_NAN_WORD && !hasGetter(list);
}

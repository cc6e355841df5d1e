// What each implementation is.
import { WHOLE_EXTENT } from '../../bench/cases/executors.js';
import {
  D3,
  HYPARQUET,
  LIBRARY,
  LOOP,
  NATIVE,
  NATIVE_MAP,
  PAPA,
  RESIDENT,
  SCALAR,
  STAGED,
  THREADS,
  TYPICAL_DATA,
} from '../../bench/harness/case.js';

export const DESCRIPTIONS: Record<string, string | undefined> = {
  [RESIDENT]: 'The library on an array that lives in WASM memory, where it is read in place.',
  [STAGED]: 'The library on a non-resident array, which is copied in a block at a time. The copy is timed.',
  [LIBRARY]: 'The library on non-resident input, in a call that has only one path.',
  [THREADS]: 'The same call with a thread for each core, from enableThreads or a pool.',
  [SCALAR]: 'The library without WASM, which gives the same bits.',
  [TYPICAL_DATA]: 'The resident call on typical values, which shows what the worst-case ones cost.',
  'codegen: false': 'The library when it may not generate a loop for each callback.',
  [LOOP]: 'Plain JavaScript for the same work, compiled afresh for this one case.',
  [NATIVE]: 'The typed array’s own reduce method, with a callback.',
  [NATIVE_MAP]: 'The typed array’s own map method, with a callback.',
  'Math.sumPrecise': 'The browser’s own exactly rounded sum.',
  [D3]: 'The function of the d3-array package that does the same work.',
  [PAPA]: 'A CSV parser, here turning cells into numbers and dates but keeping no rows.',
  'Papa Parse, strings only': 'The same parser with every cell left as a string, which is less work.',
  [WHOLE_EXTENT]: 'The minimum and maximum of the whole array in one call, with no segments.',
  [HYPARQUET]: 'A Parquet reader, here decoding the columns but building no rows.',
};

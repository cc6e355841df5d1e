// The workload type, and adapters that apply the shared baseline loops to the columns of the peers' dataset.

import { alloc } from 'wasmfold';
import type { Data, Dtype } from '../../harness/data.js';
import { getSlotCount, zeros } from '../../harness/data.js';
import type { AnswerLayout } from '../../peers/answers.js';
import { type Columns, getDtype } from '../../peers/columns.js';
import { getLanes } from '../grid/shapes.js';
import { compileElementLoop } from '../loops/elements.js';
import { compileLaneLoop } from '../loops/lanes.js';
import type { ElementAccess } from '../loops/recurrence.js';
import type { DescribeLoop } from '../loops/statistics.js';

export interface Workload extends AnswerLayout {
  /** Prepares the input and returns the library call. Each of `columns` is a separately allocated resident array. */
  call: (columns: Columns) => () => unknown;
  /** Returns the baseline loop over the non-resident `columns`. */
  loop: (columns: Columns) => () => unknown;
  /** Whether `call` receives the non-resident columns instead. */
  isNonResident?: boolean;
  /** Extracts the answer from the result of the library call, and from that of the loop. */
  read?: (result: never) => unknown;
  /** Whether peers may compute in float32, and so agree to fewer digits. */
  isFloat32?: boolean;
}

export interface FoldOptions extends Partial<ElementAccess> {
  /** Reads the column as a row-major matrix with `width` columns, and folds it along `axis`. */
  width?: number;
  axis?: number;
  /** For a scan: whether the output array is preallocated or allocated by each call. */
  scan?: 'preallocated' | 'allocating';
  /** Returns the other arrays that the loop reads, such as `y`, or an `x` to replace the column. */
  constants?: (columns: Columns) => Record<string, unknown>;
}

/** Returns the baseline loop of the statistic `describe` over the column `columnName`. */
export function createFoldLoop(describe: DescribeLoop, columnName: keyof Columns, options: FoldOptions = {}) {
  return (columns: Columns): (() => unknown) => {
    const { width, axis, scan, constants, ...overrides } = options;
    const arrays = { x: columns[columnName] as Data, ...constants?.(columns) };
    const access = { dtype: getDtype(columns[columnName]) as Dtype, stride: 1, ...overrides };
    const size = arrays.x.length / access.stride / getSlotCount(access.dtype);
    const recurrence = describe(access);
    const lanes = getLanes(width ? [size / width, width] : [size], axis);
    const hasOut = scan === 'preallocated';
    const output = scan ? 'running' : width ? 'lanes' : 'value';
    const out = hasOut && { out0: zeros(recurrence.resultDtype, size) };
    return compileLaneLoop({ recurrence, access, lanes, output, hasOut }, { ...arrays, ...out });
  };
}

/** Returns a `Workload.call` that passes `call` a preallocated resident output array. */
export function withOut(call: (columns: Columns, out: Float64Array) => unknown): Workload['call'] {
  return (columns) => {
    const out = alloc('float64', columns.price.length);
    return () => call(columns, out);
  };
}

/** Returns a loop that runs `step` for each index `i`, with every column in scope. See `compileElementLoop`. */
export function createRowLoop(step: string, start = 'let a = 0;', result = 'a'): Workload['loop'] {
  return (columns) => {
    const n = columns.price.length;
    return compileElementLoop({ ...columns, x: columns.price, n, out: new Float64Array(n) }, start, step, result);
  };
}

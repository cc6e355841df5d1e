import type { Dtype } from '../../core/dtypes';
import {
  countEqual,
  createBigIntResult,
  createComplexResult,
  createFloatResult,
  type HighLowFields,
} from '../../execution/reduce/results';
import type { ResultReader } from '../../execution/reduce/statistic';
import type { Workspace } from '../../runtime/memory/workspace';
import { readBigint, writeSums } from './exact-state';
import { FORM, HI, IMAGINARY, LO, PAIR, SINGLE } from './state';

function findSums(workspace: Workspace, first: number, count: number, part: number): number | undefined {
  return countEqual(workspace, first + part + FORM, count, SINGLE) === count ? first + part + HI : undefined;
}

const INTEGER_SUM_FIELDS: HighLowFields = {
  high: HI,
  low: LO,
  areAllValid: (workspace, first, count) => countEqual(workspace, first + FORM, count, PAIR) === count,
};

/** Creates the result that reads a sum's state, for input of `dtype`. */
export function createSumResult(dtype: Dtype): ResultReader {
  if (dtype.kind === 'bigint') return createBigIntResult(dtype, readBigint, INTEGER_SUM_FIELDS);
  return dtype.kind === 'complex'
    ? createComplexResult(writeSums, IMAGINARY, findSums)
    : createFloatResult(writeSums, 0, findSums);
}

// The fast paths of a reduction. For up to one block of values, building a task costs as much as the fold, so the flat
// fast path runs the same kernel on a cached tile, after the scalar and the direct fast path have been tried. Each returns
// undefined for any unsupported or invalid argument, which the general path then handles or reports.
import { BLOCK, UINT8 } from '../core/abi';
import { DTYPES, type Dtype, getArrayDtype, getStorageLength, type Storage } from '../core/dtypes';
import { canReadDirectly, NO_OPTIONS, type Options } from '../core/options';
import { SCALAR_FAST_PATH_LENGTH, SCALAR_KERNEL_LENGTH } from '../core/thresholds';
import { readWholeResult } from '../execution/reduce/results';
import { memoizeByDtype } from '../execution/reduce/statistic';
import { getStagingWorkspace } from '../runtime/memory/workspace';
import type { Operand } from '../runtime/tiles/operand';
import { REDUCTION_OPTIONS } from './arguments';
import {
  countOwnOptions,
  createEmptyTask,
  getFastPathTiles,
  getFlatInputDtype,
  getStorage,
  loadArray,
} from './fast-path-input';
import type { ReductionDefinition } from './reduction';
import { readFastPathValues } from './scalar-fast-path';

/** The input buffer after those of the two operands. */
const MASK_BUFFER_INDEX = 2;

/** Sets `operand` to the elements of `data`. Returns false if they need the general path. */
function loadOperand(operand: Operand, data: Storage, dtype: Dtype, length: number): boolean {
  operand.setRun(dtype, loadArray(operand.workspace, data, dtype, length, operand.slot), length);
  return operand.address !== 0;
}

/**
 * Creates the fast path for `definition`, which returns undefined if it does not apply. If `isDryRun` is set, as it is
 * for `explain`, it tries only the scalar fast path, since the plan already describes where kernels run.
 */
export function createFlatFastPath(
  definition: ReductionDefinition,
): (first: unknown, second: unknown, third: unknown, isDryRun: boolean) => unknown {
  const {
    name,
    options: knownOptions,
    select,
    scalarFastPath,
    scalarFastPathLength = SCALAR_FAST_PATH_LENGTH,
    scalarPairFastPath,
    directFastPath,
    prepass,
    skipsNaN = false,
  } = definition;
  const isPaired = definition.inputs === 2;
  const specificOptions = knownOptions.filter((key) => !REDUCTION_OPTIONS.includes(key));
  const getEmptyTask = memoizeByDtype((dtype) => createEmptyTask(name, dtype, isPaired ? dtype : undefined));
  const getDefaultStatistic = memoizeByDtype((dtype) => select(getEmptyTask(dtype), NO_OPTIONS));

  // The steps are separate functions so that V8 can inline the first into the caller, where the fields of `definition`
  // are constants.

  /** The flat fast path. `options` has the specific options, or is `NO_OPTIONS`. */
  const foldTile = (
    first: unknown,
    dtype: Dtype | undefined,
    second: unknown,
    options: Options,
    skipNaN: boolean,
    where?: Storage,
  ): unknown => {
    if (!dtype) return undefined;
    const x = getStorage(first, dtype);
    const storageLength = getStorageLength(x, dtype);
    const length = storageLength >> (dtype.width - 1);
    if (length > BLOCK || length < SCALAR_KERNEL_LENGTH || storageLength !== length * dtype.width) return undefined;
    const yDtype = isPaired ? getFlatInputDtype(second) : undefined;
    if ((isPaired && yDtype?.width !== dtype.width) || prepass?.isNeeded(options)) return undefined;
    const y = yDtype && getStorage(second, yDtype);
    if ((y && getStorageLength(y, yDtype) !== storageLength) || (where && where.length !== length)) return undefined;
    // The caches do not distinguish uint8c from uint8, but the dtype of a result may.
    const statistic =
      (isPaired && yDtype !== dtype) || dtype === DTYPES.uint8c
        ? select(createEmptyTask(name, dtype, yDtype), options)
        : options === NO_OPTIONS
          ? getDefaultStatistic(dtype)
          : select(getEmptyTask(dtype), options);

    const { fold } = statistic;
    const workspace = getStagingWorkspace();
    if (typeof workspace === 'string' || typeof fold.requiredKernels === 'string') return undefined;
    if (typeof workspace.tryGetKernels(fold.requiredKernels) === 'string') return undefined;
    workspace.acquire();
    try {
      const tile = getFastPathTiles(workspace)[isPaired ? 1 : 0];
      if (!loadOperand(tile.x, x, dtype, length)) return undefined;
      if (y && !loadOperand(tile.others[0], y, yDtype, length)) return undefined;
      const mask = where ? loadArray(workspace, where, DTYPES.uint8, length, MASK_BUFFER_INDEX) : 0;
      if (where && mask === 0) return undefined;
      tile.setRun(length, mask, skipNaN);
      fold.foldRuns(tile, workspace.firstState);
      return readWholeResult(statistic, workspace, workspace.firstState, name);
    } finally {
      workspace.release();
    }
  };

  const foldWithDefaults = (first: unknown, second: unknown, isDryRun: boolean): unknown => {
    const dtype = getFlatInputDtype(first);
    const length = dtype?.width === 1 ? getStorageLength(first as Storage, dtype) : 0;
    const isScalar = dtype && scalarFastPath && length * (dtype === DTYPES.float64 ? 1 : 2) < scalarFastPathLength;
    const values = isScalar && readFastPathValues(first, dtype, length);
    const result = values ? scalarFastPath(values, length) : scalarPairFastPath?.(first, second);
    if (result !== undefined || isDryRun) return result;
    return (
      directFastPath?.(first as Storage, dtype, length, isPaired ? (second ?? null) : undefined) ??
      foldTile(first, dtype, second, NO_OPTIONS, skipsNaN)
    );
  };

  const foldWithOptions = (first: unknown, second: unknown, options: unknown, isDryRun: boolean): unknown => {
    if (!canReadDirectly(options, knownOptions)) return undefined;
    const { skipNaN = false, where, backend = 'auto', axis, keepdims } = options;
    if (axis !== undefined || keepdims !== undefined || typeof skipNaN !== 'boolean') return undefined;
    const specificCount = countOwnOptions(options, specificOptions);
    if (!skipNaN && where === undefined && backend === 'auto' && specificCount === 0)
      return foldWithDefaults(first, second, isDryRun);
    if (isDryRun || Number.isNaN(specificCount) || (backend !== 'auto' && backend !== 'wasm')) return undefined;
    if (where !== undefined && getArrayDtype(where)?.code !== UINT8) return undefined;
    return foldTile(
      first,
      getFlatInputDtype(first),
      second,
      specificCount ? options : NO_OPTIONS,
      skipNaN || skipsNaN,
      where as Storage,
    );
  };

  return (first, second, third, isDryRun) => {
    if (!isPaired && third !== undefined) return undefined;
    const options = isPaired ? third : second;
    return options === undefined
      ? foldWithDefaults(first, second, isDryRun)
      : foldWithOptions(first, second, options, isDryRun);
  };
}

// The flat fast path (see flat-fast-path.ts) for a scan of at most one block with no nulls to mask.
import { DTYPES, getWideDtype } from '../core/dtypes';
import { canReadDirectly, NO_OPTIONS, type Options } from '../core/options';
import { memoizeByDtype } from '../execution/reduce/statistic';
import type { Scan } from '../execution/scan/scan';
import { IS_LINE_START } from '../execution/scan/scan-flags';
import type { Task } from '../runtime/task';
import { mapFlatInput } from './elementwise-fast-path';
import { countOwnOptions, createEmptyTask, getFlatInputDtype } from './fast-path-input';
import { findShortVector, gatherToBuffer } from './vector-fast-path';

const COMMON_OPTIONS = ['backend', 'skipNaN', 'axis', 'out', 'initial', 'keys'];

/** Creates the fast path for a scan definition, which returns undefined if it does not apply. */
export function createFlatScanFastPath(
  name: string,
  knownOptions: readonly string[],
  selectScan: (task: Task, options: Options) => Scan,
): (input: unknown, options: unknown) => unknown {
  const specificOptions = knownOptions.filter((key) => !COMMON_OPTIONS.includes(key));
  const getEmptyTask = memoizeByDtype((dtype) => createEmptyTask(name, dtype));
  return (input, options = NO_OPTIONS) => {
    const flatDtype = getFlatInputDtype(input);
    const vector = flatDtype ? undefined : findShortVector(input);
    const dtype = flatDtype ?? vector?.dtype;
    if (!dtype || (options !== NO_OPTIONS && !canReadDirectly(options, knownOptions))) return undefined;
    const { backend = 'auto', skipNaN = false, axis, out, initial, keys } = options as Options;
    if (backend !== 'auto' || typeof skipNaN !== 'boolean' || axis !== undefined || keys !== undefined)
      return undefined;
    if (options !== NO_OPTIONS && Number.isNaN(countOwnOptions(options as Options, specificOptions))) return undefined;
    const { kernelModule, flags, isSelection, inputFormat, parameter, getInPlaceLoop, identity } = selectScan(
      getEmptyTask(dtype),
      options as Options,
    );
    if ((inputFormat && dtype.kind === 'bigint') || (getInPlaceLoop && !inputFormat && Array.isArray(input)))
      return undefined;
    const resultDtype = isSelection ? dtype : getWideDtype(dtype);
    // A gathered vector is float64, and has no mask. Only the general path checks its overlap with `out`.
    const needsMask = vector?.validity && inputFormat === 'masked floats';
    if (vector && (needsMask || out !== undefined || resultDtype !== DTYPES.float64)) return undefined;
    const hasInitial = initial !== undefined;
    if (skipNaN && (hasInitial || !inputFormat || dtype.kind !== 'float')) return undefined;
    if (
      hasInitial &&
      !(typeof initial === 'number' && resultDtype === DTYPES.float64 && Object.hasOwn(options as Options, 'initial'))
    )
      return undefined;
    // A getter of an option may have shrunk the vector's data.
    if (vector && vector.data.length !== vector.storageLength) return undefined;
    const values = vector ? gatherToBuffer(vector, identity as number) : input;
    return mapFlatInput(
      values,
      flatDtype ?? resultDtype,
      out,
      resultDtype,
      kernelModule,
      (kernels, tile, outAddress) => {
        const { floats, bytes, firstState, workArea } = tile.workspace;
        if (skipNaN) tile.setRun(tile.length, 0, true);
        const mask = skipNaN ? tile.getMask() : 0;
        // A leading skipped element needs a placeholder, which the general path writes.
        if (mask !== 0 && bytes[mask] === 0) return 0;
        const isMasked = inputFormat === 'masked floats';
        const x =
          inputFormat && dtype.kind === 'integer'
            ? tile.getWidened()
            : isMasked || mask === 0
              ? tile.x
              : tile.getFilled(identity);
        tile.writeOutputArguments(outAddress);
        if (parameter) tile.writeParameterArgument(0, DTYPES.float64, parameter);
        if (hasInitial) {
          floats[firstState] = initial as number;
          // This flags that the line has a running value.
          bytes[workArea] = 1;
        }
        return kernels.scan(
          tile.writeArguments(firstState, x, hasInitial ? flags : flags | IS_LINE_START, isMasked ? mask : 0),
        );
      },
    );
  };
}

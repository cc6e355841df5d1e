// The first phase of a scan of one line: computes the carry into each unit, so that the units are then independent.
import { createReductionCall, type ReductionDefinition } from '../../calls/reduction-call';
import { planScan, type ScanCall } from '../../calls/scan-call';
import { canRepresent, type Value } from '../../core/dtypes';
import { NO_OPTIONS } from '../../core/options';
import { readWholeResult, withUndefinedIfEmpty } from '../../execution/reduce/results';
import { computeBlockTotals, scanLines } from '../../execution/scan/scan';
import { getScalarWorkspace, withWorkspace } from '../../runtime/memory/workspace';
import { Tile } from '../../runtime/tiles/tile';
import { createJob, type JobSequence, type JobType } from '../operation';
import { findDefinition } from '../registry';
import { getUnitCount, getUnitRange, type Tiling } from '../tiling';
import { describeCall, type NamedCall, restoreScanCall } from './named-call';
import { restoreState } from './saved-states';
import { foldSpans } from './whole-reduction';

/** The carry into each unit. */
export type Carries = readonly (Value | undefined)[];

/** The result of unit 0 is its last running value, which includes `initial`. That of another is its block totals. */
export const TOTAL_BLOCKS: JobType<readonly [NamedCall, Tiling], readonly [ScanCall, Tiling]> = {
  name: 'total blocks',
  prepare: ([namedCall, tiling]) => [restoreScanCall(namedCall), tiling],
  createRunner([{ task, scan, initial }, tiling], { workspace }) {
    const tile = new Tile(task, workspace);
    return {
      runUnit: (unit) =>
        unit === 0
          ? scanLines(scan, tile, undefined, getUnitRange(tiling, 0), { carry: initial })
          : computeBlockTotals(scan, tile, getUnitRange(tiling, unit)),
    };
  },
};

/** Returns undefined if a block needs strict order, or if the first unit has no value. */
function* joinBlockTotals(call: ScanCall, tiling: Tiling): JobSequence<Carries | undefined> {
  const { units } = yield createJob({
    type: TOTAL_BLOCKS,
    input: [describeCall(call), tiling],
    local: [call, tiling],
    backend: planScan(call).backend,
    unitCount: getUnitCount(tiling) - 1,
  });
  if (units.includes(undefined)) return undefined;
  const join = call.scan.join as (running: Value, total: Value) => Value;
  let carry = units[0] as Value;
  const carries = [call.initial, carry];
  for (const totals of units.slice(1) as Value[][]) {
    carry = totals.reduce(join, carry);
    carries.push(carry);
  }
  return carries;
}

/** Returns undefined if a prefix sum could round or overflow. */
function* reduceUnits({ definition, task, scan }: ScanCall, tiling: Tiling): JobSequence<Carries | undefined> {
  const { dtype } = task.x;
  const carryReduction = findDefinition(definition.carryReduction as string) as ReductionDefinition;
  const call = createReductionCall(carryReduction, task, NO_OPTIONS);
  const statistic = withUndefinedIfEmpty(call.statistic);
  const spans = yield* foldSpans(call, tiling);
  const carries = withWorkspace(getScalarWorkspace(), (workspace) => {
    const prefixState = workspace.firstState;
    return spans.map((saved, unit) => {
      const carry =
        unit === 0 ? undefined : (readWholeResult(statistic, workspace, prefixState, task.caller) as Value | undefined);
      restoreState(statistic.fold, saved, 0, workspace, unit === 0 ? prefixState : prefixState + 1);
      if (unit > 0) statistic.fold.merge(workspace, prefixState, prefixState + 1);
      return carry;
    });
  });
  if (scan.isSelection) return carries;
  const maxSafeCarry =
    Number.MAX_SAFE_INTEGER - tiling.span * Math.max(-Number(dtype.range[0]), Number(dtype.range[1]));
  const isSafe = (carry: unknown): boolean =>
    dtype.kind === 'bigint' ? canRepresent(dtype, carry as bigint) : Math.abs(carry as number) <= maxSafeCarry;
  return carries.slice(1).every(isSafe) ? carries : undefined;
}

/** Returns undefined if only a sequential scan produces the correct bits or error. */
export function findCarries(call: ScanCall, tiling: Tiling): JobSequence<Carries | undefined> {
  return call.scan.join ? joinBlockTotals(call, tiling) : reduceUnits(call, tiling);
}

// Explains why an implementation that a reader would expect is missing from a case.
import { LIBRARY, LOOP, RESIDENT, SCALAR, STAGED, THREADS } from '../../bench/harness/case.js';
import type { Measurement } from '../../bench/harness/measure.js';
import { FAMILIES } from './families.js';
import type { PageMeasurement } from './plan.js';
import { listImplementations } from './results.js';

/** The note that bench/harness/library.ts gives a WASM implementation whose call took no kernel. */
const RAN_AS_SCALAR = `ran as ${SCALAR}: `;

/** Returns the reason if none of `rows`, the measurements of one case, ran in WASM. */
export function getNoWasmReason(rows: Measurement[]): string | undefined {
  const scores = rows
    .flatMap((row) => row.scores)
    .filter(({ implementation }) => [RESIDENT, STAGED].includes(implementation));
  if (!scores.every(({ note }) => note?.startsWith(RAN_AS_SCALAR))) return undefined;
  const reason =
    scores.at(-1)?.note?.slice(RAN_AS_SCALAR.length) ??
    FAMILIES[rows[0].family]?.noWasmReason ??
    'the library has only one path for this call';
  return `There is no WASM implementation, because ${reason}.`;
}

export function getNoResidentReason(rows: Measurement[]): string | undefined {
  const names = listImplementations(rows);
  if (names.includes(RESIDENT) || !names.includes(STAGED)) return undefined;
  return 'There is no resident implementation, because this kind of input cannot live in WASM memory.';
}

function getNoScalarReason(rows: Measurement[]): string | undefined {
  const names = listImplementations(rows);
  if (names.includes(SCALAR) || names.includes(LIBRARY)) return undefined;
  return rows[0].baseline === RESIDENT
    ? 'There is no JS implementation, because the case asks only what threads add to the WASM call.'
    : 'The scalar kernel is not timed, because the case makes the plain calls and leaves the choice of backend to the library.';
}

function getNoLoopReason(rows: Measurement[]): string | undefined {
  if (listImplementations(rows).includes(LOOP)) return undefined;
  return `There is no hand-written loop, because the case is a comparison with “${rows[0].baseline}”.`;
}

/** Returns the reason at the greatest length, if threads were requested and ran at no length. */
export function getNoThreadsReason(rows: PageMeasurement[]): string | undefined {
  const reason = rows.at(-1)?.singleThreadReason;
  return reason && !listImplementations(rows).includes(THREADS) ? `No worker ran, because ${reason}.` : undefined;
}

/** For the measurements of one case with all its implementations. */
export function listMissingReasons(rows: PageMeasurement[]): string[] {
  if (rows.length === 0) return [];
  return [getNoWasmReason, getNoResidentReason, getNoScalarReason, getNoLoopReason, getNoThreadsReason].flatMap(
    (getReason) => getReason(rows) ?? [],
  );
}

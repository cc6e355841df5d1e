// Groups the lines of a task into tiles. The grouping depends only on the layout, and is shared by all operations.
import { BLOCK, MAX_LINES } from '../core/abi';
import { MIN_COLUMN_GROUP_LINES, MIN_TILE_ELEMENTS } from '../core/thresholds';
import { getPrimaryOperand, type Task } from '../runtime/task';

/** The lines [`firstLine`, `endLine`), and the elements [`from`, `to`) of each. `from` is a multiple of `BLOCK`. */
export interface LineRange {
  readonly firstLine: number;
  readonly endLine: number;
  readonly from: number;
  readonly to: number;
}

export function getFullRange({ lines, x }: Task): LineRange {
  return { firstLine: 0, endLine: lines, from: 0, to: x.length };
}

/** Whether the evenly spaced lines form several groups, each of which is too small for a tile of its own. */
export function hasSmallGroups(task: Task, length: number): boolean {
  const { across } = getPrimaryOperand(task);
  return !!across?.[1] && across[0].size * length < MIN_TILE_ELEMENTS;
}

/**
 * Whether the stride between adjacent lines is smaller than the stride between the elements of a line. Small groups of
 * a few adjacent lines do not count if their elements have 8 bytes or more: they must be copied in either layout, and
 * are gathered faster into runs.
 */
export function hasColumnLayout(task: Task): boolean {
  const { across, step, length, dtype } = getPrimaryOperand(task);
  if (
    across?.[1] &&
    dtype.bytes > 4 &&
    across[0].size < Math.min(length, MIN_COLUMN_GROUP_LINES, MIN_TILE_ELEMENTS / length)
  )
    return false;
  return across !== undefined && task.lines > 1 && (length === 1 || Math.abs(across[0].stride) < Math.abs(step));
}

/** Returns the number of runs of `length` elements that fit in one tile. */
export function getRunsPerTile(length: number): number {
  return length * MAX_LINES <= BLOCK ? MAX_LINES : length >= BLOCK ? 1 : (BLOCK / length) | 0;
}

/**
 * Returns the line count, at most `maxLines`, of the panel at `line`. Prefers evenly spaced lines, which need no copy.
 */
export function getPanelSize(task: Task, line: number, { endLine, from, to }: LineRange, maxLines: number): number {
  const { across } = getPrimaryOperand(task);
  const count = Math.min(endLine - line, maxLines);
  if (!across?.[1]) return count;
  const { size } = across[0];
  const groupRemainder = size - (line % size);
  if (count <= groupRemainder) return count;
  // A panel that ends with a whole group is copied as one strided region.
  return hasSmallGroups(task, to - from) ? count - ((line + count) % size) : groupRemainder;
}

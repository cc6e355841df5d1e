// The overview's logarithmic scale, on which a win and a loss by the same factor are equally long.
export const MAX_FACTOR = 30;
export const TICKS: number[] = [0.1, 1, 10];

/** From -1 at the left end to 1 at the right one, with 0 for a draw. Ratios beyond the ends stop there. */
export function toScalePosition(ratio: number): number {
  return Math.max(-1, Math.min(1, Math.log(ratio) / Math.log(MAX_FACTOR)));
}

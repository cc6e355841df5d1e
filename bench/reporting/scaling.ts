// Estimates the speedup on more cores from a measured one, by Amdahl's law.
import { formatRatio } from './markdown.js';

const ESTIMATED_CORE_COUNTS = [8, 64];

/** Solves `speedup = 1 / (share + (1 - share) / threadCount)` for `share`, and limits it to 1. */
function getSerialShare(speedup: number, threadCount: number): number {
  return Math.min(1, (threadCount / speedup - 1) / (threadCount - 1));
}

/** Lists the speedup for each of `ESTIMATED_CORE_COUNTS`. It is empty unless `threadCount` is above 1. */
export function formatEstimate(speedup: number, threadCount = 1): string {
  // A speedup of `threadCount` or more comes from the added caches or from noise, which the law does not model.
  if (threadCount === 1 || speedup >= threadCount) return '';
  const share = getSerialShare(speedup, threadCount);
  return ESTIMATED_CORE_COUNTS.map((coreCount) => formatRatio(1 / (share + (1 - share) / coreCount))).join(', ');
}

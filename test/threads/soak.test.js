import { expect, test } from 'vitest';
import { runProgram } from '../support/run.js';

// Set SOAK_CALLS=1000000 for the full soak test.
test('calls of mixed sizes keep their results, and memory stays flat', { timeout: 500_000 }, () => {
  const { callCount, workerCallCount, peakRssMegabytes } = JSON.parse(
    runProgram(process.execPath, ['test/threads/soak.js']),
  );
  expect(workerCallCount).toBeGreaterThan(callCount / 500);
  // The minimum of three samples excludes a late garbage collection. Retaining every input would add over 140 MB.
  const growth = Math.min(...peakRssMegabytes.slice(-3)) - Math.min(...peakRssMegabytes.slice(1, 4));
  expect(growth, String(peakRssMegabytes)).toBeLessThan(60);
});

import { expect, test } from 'vitest';
import { ContentionBackoff, mayBeContended } from '../../src/threads/contention-backoff';

test('a loss that earlier jobs offset starts no pause', () => {
  const backoff = new ContentionBackoff();
  for (let time = 0; time < 1000; time++) {
    backoff.recordJob(time % 100 === 0 ? -10 : 0.2, time);
    expect(backoff.isPaused(time)).toBe(false);
  }
});

test('steady losses take under a fiftieth of the time, whatever was saved before', () => {
  const backoff = new ContentionBackoff();
  backoff.recordJob(1e6, 0);
  let lostMs = 0;
  for (let time = 0; time < 10_000; time++) {
    if (backoff.isPaused(time)) continue;
    lostMs += 3;
    time += 3;
    backoff.recordJob(-3, time);
  }
  expect(lostMs).toBeLessThan(200);
});

test('pauses are short again once jobs have saved time', () => {
  const backoff = new ContentionBackoff();
  backoff.recordJob(-60_000, 0);
  backoff.recordJob(100, 1000);
  backoff.recordJob(-21, 2000);
  expect([backoff.isPaused(2039), backoff.isPaused(2040)]).toEqual([true, false]);
});

test('a loss counts only if the process lacked cores, or its CPU time is unknown', () => {
  expect([19, 13, NaN].map((cpuMs) => mayBeContended(cpuMs, 10, 2))).toEqual([false, true, true]);
});

test('a pause ends after 500 ms at most', () => {
  const backoff = new ContentionBackoff();
  backoff.recordJob(-60_000, 0);
  expect([backoff.isPaused(499), backoff.isPaused(500)]).toEqual([true, false]);
});

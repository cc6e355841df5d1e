import { expect, test } from 'vitest';
import { visitSegments } from '../../src/execution/segment/segmentation.ts';

/** Returns the `[start, end]` of the segments [`first`, `end`) of a partition. No input is allocated. */
function listPartitionBounds(inputLength, count, first, end) {
  const bounds = [];
  visitSegments(
    { segmentation: { kind: 'partition', inputLength, count }, first, end },
    {
      visitBatch(batch) {
        const { resultIndex, start, offsets, lengths } = batch.measureSegments();
        for (let i = 0; i < batch.count; i++)
          bounds[resultIndex + i] = [start + offsets[i], start + offsets[i] + lengths[i]];
      },
      visitLongSegment(resultIndex, start, length) {
        bounds[resultIndex] = [start, start + length];
      },
    },
  );
  return bounds;
}

test.each([
  [2 ** 32 - 1, 2 ** 32 - 2],
  [2 ** 33 + 5, 2 ** 32 + 3],
  [2 ** 31 - 1, 2 ** 31 + 11],
  [2 ** 45 + 1, 3_000_000_019],
])('the bounds of %d elements in %d parts are exact where i * length exceeds 2^53', (inputLength, count) => {
  const getStart = (i) => Number((BigInt(i) * BigInt(inputLength)) / BigInt(count));
  for (const first of [Math.floor(count / 2) - 700, count - 1500]) {
    expect(first * inputLength).toBeGreaterThan(2 ** 53);
    const expected = Array.from({ length: 1500 }, (_, i) => [getStart(first + i), getStart(first + i + 1)]);
    expect(listPartitionBounds(inputLength, count, first, first + 1500)).toEqual(expected);
  }
});

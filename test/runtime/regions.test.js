import { expect, test } from 'vitest';
import { DTYPES } from '../../src/core/dtypes.ts';
import { applyLayout, createArraySource, splitIntoLines } from '../../src/input/source.ts';
import {
  forEachOffset,
  forEachRow,
  getOrigin,
  getPitch,
  getRowWidth,
  planPacking,
  splitIntoStridedRegions,
} from '../../src/runtime/tiles/regions.ts';
import { chooseRandom, createRandom } from '../support/grid.js';
import { generateLayout, getLineOffsets } from '../support/lines.js';

/** Returns a random region of an ndarray, and the storage index of each element of its tile. */
function createCase(seed) {
  const random = createRandom(seed);
  const randomBelow = (count) => Math.floor(random() * count);
  const shape = Array.from({ length: 2 + randomBelow(3) }, (_, axis) =>
    chooseRandom(random, axis < 2 ? [1, 2, 5, 40] : [1, 2, 3]),
  );
  const { layout, size } = generateLayout(random, shape, chooseRandom(random, [[1], [1, 1, -1, 2, 0]]));
  layout.order = 'row-major';
  const storage = applyLayout(createArraySource(DTYPES.uint8, new Uint8Array(size)), layout);
  const axis = random() < 0.25 ? undefined : randomBelow(shape.length);
  const getLineIndices = (origin) => Array.from({ length: shape[axis] }, (_, i) => origin + i * layout.strides[axis]);
  const storageIndices =
    axis === undefined ? [getLineOffsets(layout, -1)] : getLineOffsets(layout, axis).map(getLineIndices);
  const [[firstLine, lines], [start, length]] = [storageIndices.length, storageIndices[0].length].map((count) => {
    const first = random() < 0.5 ? 0 : randomBelow(count);
    return [first, random() < 0.5 ? count - first : 1 + randomBelow(count - first)];
  });
  const isColumns = axis !== undefined && random() < 0.5;
  const runs = storageIndices.slice(firstLine, firstLine + lines).map((line) => line.slice(start, start + length));
  return {
    source: axis === undefined ? storage : splitIntoLines(storage, layout, axis),
    region: { firstLine, lines, start, length, isColumns },
    stored: isColumns ? runs[0].flatMap((_, i) => runs.map((run) => run[i])) : runs.flat(),
  };
}

const CASES = Array.from({ length: 1000 }, (_, seed) => createCase(seed));

test('the rows of the strided regions write each tile index once, from the correct element', () => {
  for (const { source, region, stored } of CASES) {
    const filled = [];
    let writes = 0;
    for (const stridedRegion of splitIntoStridedRegions(source, region)) {
      forEachRow(stridedRegion, (from, to, dimension) => {
        for (let i = 0; i < dimension.size; i++, writes++)
          filled[to + i * dimension.tiled] = from + i * dimension.stored;
      });
    }
    expect([writes, `${filled}`]).toEqual([stored.length, `${stored}`]);
  }
});

test('the origin and pitch address every element', () => {
  const pitched = CASES.filter(({ source, region }) => getPitch(source, region) !== undefined);
  expect(pitched.length).toBeGreaterThan(100);
  for (const { source, region, stored } of pitched) {
    const [origin, pitch, width] = [getOrigin(source, region), getPitch(source, region), getRowWidth(region)];
    expect(`${stored.map((_, i) => origin + Math.floor(i / width) * pitch + (i % width))}`).toBe(`${stored}`);
  }
});

test.each([1, 4])('packed spans hold every element of their strided region, within a slack of %i', (slack) => {
  let packings = 0;
  for (const { source, region, stored } of CASES) {
    for (const stridedRegion of splitIntoStridedRegions(source, region)) {
      const packing = planPacking(stridedRegion, slack);
      if (!packing) continue;
      packings++;
      const { span, spanOffset, outer, size } = packing;
      const spans = [];
      forEachOffset(outer, 0, 'stored', 'packed', (from, to) => {
        for (let i = 0; i < span; i++) spans[to + i] = stridedRegion.stored + spanOffset + from + i;
      });
      const [actual, expected] = [[], []];
      forEachOffset(stridedRegion.dimensions, 0, 'packed', 'tiled', (packed, tiled) => {
        actual.push(spans[packed - spanOffset]);
        expected.push(stored[stridedRegion.tiled + tiled]);
      });
      expect([spans.length, `${actual}`]).toEqual([size, `${expected}`]);
      expect(size).toBeLessThanOrEqual(slack * expected.length);
    }
  }
  expect(packings).toBeGreaterThan(100);
});

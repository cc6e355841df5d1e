import * as arrow from 'apache-arrow';
import { createPaddedArray } from './grid.js';

const createArrowType = (dtype) => new arrow[dtype[0].toUpperCase() + dtype.slice(1)]();

/** Null slots keep their stale values, as they may in real files. */
export function createArrowChunk(dtype, values, valid, resident) {
  const nullBitmap = new Uint8Array(Math.ceil(values.length / 8));
  valid?.forEach((byte, i) => {
    nullBitmap[i >> 3] |= (byte ? 1 : 0) << (i % 8);
  });
  return arrow.makeData({
    type: createArrowType(dtype),
    length: values.length,
    data: createPaddedArray(dtype, values, { resident }),
    ...(valid && { nullBitmap }),
  });
}

import * as w from 'wasmfold';
import type { LibraryFunction } from '../../harness/library.js';
import { type Columns, PARAMETERS } from '../../peers/columns.js';
import * as loops from '../loops/statistics.js';
import { createFoldLoop, type Workload } from './workload.js';

const toMatrix = <Data extends w.TypedArray>(data: Data, width: number) => ({
  data,
  shape: [data.length / width, width],
  strides: [width, 1],
  offset: 0,
});

const STATISTICS = {
  sum: [w.sum, loops.sum],
  mean: [w.mean, loops.mean],
  min: [w.min, loops.min],
  max: [w.max, loops.max],
  argmax: [w.argmax, loops.argmax],
  std: [w.std, loops.std],
  cumsum: [w.cumsum, loops.sum],
} satisfies Record<string, [LibraryFunction, loops.DescribeLoop]>;

function createAxisWorkload(
  name: keyof typeof STATISTICS,
  columnName: keyof Columns,
  width: number,
  axis: number,
): Workload {
  const [fold, describe]: [LibraryFunction, loops.DescribeLoop] = STATISTICS[name];
  const scan = name === 'cumsum' ? 'allocating' : undefined;
  return {
    call: (x) => () => fold(toMatrix(x[columnName], width) as never, { axis } as never),
    loop: createFoldLoop(describe, columnName, { width, axis, scan }),
  };
}

export const axes = {
  'sums of rows of 4': createAxisWorkload('sum', 'price', 4, 1),
  'means of rows of 10': createAxisWorkload('mean', 'price', 10, 1),
  'argmax of float32 rows of 40': createAxisWorkload('argmax', 'left', 40, 1),
  'max of float32 rows of 800': createAxisWorkload('max', 'left', 800, 1),
  'float32 matrix times vector': {
    call: (x) => () => w.dot(toMatrix(x.left, PARAMETERS.features), x.query, { axis: 1 }),
    loop: createFoldLoop(loops.dotWithVector, 'left', {
      width: PARAMETERS.features,
      axis: 1,
      constants: ({ query }) => ({ y: query }),
    }),
    isFloat32: true,
  },
  'sums of 320 columns': createAxisWorkload('sum', 'price', 320, 0),
  'means of 320 columns': createAxisWorkload('mean', 'price', 320, 0),
  'min of 320 columns': createAxisWorkload('min', 'price', 320, 0),
  'std of 320 columns': createAxisWorkload('std', 'price', 320, 0),
  'means of 3 columns of bytes': createAxisWorkload('mean', 'pixels', 3, 0),
  'max of 2 float32 columns': createAxisWorkload('max', 'left', 2, 0),
  'cumsum down 320 columns': createAxisWorkload('cumsum', 'price', 320, 0),
} satisfies Record<string, Workload>;

import * as w from 'wasmfold';
import { type Columns, PARAMETERS } from '../../peers/columns.js';
import * as loops from '../loops/statistics.js';
import { createFoldLoop, type FoldOptions, type Workload, withOut } from './workload.js';

function createScanWorkload(
  scan: (columns: Columns, out: Float64Array) => unknown,
  describe: loops.DescribeLoop,
  columnName: keyof Columns = 'price',
  options?: FoldOptions,
): Workload {
  return { call: withOut(scan), loop: createFoldLoop(describe, columnName, { scan: 'preallocated', ...options }) };
}

const COMPLEX = { dtype: 'complex128' } as const;
const { alpha } = PARAMETERS;

export const scans = {
  cumsum: createScanWorkload((x, out) => w.cumsum(x.price, { out }), loops.sum),
  'cumsum into a new array': {
    call: (x) => () => w.cumsum(x.price),
    loop: createFoldLoop(loops.sum, 'price', { scan: 'allocating' }),
  },
  'cumsum, regrouped': createScanWorkload((x, out) => w.cumsum(x.price, { out, strict: false }), loops.sum),
  cummax: createScanWorkload((x, out) => w.cummax(x.price, { out }), loops.max),
  'complex cumsum': createScanWorkload(
    (x, out) => w.cumsum(w.complex(x.price), { out: w.complex(out) }),
    loops.sum,
    'price',
    COMPLEX,
  ),
  'complex cumprod, regrouped': createScanWorkload(
    (x, out) => w.cumprod(w.complex(x.phases), { out: w.complex(out), strict: false }),
    loops.product,
    'phases',
    COMPLEX,
  ),
  ewma: createScanWorkload(
    (x, out) => w.ewma(x.price, { alpha, out }),
    (access) => loops.ewma(access, alpha, 'v'),
  ),
} satisfies Record<string, Workload>;

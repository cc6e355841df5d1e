import { expect, test } from 'vitest';
import { PEAK, runNode } from '../support/process.js';

/**
 * The allowance for compiled code, scratch and the young generation. A copy of the larger input would take 80 MB, and
 * its mask 10 MB.
 */
const CONSTANT_BYTES = 8 * 2 ** 20;

// Peak memory never decreases, so every result is retained, and any growth beyond the results is the extra memory.
const createScript = (isResident) => `
  import * as w from 'wasmfold';
  ${PEAK}
  const make = (dtype, Type) => (${isResident} ? w.alloc(dtype, 1e7) : new Type(1e7));
  const [data, mask, out] = [make('float64', Float64Array).fill(1.5), make('uint8', Uint8Array).fill(1), make('float64', Float64Array).fill(1)];
  const kept = [];
  function measureExtraBytes(length) {
    const before = peak();
    let results = 0;
    let extra = 0;
    for (const shape of [[-1, 4], [-1, 1000], [10, -1, 10]]) {
      const x = w.reshape(data.subarray(0, length), shape);
      for (const axis of shape.keys()) {
        const calls = [
          () => w.mean(x, { axis }),
          () => w.variance(x, { axis, skipNaN: true }),
          () => w.argmax(x, { axis, where: mask.subarray(0, length) }),
          () => w.dot(x, data.subarray(0, x.shape[axis]), { axis }),
          () => w.cumsum(x, { axis, out: out.subarray(0, length) }),
        ];
        for (const call of calls) {
          kept.push(call());
          results += kept.at(-1).data?.byteLength ?? 0;
          extra = Math.max(extra, peak() - before - results);
        }
      }
    }
    return extra;
  }
  measureExtraBytes(2e5);
  console.log(JSON.stringify([measureExtraBytes(1e6), measureExtraBytes(1e7)]));`;

test.each([
  ['non-resident', false],
  ['resident', true],
])('along each axis of 1e6 and 1e7 %s values, extra memory is the result and a constant', async (_, isResident) => {
  const extras = await runNode(createScript(isResident), { flags: ['--max-semi-space-size=1'] });
  for (const bytes of extras) expect(bytes).toBeLessThan(CONSTANT_BYTES);
});

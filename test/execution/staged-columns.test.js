// Wide columns of non-resident arrays are staged in tiles of more than one block.
import { expect, test } from 'vitest';
import { argmin, complex, dot, max, mean, product, reshape, sum, variance } from 'wasmfold';

const generateValue = (_, index) => 1 + Math.sin(index * index) / 8;
const listValues = ({ data }) => (data.data ?? data).join();

test.each([
  [700, 65],
  // Each float32 operand of `dot` fills its half of the buffer, and the first is not 8-byte aligned.
  [256, 128],
  [130, 300],
  [37, 1100],
])('staged columns of %i by %i give the bits of the scalar kernels', (rows, columns) => {
  const expectScalarBits = (call, ...inputs) =>
    expect(listValues(call(...inputs, { axis: 0 })), call.name).toBe(
      listValues(call(...inputs, { axis: 0, backend: 'js' })),
    );
  for (const ArrayType of [Float64Array, Float32Array, Float16Array]) {
    const values = ArrayType.from({ length: 2 * rows * columns + 1 }, generateValue);
    const [x, y] = [1, 2].map((start) => reshape(values.subarray(start, start + rows * columns), [rows, columns]));
    for (const call of [sum, mean, product, variance, max, argmin]) expectScalarBits(call, x);
    expectScalarBits(dot, x, y);
    expectScalarBits(dot, x, values.subarray(0, rows));
    if (ArrayType === Float16Array) continue;
    const [a, b] = [values.slice(1), values.slice(0, -1)].map((parts) => reshape(complex(parts), [rows, columns]));
    expectScalarBits(sum, a);
    expectScalarBits(dot, a, b);
  }
});

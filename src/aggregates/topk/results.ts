// Converts the candidates of a line to the result of `topk`.
import { allocateNonResident, createNdarray } from '../../calls/output';
import { DTYPES, type Dtype, type Storage } from '../../core/dtypes';
import type { ResultReader, Statistic } from '../../execution/reduce/statistic';
import { countElements, createDenseLayout } from '../../input/ndarray';
import type { StateBuffer } from '../../runtime/memory/workspace';
import { rankCandidates, type TopKCandidates } from './candidates';
import { createTopKKernel, getCandidates } from './fold';

function readIndex({ records }: TopKCandidates, offset: number): number {
  return Math.abs(records[offset + 2]);
}

function readValue({ records }: TopKCandidates, offset: number, sign: number, dtype: Dtype): number | bigint {
  const value = sign * records[offset];
  return dtype.kind === 'bigint' ? BigInt(value) + BigInt(sign * records[offset + 1]) : value;
}

/** Selects the `k` greatest values of `sign * x`, so `sign` is -1 for the smallest. `dtype` is the output dtype. */
export function createTopKStatistic(k: number, sign: number, dtype: Dtype): Statistic {
  function value(states: StateBuffer, state: number, caller: string): unknown {
    const candidates = getCandidates(states, state);
    const offsets = rankCandidates(candidates, k);
    const values = allocateNonResident(caller, dtype, offsets.length);
    for (let rank = 0; rank < offsets.length; rank++) values[rank] = readValue(candidates, offsets[rank], sign, dtype);
    return { indices: offsets.map((offset) => readIndex(candidates, offset)), values };
  }
  return { fold: createTopKKernel(k, sign, dtype), results: [{ dtype, value }] };
}

/** Transposes `data`, in which the elements along `axis` are contiguous, to the row-major order of `shape`. */
function toRowMajor(data: Storage, dtype: Dtype, shape: readonly number[], axis: number): Storage {
  const size = shape[axis];
  const stride = countElements(shape.slice(axis + 1));
  if (stride === 1 || size <= 1) return data;
  const transposed = allocateNonResident('topk', dtype, data.length);
  for (let line = 0; line < data.length / size; line++) {
    const first = line * size - (line % stride) * (size - 1);
    for (let rank = 0; rank < size; rank++) transposed[first + rank * stride] = data[line * size + rank];
  }
  return transposed;
}

/** Reads the `k` indices and the `k` values of each line from its candidates. */
function createLongTopKStatistic(k: number, sign: number, dtype: Dtype): Statistic {
  const createReader = (
    resultDtype: Dtype,
    padding: number | bigint,
    read: (candidates: TopKCandidates, offset: number) => number | bigint,
  ): ResultReader => ({
    dtype: resultDtype,
    write(states, first, count, { data }, index) {
      for (let line = 0; line < count; line++) {
        const candidates = getCandidates(states, first + line);
        const offsets = rankCandidates(candidates, k);
        for (let rank = 0; rank < k; rank++)
          data[(index + line) * k + rank] = rank < offsets.length ? read(candidates, offsets[rank]) : padding;
      }
    },
  });
  const results = [
    createReader(DTYPES.float64, -1, readIndex),
    // An integer array stores NaN as 0.
    createReader(dtype, dtype.kind === 'bigint' ? 0n : NaN, (candidates, offset) =>
      readValue(candidates, offset, sign, dtype),
    ),
  ];
  // The candidates of a line are no larger than the line, so they do not limit the number of workers.
  return { fold: { ...createTopKKernel(k, sign, dtype), extraBytes: undefined }, results };
}

/** Like `createTopKStatistic` for each of `lineCount` lines of `length` elements. `k` must not exceed `length`. */
export function createAxisTopKStatistic(k: number, sign: number, dtype: Dtype): Statistic {
  const { fold, results } = createLongTopKStatistic(k, sign, dtype);
  return {
    fold,
    results,
    elementsPerLine: k,
    createAxisResult(outputs, inputShape, axis) {
      const shape = inputShape.with(axis, k);
      const [indices, values] = outputs.map(({ data }, i) =>
        createNdarray(toRowMajor(data, results[i].dtype, shape, axis), createDenseLayout(shape, 'row-major')),
      );
      return { indices, values };
    },
  };
}

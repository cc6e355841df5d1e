// Makes the cases of a reduction or a scan from its entry in a table.
import { type Case, D3, type Fixture, type Implementation, LOOP, NATIVE, TYPED } from '../../harness/case.js';
import {
  coefficients,
  type Data,
  DTYPES,
  type Dtype,
  getElementBytes,
  isBigInt,
  isComplex,
  uniform,
  zeros,
} from '../../harness/data.js';
import { createLibraryImplementations, type LibraryFunction } from '../../harness/library.js';
import { compileLaneLoop, emitNativeReduce, type LaneLoop } from '../loops/lanes.js';
import type { Recurrence } from '../loops/recurrence.js';
import type { DescribeLoop } from '../loops/statistics.js';
import { type Combination, createGridCases } from './grid.js';
import { asBuffer, asNdarray, createOperand, getElementAccess } from './inputs.js';
import { AXIS_SHAPES, countElements, FLAT_SHAPES, getLanes, type Shape, WHOLE_ARRAY } from './shapes.js';

export interface Statistic {
  fold: LibraryFunction;
  loop: DescribeLoop;
  /** Tells apart several uses of one function, as in "dot-conjugate". */
  variant?: string;
  /** The defaults are every dtype, every shape and every kind of input. */
  dtypes?: Dtype[];
  shapes?: Shape[];
  unsupportedInputs?: string[];
  values?: (dtype: Dtype, size: number) => Data;
  /** Whether the first operand is the second too. */
  isSelfPaired?: boolean;
  /** The arguments between the inputs and the options. */
  parameters?: (dtype: Dtype) => unknown[];
  options?: (dtype: Dtype) => object;
  /** Where there is a result for each element: its dtype. */
  running?: (combination: Combination<Shape>, wide: Dtype) => Dtype;
  /** Whether the library promises the bits of the loop. Otherwise it may regroup, and so round differently. */
  exact?: boolean;
  /** Puts the library's result into the loop's form. */
  answer?: (result: never) => unknown;
  /** Further implementations on a whole typed array: its own `reduce`, and for float64, d3-array. */
  native?: boolean;
  d3?: (x: Float64Array) => unknown;
}

function createRecurrence({ loop, running }: Statistic, combination: Combination<Shape>): Recurrence {
  const recurrence = loop(getElementAccess(combination.input, combination.dtype));
  const resultDtype = running?.(combination, recurrence.resultDtype) ?? recurrence.resultDtype;
  // A bigint cannot be stored in an array of floats.
  const isRounded = isBigInt(recurrence.resultDtype) && !isBigInt(resultDtype);
  return {
    ...recurrence,
    resultDtype,
    results: recurrence.results.map((text) => (isRounded ? `Number(${text})` : text)),
  };
}

function bytesPerElement(statistic: Statistic, combination: Combination<Shape>): number {
  const { secondOperand, resultDtype } = createRecurrence(statistic, combination);
  return (
    getElementBytes(combination.dtype) * (secondOperand === 'i' ? 2 : 1) +
    (statistic.running ? getElementBytes(resultDtype) : 0)
  );
}

export function prepareStatistic(statistic: Statistic, combination: Combination<Shape>, size: number): Fixture {
  const { fold, values = uniform, isSelfPaired, running, native, d3 } = statistic;
  const { dtype, input, shape } = combination;
  const { axis } = shape;
  const dimensions = shape.dimensions(size);
  const elements = countElements(dimensions);
  const lanes = getLanes(dimensions, axis);
  const data = values(dtype, elements);
  const operand = createOperand(input, dtype, data, dimensions, lanes);
  const recurrence = createRecurrence(statistic, combination);
  const secondShape = recurrence.secondOperand === 'k' ? [lanes.length] : dimensions;
  const secondOperand = recurrence.secondOperand && {
    y: isSelfPaired ? data : coefficients(dtype, countElements(secondShape)),
  };
  const hasOut = running !== undefined && !shape.allocates;
  const createOut = (): { out0: Data } | undefined =>
    hasOut ? { out0: zeros(recurrence.resultDtype, elements) } : undefined;
  const isSimplest = shape === WHOLE_ARRAY && input.name === TYPED;

  const implementations = createLibraryImplementations({
    fold,
    arrays: () => ({ ...operand.arrays, ...secondOperand, ...createOut() }),
    bind(arrays) {
      const { x, options } = operand.bind(arrays);
      const inputs = secondOperand ? [x, isSelfPaired ? x : asNdarray(asBuffer(dtype, arrays.y), secondShape)] : [x];
      return {
        args: [...inputs, ...(statistic.parameters?.(dtype) ?? [])],
        options: {
          ...statistic.options?.(dtype),
          ...shape.options,
          ...options,
          ...(axis !== undefined && { axis }),
          ...(hasOut && { out: asBuffer(recurrence.resultDtype, arrays.out0) }),
        },
      };
    },
    canBeResident: !input.wrap,
    forceKernel: isSimplest,
    answer: statistic.answer as Implementation['answer'],
  });

  const reduced = axis === undefined ? 'value' : 'lanes';
  const loop: LaneLoop = {
    recurrence,
    access: getElementAccess(input, dtype),
    lanes,
    output: running ? 'running' : reduced,
    hasOut,
  };
  const compile = (emit?: (loop: LaneLoop) => string): Implementation['run'] =>
    compileLaneLoop(loop, { ...operand.constants, ...secondOperand, ...createOut() }, emit);
  implementations.push({ name: LOOP, run: compile() });
  if (isSimplest && native && !isComplex(dtype)) implementations.push({ name: NATIVE, run: compile(emitNativeReduce) });
  if (isSimplest && d3 && dtype === 'float64') implementations.push({ name: D3, run: () => d3(data as Float64Array) });
  return { implementations, elements };
}

export function createStatisticCases(family: string, statistics: Statistic[]): Case[] {
  return statistics.flatMap((statistic) => {
    const {
      fold,
      variant,
      dtypes = DTYPES,
      shapes = [...FLAT_SHAPES, ...AXIS_SHAPES],
      unsupportedInputs,
      exact,
    } = statistic;
    return createGridCases({
      family,
      operation: variant ? `${fold.name}-${variant}` : fold.name,
      dtypes,
      shapes,
      unsupportedInputs,
      tolerance: exact ? 0 : 1e-9,
      bytesPerElement: (combination) => bytesPerElement(statistic, combination),
      prepare: (combination, size) => prepareStatistic(statistic, combination, size),
    });
  });
}

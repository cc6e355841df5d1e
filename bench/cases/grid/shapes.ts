// The shapes that a statistic is measured in. A new one is an entry here.
import { WHOLE } from '../../harness/case.js';
import type { Lanes } from '../loops/lanes.js';
import type { GridShape } from './grid.js';

export interface Shape extends GridShape {
  /** The lengths of an array of about this many elements. */
  dimensions: (size: number) => number[];
  axis?: number;
  /** Whether a result for each element is allocated by the call. Otherwise it goes to an `out` made beforehand. */
  allocates?: boolean;
  options?: object;
}

const flat = (size: number): number[] => [size];

/** The length left for one dimension by the product of the others. */
const getRemainingLength = (size: number, others: number): number => Math.max(2, Math.floor(size / others));

const WIDTHS = [2, 3, 7, 24, 100, 700];
const WIDTHS_WITH_ALL_INPUTS = [3, 100];

function createMatrixShapes(kind: string, axis: number): Shape[] {
  const narrow = WIDTHS.map((width) => ({
    name: `${kind}-${width}`,
    axis,
    dimensions: (size: number) => [getRemainingLength(size, width), width],
    hasAllInputs: WIDTHS_WITH_ALL_INPUTS.includes(width),
  }));
  return [...narrow, { name: `${kind}-wide`, axis, dimensions: (size) => [3, getRemainingLength(size, 3)] }];
}

export const WHOLE_ARRAY: Shape = { name: WHOLE, dimensions: flat, hasAllInputs: true, hasAllCombinations: true };
export const ALLOCATING: Shape = { name: 'allocating', dimensions: flat, allocates: true };

export const SHORT = {
  name: 'short',
  size: 100,
  dimensions: flat,
  allocates: true,
  hasAllInputs: true,
} satisfies Shape;

export const FLAT_SHAPES: Shape[] = [
  WHOLE_ARRAY,
  SHORT,
  // An option that changes nothing, so that only the cost of reading options is added.
  { name: 'short-options', size: SHORT.size, dimensions: flat, options: { backend: 'auto' } },
];

export const AXIS_SHAPES: Shape[] = [
  ...createMatrixShapes('rows', 1),
  ...createMatrixShapes('columns', 0),
  { name: 'middle-2', axis: 1, dimensions: (size) => [getRemainingLength(size, 30 * 2), 30, 2], hasAllInputs: true },
  { name: 'middle-150', axis: 1, dimensions: (size) => [4, getRemainingLength(size, 4 * 150), 150] },
];

export const countElements = (dimensions: number[]): number => dimensions.reduce((a, b) => a * b, 1);

export function getLanes(dimensions: number[], axis = 0): Lanes {
  return {
    outer: countElements(dimensions.slice(0, axis)),
    length: dimensions[axis],
    inner: countElements(dimensions.slice(axis + 1)),
  };
}

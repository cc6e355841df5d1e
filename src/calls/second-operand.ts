// Reads the second operand of a reduction: a second input, or weights.

import { NO_OPTIONS, type Options, withOption } from '../core/options';
import { isSameShape, type Layout } from '../input/ndarray';
import { applyLayout, getSourcePairingLayout, type Source } from '../input/source';
import { areLengthsDifferent } from '../input/stream';
import type { Task } from '../runtime/task';
import { createTask, findAccessor, readAxis, readTrailingOptions } from './arguments';
import { createReductionCall, type ReductionDefinition, selectInputReader } from './reduction-call';

function getShape({ layout, length }: Source): readonly number[] {
  return layout?.shape ?? [length];
}

function formatShape(source: Source): string {
  return `[${getShape(source).join(', ')}]`;
}

/** Returns `other` as an ndarray with the shape of `matrix`. A vector is broadcast to every line along the axis. */
function broadcastAlongAxis(caller: string, matrix: Source, other: Source, options: Options): Source {
  const axis = readAxis(createTask(caller, matrix, NO_OPTIONS), options) as number;
  const { shape, order } = matrix.layout as Layout;
  const otherLayout = getSourcePairingLayout(other);
  if (otherLayout && isSameShape(otherLayout.shape, shape))
    return otherLayout === other.layout ? other : applyLayout(other, otherLayout);
  if (getShape(other).length !== 1 || areLengthsDifferent(other.length, shape[axis])) {
    throw new RangeError(
      `${caller}: along axis ${axis}, an input of shape ${formatShape(matrix)} pairs with one of the same shape or a vector of length ${shape[axis]}, but the other has shape ${formatShape(other)}`,
    );
  }
  const strides = shape.map((_, dimension) => (dimension === axis ? other.step : 0));
  return applyLayout(other, { shape, strides, offset: other.offset, order });
}

/** Creates the task for the inputs `x` and `y`. If `options.axis` is set, either may be a vector. */
export function createPairedTask(caller: string, x: Source, y: Source, options: Options): Task {
  if (options.axis !== undefined) {
    return getShape(y).length > getShape(x).length || !x.layout
      ? createTask(caller, broadcastAlongAxis(caller, y, x, options), options, [y])
      : createTask(caller, x, options, [broadcastAlongAxis(caller, x, y, options)]);
  }
  if (areLengthsDifferent(x.length, y.length)) {
    const hint =
      x.layout || y.layout
        ? ` (shapes ${formatShape(x)} and ${formatShape(y)}). To pair a vector with each row, pass { axis: -1 }`
        : '';
    throw new RangeError(`${caller}: the lengths must be equal, but are ${x.length} and ${y.length}${hint}`);
  }
  return createTask(caller, x, options, [y]);
}

/** Throws if `x` and `y` are multidimensional with different shapes, even if their element counts are equal. */
export function checkShapes(caller: string, x: Source, y: Source): void {
  if (getShape(x).length > 1 && getShape(y).length > 1 && !isSameShape(getShape(x), getShape(y)))
    throw new RangeError(`${caller}: the shapes must be equal, but are ${formatShape(x)} and ${formatShape(y)}`);
}

/** Opens `options.weights` with `read`, and pairs them with `x`. */
export function readWeights(
  caller: string,
  x: Source,
  options: Options,
  read: (caller: string, input: unknown) => Source,
): Source {
  const label = `${caller}: weights`;
  const weights = read(label, options.weights);
  if (weights.dtype.kind === 'complex') throw new TypeError(`${label} must be real, but are ${weights.dtype.name}`);
  if (options.axis !== undefined) return broadcastAlongAxis(caller, x, weights, options);
  checkShapes(label, x, weights);
  return createPairedTask(label, x, weights, NO_OPTIONS).others[0];
}

/**
 * Extends `unweighted` with `options.weights`, which becomes the task's second operand. It is omitted from the
 * definition's `options`, so the fast paths reject it, and from the call's `options`, which are sent to workers.
 */
export function withWeights(unweighted: ReductionDefinition): ReductionDefinition {
  const { name } = unweighted;
  const knownOptions = [...unweighted.options, 'weights'];
  const definition: ReductionDefinition = {
    ...unweighted,
    read(first, second, third, isDryRun) {
      const options = readTrailingOptions(name, second, third, knownOptions);
      const read = selectInputReader(unweighted, options, isDryRun);
      const x = read(name, first, findAccessor(second, third));
      if (options.weights === undefined) return createReductionCall(definition, createTask(name, x, options), options);
      const task = createTask(name, x, options, [readWeights(name, x, options, read)]);
      return createReductionCall(definition, task, withOption(options, 'weights', undefined));
    },
  };
  return definition;
}

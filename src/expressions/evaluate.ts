import { createTask } from '../calls/arguments';
import { createExecutorFunction, type ExecutorCall, type ExecutorDefinition } from '../calls/executor-call';
import type { BackendOption, OutOption, OutOr, SkipOption } from '../calls/option-types';
import { assertNoPartialOverlap, readOutput, toOutputSource } from '../calls/out-option';
import { createNdarray, createOutput, type Output } from '../calls/output';
import { BLOCK } from '../core/abi';
import { DTYPES, type Dtype, FLOAT16, parseDtype, type RealDtypeName, type TypedArray } from '../core/dtypes';
import { readOptions } from '../core/options';
import { createDenseLayout } from '../input/ndarray';
import { AS_SOURCE, type Source } from '../input/source';
import type { ArrayOf, DenseNdarray, Fresh, Tensor } from '../input/types';
import { withWorkspace } from '../runtime/memory/workspace';
import { createPlan, type Plan } from '../runtime/plan';
import type { TileElements } from '../runtime/tiles/operand';
import { Tile } from '../runtime/tiles/tile';
import { allocateResultBuffer, TileWriter } from '../runtime/tiles/writer';
import { STEP_KERNELS } from './kernels';
import { type Lazy, lazy } from './lazy';

/** The options of `evaluate`. */
export type EvaluateOptions<As = RealDtypeName, Out = TypedArray> = BackendOption &
  SkipOption &
  OutOption<Out> & {
    /** The result's dtype. The default is that of `out`, or else float64. Only float32 may round. */
    as?: As;
  };

const NAME = 'evaluate';

/** A call of `evaluate` with validated arguments. */
export interface EvaluationCall extends ExecutorCall {
  readonly dtype: Dtype;
  readonly out: Output | undefined;
  /** Whether `out` is an input of the expression. */
  readonly isInPlace: boolean | undefined;
  /** Returns `out`, or else a new output. */
  getOutput(): Output;
}

/** Converts a tile's float64 values to `dtype`. Throws if `dtype` cannot represent one. */
function castElements(tile: Tile, { address }: TileElements, dtype: Dtype): TileElements {
  const { workspace, start, length } = tile;
  const results = allocateResultBuffer(tile, dtype);
  const values = workspace.floats.subarray(address >> 3, (address >> 3) + length);
  const index = results.address >> dtype.shift;
  const casts = workspace.getView(dtype).subarray(index, index + length);
  const { kind } = dtype;
  if (kind !== 'bigint') casts.set(values);
  for (let i = 0; i < length; i++) {
    const value = values[i];
    if (kind === 'bigint') casts[i] = Number.isInteger(value) ? BigInt(value) : 0n;
    const isRepresentable =
      kind === 'float' ? Number.isFinite(Math.fround(value)) || !Number.isFinite(value) : Number(casts[i]) === value;
    if (!isRepresentable) {
      throw new RangeError(
        `${NAME}: the element at index ${start + i} is ${value}, which ${dtype.name} cannot hold. Round it, or choose a wider dtype`,
      );
    }
  }
  return results;
}

/** Evaluates the elements from index `from` to `to`. If `out` is undefined, it only checks whether that would throw. */
export function writeElements(tile: Tile, dtype: Dtype, from: number, to: number, out?: Source): void {
  const target = out && new TileWriter(tile, out);
  for (let start = from; start < to; start += BLOCK) {
    const values = tile.loadBlock(start).getFilled(NaN);
    const results = dtype === DTYPES.float64 ? values : castElements(tile, values, dtype);
    target?.write(results);
  }
}

function prepareEvaluation([x, rawOptions]: readonly unknown[]): EvaluationCall {
  const options = readOptions(NAME, rawOptions, ['backend', 'skipNaN', 'as', 'out']);
  const task = createTask(NAME, lazy(x as Lazy)[AS_SOURCE](NAME), options);
  const { layout, length } = task.x;
  const dtype =
    options.as === undefined
      ? (toOutputSource(NAME, options.out)?.dtype ?? DTYPES.float64)
      : parseDtype(options.as, NAME);
  if (dtype.kind === 'complex' || dtype === FLOAT16)
    throw new TypeError(`${NAME}: the result cannot be ${dtype.name}. Use float64, float32 or an integer dtype`);
  const out = options.out === undefined ? undefined : readOutput(task, options.out, dtype);
  const shape = out?.elements.layout?.shape ?? [];
  // Only a flat `out` may differ in shape. This throws for any other.
  if (shape.length > 1) readOutput(task, options.out, dtype, layout?.shape);
  const plan = (): Plan => createPlan(task, STEP_KERNELS);
  const getOutput = (): Output => {
    const { result, elements } = out ?? createOutput(NAME, dtype, length);
    return {
      result: layout && !out ? createNdarray(result, createDenseLayout(layout.shape, layout.order)) : result,
      elements,
    };
  };
  const run = (): unknown =>
    withWorkspace(plan().workspace, (workspace) => {
      const tile = new Tile(task, workspace);
      // A cast is validated first, so that a failure leaves `out` unchanged.
      if (out && dtype !== DTYPES.float64) writeElements(tile, dtype, 0, length);
      const { result, elements } = getOutput();
      writeElements(tile, dtype, 0, length, elements);
      return result;
    });
  const isInPlace = out && assertNoPartialOverlap(NAME, out, task.x);
  return { definition: EVALUATE, task, dtype, out, isInPlace, plan, getOutput, run };
}

const EVALUATE: ExecutorDefinition = { name: NAME, inputs: 1, prepare: prepareEvaluation };

/**
 * Computes the elements of an expression. A null is written as NaN. `out` may be one of the expression's inputs,
 * unless that input is shifted.
 *
 * @param expression A result of {@link lazy} or of its methods.
 * @returns A typed array, or a `DenseNdarray` if the expression reads an ndarray.
 * @throws `TypeError` if the expression or `as` is complex.
 * @throws `RangeError` if the dtype cannot hold a value. `out` is then unchanged.
 * @example
 * evaluate(lazy([1, null, 3]).mul(2)); // => Float64Array.of(2, NaN, 6)
 * evaluate(lazy([1, 5]).gt(2), { as: 'uint8' }); // => Uint8Array.of(0, 1)
 * evaluate(lazy([1]), { as: 'complex128' }); // => throws TypeError
 * evaluate(lazy([1]).div(2), { as: 'int32' }); // => throws RangeError
 */
export const evaluate: <
  IsNdarray extends boolean,
  As extends RealDtypeName = 'float64',
  Out extends TypedArray | Tensor = never,
>(
  expression: Lazy<IsNdarray>,
  options?: EvaluateOptions<As, Out>,
) => OutOr<Out, IsNdarray extends false ? Fresh<ArrayOf<As>> : DenseNdarray<Fresh<ArrayOf<As>>>> =
  /* @__PURE__ */ createExecutorFunction(EVALUATE);

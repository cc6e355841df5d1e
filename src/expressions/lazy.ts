import { readInteger } from '../core/options';
import { describeValue } from '../core/show';
import { isObject } from '../input/containers';
import { AS_SOURCE, type Expression, RESHAPED } from '../input/source';
import type { NestedArray, NumericInput, RealInput, Tensor, TextInput } from '../input/types';
import { createComplexPartNode, createExpressionSource, type ExpressionNode, reshapeNode } from './graph';
import {
  ABS,
  ADD,
  AND,
  CEIL,
  CHOOSE,
  DIV,
  EQ,
  EXP,
  FILL_NULL,
  FLOOR,
  GE,
  GT,
  HYPOT,
  IS_IN,
  IS_NULL,
  LE,
  LOG,
  LT,
  MAX,
  MIN,
  MOD,
  MUL,
  NE,
  OR,
  ROUND,
  SHIFT,
  SIGN,
  SQRT,
  SUB,
} from './layout';
import { applyStep, createColumnNode, createOperandNode, readConstant, requireReal } from './operands';

/** An operand of an expression's methods: a number, any real input, or another expression. */
export type LazyOperand = number | bigint | RealInput;

/** A `Date` or a `Temporal.Instant`. A comparison takes it as milliseconds since 1970. */
export type TimeOperand = Date | { readonly epochNanoseconds: bigint };

declare const IS_NDARRAY: unique symbol;
declare const COLUMN_NAME: unique symbol;

/** The result of `col`. Unlike a computed expression, it has the type of its column in a query. */
export type ColumnReference<Name extends string = string> = Lazy<false> & { readonly [COLUMN_NAME]?: Name };

/** Whether an expression is an ndarray once it has the operand X. */
type With<IsNdarray extends boolean, X> = IsNdarray extends true
  ? true
  : X extends Lazy<infer Is>
    ? Is
    : X extends Tensor | NestedArray
      ? true
      : false;

function isComplex({ leaf }: ExpressionNode): boolean {
  return leaf?.dtype.kind === 'complex';
}

/** Other libraries take a precision or a base here, so ignoring it would give an unexpected result. */
function rejectArguments(caller: string, args: readonly unknown[], hint: string): void {
  if (args.length > 0) throw new TypeError(`${caller}: expected no argument. ${hint}`);
}

function createStep<IsNdarray extends boolean>(op: number, ...operands: unknown[]): Lazy<IsNdarray> {
  return new Lazy(applyStep('lazy', op, operands.map(Lazy.toNode)));
}

/** The maximum length of the list that `isIn` takes. */
const MAX_MEMBERS = 1000000;

/**
 * Represents float64 elements that are yet to be computed. It is immutable, and is a valid input, mask, list of keys or
 * list of weights. In the methods, `x` is an element of this expression.
 *
 * Arithmetic is in float64, rounded as JS rounds it. Comparisons are exact, for 64-bit integers and bigints too. Any
 * value but 0 counts as true. A null operand gives a null, unless the method says otherwise. ndarrays broadcast by
 * NumPy's rule. What follows holds for every method.
 *
 * @param other A number, a real input or another expression.
 * @returns A new `Lazy`.
 * @throws `TypeError` if an operand is not a number or a real input. A complex input takes only `re`, `im` and `abs`.
 * @throws `RangeError` if the shapes of the operands do not pair, or the expression exceeds 1,000 steps.
 * @example
 * const centered = lazy([1, 2, 6]).sub(3);
 * [max(centered.abs()), sum(centered.square())]; // => [3, 14]
 * centered.add('1'); // => throws TypeError
 * centered.add([1, 2]); // => throws RangeError
 */
export class Lazy<IsNdarray extends boolean = boolean> implements Expression {
  // As methods, their computed names would keep the class in every bundle.
  declare readonly [AS_SOURCE]: Expression[typeof AS_SOURCE];
  declare readonly [RESHAPED]: Expression[typeof RESHAPED];
  /** Only in the types: whether it reads an ndarray, and so is one. */
  declare readonly [IS_NDARRAY]?: IsNdarray;
  private readonly node: ExpressionNode;

  constructor(node: ExpressionNode) {
    this.node = node;
    this[AS_SOURCE] = (caller, isMask = false) => {
      if (node.isUnbound)
        throw new TypeError(`${caller}: an expression that has col() can be folded only by a query, such as aggregate`);
      return createExpressionSource(requireReal(caller, node), isMask);
    };
    this[RESHAPED] = (shape) => new Lazy(reshapeNode(node, shape, 'row-major'));
  }

  /** @internal */
  static toNode(operand: unknown): ExpressionNode {
    return operand instanceof Lazy ? operand.node : createOperandNode('lazy', operand);
  }

  /**
   * Returns `x + other`.
   *
   * @example
   * evaluate(lazy([1, 2]).add(10)); // => Float64Array.of(11, 12)
   */
  add<Y extends LazyOperand>(other: Y): Lazy<With<IsNdarray, Y>> {
    return createStep(ADD, this, other);
  }

  /**
   * Returns `x - other`.
   *
   * @example
   * evaluate(lazy([5, 7]).sub([1, 2])); // => Float64Array.of(4, 5)
   */
  sub<Y extends LazyOperand>(other: Y): Lazy<With<IsNdarray, Y>> {
    return createStep(SUB, this, other);
  }

  /**
   * Returns `x * other`.
   *
   * @example
   * evaluate(lazy([1, 2]).mul(3)); // => Float64Array.of(3, 6)
   */
  mul<Y extends LazyOperand>(other: Y): Lazy<With<IsNdarray, Y>> {
    return createStep(MUL, this, other);
  }

  /**
   * Returns `x / other`.
   *
   * @example
   * evaluate(lazy([1, 2]).div(4)); // => Float64Array.of(0.25, 0.5)
   */
  div<Y extends LazyOperand>(other: Y): Lazy<With<IsNdarray, Y>> {
    return createStep(DIV, this, other);
  }

  /**
   * Returns `x % other`, which has the sign of `x`.
   *
   * @example
   * evaluate(lazy([7, -7]).mod(3)); // => Float64Array.of(1, -1)
   */
  mod<Y extends LazyOperand>(other: Y): Lazy<With<IsNdarray, Y>> {
    return createStep(MOD, this, other);
  }

  /**
   * Returns `Math.min(x, other)`.
   *
   * @example
   * evaluate(lazy([1, 9]).min(5)); // => Float64Array.of(1, 5)
   */
  min<Y extends LazyOperand>(other: Y): Lazy<With<IsNdarray, Y>> {
    return createStep(MIN, this, other);
  }

  /**
   * Returns `Math.max(x, other)`.
   *
   * @example
   * evaluate(lazy([1, 9]).max(5)); // => Float64Array.of(5, 9)
   */
  max<Y extends LazyOperand>(other: Y): Lazy<With<IsNdarray, Y>> {
    return createStep(MAX, this, other);
  }

  /**
   * Returns `-x`.
   *
   * @example
   * evaluate(lazy([1, -2]).neg()); // => Float64Array.of(-1, 2)
   */
  neg(): Lazy<IsNdarray> {
    return createStep(MUL, this, -1);
  }

  /**
   * Returns `Math.abs(x)`, or the magnitude of a complex input.
   *
   * @example
   * evaluate(lazy([1, -2]).abs()); // => Float64Array.of(1, 2)
   */
  abs(): Lazy<IsNdarray> {
    return isComplex(this.node) ? createStep(HYPOT, this.re(), this.im()) : createStep(ABS, this);
  }

  /**
   * Returns `x * x`.
   *
   * @example
   * evaluate(lazy([3, -2]).square()); // => Float64Array.of(9, 4)
   */
  square(): Lazy<IsNdarray> {
    return createStep(MUL, this, this);
  }

  /**
   * Returns `Math.sqrt(x)`.
   *
   * @example
   * evaluate(lazy([9, 0.25]).sqrt()); // => Float64Array.of(3, 0.5)
   */
  sqrt(): Lazy<IsNdarray> {
    return createStep(SQRT, this);
  }

  /**
   * Returns `Math.floor(x)`.
   *
   * @example
   * evaluate(lazy([1.5, -1.5]).floor()); // => Float64Array.of(1, -2)
   */
  floor(): Lazy<IsNdarray> {
    return createStep(FLOOR, this);
  }

  /**
   * Returns `Math.ceil(x)`.
   *
   * @example
   * evaluate(lazy([1.5, -1.5]).ceil()); // => Float64Array.of(2, -1)
   */
  ceil(): Lazy<IsNdarray> {
    return createStep(CEIL, this);
  }

  /**
   * Returns `Math.round(x)`, which rounds a half toward +Infinity.
   *
   * @param args Must be empty. There is no parameter for decimals.
   * @example
   * evaluate(lazy([2.5, -2.5]).round()); // => Float64Array.of(3, -2)
   */
  round(...args: []): Lazy<IsNdarray> {
    rejectArguments('round', args, 'For 2 decimals, use mul(100).round().div(100)');
    return createStep(ROUND, this);
  }

  /**
   * Returns `Math.sign(x)`.
   *
   * @example
   * evaluate(lazy([7, 0, -0.5]).sign()); // => Float64Array.of(1, 0, -1)
   */
  sign(): Lazy<IsNdarray> {
    return createStep(SIGN, this);
  }

  /**
   * Returns the element `n` indices earlier, or null where there is none.
   *
   * @param n An integer. A negative value selects a later element.
   * @throws `TypeError` if `n` is not a number, or the expression is not one-dimensional.
   * @throws `RangeError` if `n` is not a safe integer.
   * @example
   * evaluate(lazy([1, 2, 4]).shift(1)); // => Float64Array.of(NaN, 1, 2)
   * lazy([[1, 2]]).shift(1); // => throws TypeError
   * lazy([1, 2]).shift(0.5); // => throws RangeError
   */
  shift(n: number): Lazy<IsNdarray> {
    return new Lazy(applyStep('shift', SHIFT, [this.node], readInteger('shift', 'n', n, Number.MIN_SAFE_INTEGER)));
  }

  /**
   * Returns the exponential, within 2 ulp, and the same in every engine.
   *
   * @example
   * evaluate(lazy([0, -Infinity]).exp()); // => Float64Array.of(1, 0)
   */
  exp(): Lazy<IsNdarray> {
    return createStep(EXP, this);
  }

  /**
   * Returns the natural logarithm, within 2 ulp, and the same in every engine.
   *
   * @param args Must be empty. There is no parameter for the base.
   * @example
   * evaluate(lazy([1, 0]).log()); // => Float64Array.of(0, -Infinity)
   */
  log(...args: []): Lazy<IsNdarray> {
    rejectArguments('log', args, 'For base 10, use log().div(Math.LN10)');
    return createStep(LOG, this);
  }

  /**
   * Returns 1 if `x < other`, and otherwise 0.
   *
   * @example
   * evaluate(lazy([1, 2, 3]).lt(2)); // => Float64Array.of(1, 0, 0)
   */
  lt<Y extends LazyOperand | TimeOperand>(other: Y): Lazy<With<IsNdarray, Y>> {
    return createStep(LT, this, other);
  }

  /**
   * Returns 1 if `x <= other`, and otherwise 0.
   *
   * @example
   * evaluate(lazy([1, 2, 3]).le(2)); // => Float64Array.of(1, 1, 0)
   */
  le<Y extends LazyOperand | TimeOperand>(other: Y): Lazy<With<IsNdarray, Y>> {
    return createStep(LE, this, other);
  }

  /**
   * Returns 1 if `x > other`, and otherwise 0.
   *
   * @example
   * evaluate(lazy([1, 2, 3]).gt(2)); // => Float64Array.of(0, 0, 1)
   */
  gt<Y extends LazyOperand | TimeOperand>(other: Y): Lazy<With<IsNdarray, Y>> {
    return createStep(GT, this, other);
  }

  /**
   * Returns 1 if `x >= other`, and otherwise 0.
   *
   * @example
   * evaluate(lazy([1, 2, 3]).ge(2)); // => Float64Array.of(0, 1, 1)
   */
  ge<Y extends LazyOperand | TimeOperand>(other: Y): Lazy<With<IsNdarray, Y>> {
    return createStep(GE, this, other);
  }

  /**
   * Returns 1 if `x === other`, and otherwise 0. Text is compared with a string, and a boolean counts as 0 or 1.
   *
   * @example
   * evaluate(lazy([1, 2, 3]).eq(2)); // => Float64Array.of(0, 1, 0)
   */
  eq<Y extends LazyOperand | TimeOperand | string | boolean>(other: Y): Lazy<With<IsNdarray, Y>> {
    if (typeof other === 'boolean') return createStep(EQ, this, +other);
    return typeof other === 'string' ? (this.isIn([other]) as never) : createStep(EQ, this, other);
  }

  /**
   * Returns 1 if `x !== other`, and otherwise 0. Text is compared with a string, and a boolean counts as 0 or 1.
   *
   * @example
   * evaluate(lazy([1, 2, 3]).ne(2)); // => Float64Array.of(1, 0, 1)
   */
  ne<Y extends LazyOperand | TimeOperand | string | boolean>(other: Y): Lazy<With<IsNdarray, Y>> {
    if (typeof other === 'boolean') return createStep(NE, this, +other);
    return typeof other === 'string' ? (this.eq(other).not() as never) : createStep(NE, this, other);
  }

  /**
   * Returns 1 if `x` equals one of `values`, and otherwise 0.
   *
   * @param values Up to 1,000,000 strings for text, or else numbers or times.
   * @example
   * evaluate(lazy(['SFO', 'JFK']).isIn(['SFO', 'LAX'])); // => Float64Array.of(1, 0)
   */
  isIn(values: Iterable<string | number | bigint | TimeOperand>): Lazy<IsNdarray> {
    if (!(isObject(values) && Symbol.iterator in values))
      throw new TypeError(`isIn: values must be a list, but got ${describeValue(values)}`);
    const members = Array.from(values, (value, index) => {
      if (index === MAX_MEMBERS) throw new RangeError(`isIn: values exceeds the limit of ${MAX_MEMBERS} entries`);
      const member = typeof value === 'string' ? value : readConstant(value);
      if (member !== undefined) return member;
      throw new TypeError(`isIn: values[${index}] is ${describeValue(value)}, expected a string, number or time`);
    });
    return new Lazy(applyStep('lazy', IS_IN, [this.node], members));
  }

  /**
   * Returns 1 for NaN, and 0 for any other number.
   *
   * @example
   * evaluate(lazy([1, NaN]).isNaN()); // => Float64Array.of(0, 1)
   */
  isNaN(): Lazy<IsNdarray> {
    return createStep(NE, this, this);
  }

  /**
   * Returns 1 for a null, and otherwise 0.
   *
   * @example
   * evaluate(lazy([1, null]).isNull()); // => Float64Array.of(0, 1)
   */
  isNull(): Lazy<IsNdarray> {
    return createStep(IS_NULL, this);
  }

  /**
   * Returns 1 if neither `x` nor `other` is 0, and otherwise 0. As in SQL, `false and null` is 0, and `true and
   * null` is null.
   *
   * @example
   * evaluate(lazy([1, 1, 0]).and([5, 0, 0])); // => Float64Array.of(1, 0, 0)
   */
  and<Y extends LazyOperand>(other: Y): Lazy<With<IsNdarray, Y>> {
    return createStep(AND, this, other);
  }

  /**
   * Returns 0 if both `x` and `other` are 0, and otherwise 1. As in SQL, `true or null` is 1, and `false or null` is
   * null.
   *
   * @example
   * evaluate(lazy([1, 0, 0]).or([0, 5, 0])); // => Float64Array.of(1, 1, 0)
   */
  or<Y extends LazyOperand>(other: Y): Lazy<With<IsNdarray, Y>> {
    return createStep(OR, this, other);
  }

  /**
   * Returns 1 for 0, and 0 for any other number.
   *
   * @example
   * evaluate(lazy([0, 5]).not()); // => Float64Array.of(1, 0)
   */
  not(): Lazy<IsNdarray> {
    return createStep(EQ, this, 0);
  }

  /**
   * Selects from `b` where `x` is 0, and from `a` elsewhere. A null in the one that is not selected does not matter.
   *
   * @param a The operand for where `x` is true.
   * @param b The operand for where `x` is 0.
   * @example
   * evaluate(lazy([1, 0]).choose([5, 6], -1)); // => Float64Array.of(5, -1)
   */
  choose<A extends LazyOperand, B extends LazyOperand>(a: A, b: B): Lazy<With<With<IsNdarray, A>, B>> {
    return createStep(CHOOSE, this, a, b);
  }

  /**
   * Returns `other` in place of each null.
   *
   * @example
   * evaluate(lazy([1, null]).fillNull(0)); // => Float64Array.of(1, 0)
   */
  fillNull<Y extends LazyOperand>(other: Y): Lazy<With<IsNdarray, Y>> {
    return createStep(FILL_NULL, this, other);
  }

  /**
   * Returns the real parts.
   *
   * @example
   * evaluate(lazy(complex(Float64Array.of(1, 2, 3, 4))).re()); // => Float64Array.of(1, 3)
   */
  re(): Lazy<IsNdarray> {
    return isComplex(this.node) ? new Lazy(createComplexPartNode(this.node, 0)) : this;
  }

  /**
   * Returns the imaginary parts, which are 0 for a real input.
   *
   * @example
   * evaluate(lazy(complex(Float64Array.of(1, 2, 3, 4))).im()); // => Float64Array.of(2, 4)
   */
  im(): Lazy<IsNdarray> {
    return isComplex(this.node) ? new Lazy(createComplexPartNode(this.node, 1)) : createStep(CHOOSE, this, 0, 0);
  }
}

/**
 * Starts an expression. It computes nothing until it is folded, and then allocates no intermediate array.
 *
 * @param x A numeric input, one number, or text for `eq`, `ne`, `isIn` and `isNull`. Arrays are read when the expression is folded, but iterables, nested arrays
 * and arrays of bigints are copied now.
 * @returns A `Lazy`, whose methods add steps.
 * @throws `TypeError` if `x` is neither a numeric input nor a number.
 * @example
 * sum(lazy([1, 2, 3]).sub([1, 0, 1]).square()); // => 8
 * mean([10, 20, 60], { where: lazy([5, 7, 9]).ge(6) }); // => 40
 * lazy('1, 2'); // => throws TypeError
 */
export function lazy<X extends NumericInput | TextInput | number>(x: X): Lazy<With<false, X>> {
  return new Lazy(Lazy.toNode(x));
}

/**
 * Starts an expression over a column that a query supplies.
 *
 * @param name The name of the column.
 * @returns A `Lazy`, which only {@link aggregate} and {@link Aggregator} can fold.
 * @throws `TypeError` if `name` is not a string.
 * @example
 * const select = { revenue: ['sum', col('price').mul(col('seats'))] };
 * aggregate({ price: [10, 20], seats: [3, 1] }, { select }).values.revenue; // => Float64Array.of(50)
 * sum(col('price')); // => throws TypeError
 */
export function col<Name extends string>(name: Name): ColumnReference<Name> {
  if (typeof name !== 'string') throw new TypeError(`col: name must be a string, but got ${describeValue(name)}`);
  return new Lazy(createColumnNode(name));
}

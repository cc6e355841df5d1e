// The stored forms of values and of queries. See docs/json-formats.md.
import { describeValue } from '../core/show';
import { getTemporalType, TEMPORAL_TYPES } from '../execution/group/temporal-keys';
import { createNumberNode, type ExpressionNode, sortTopologically } from '../expressions/graph';
import * as ops from '../expressions/layout';
import { Lazy } from '../expressions/lazy';
import { applyStep, createColumnNode } from '../expressions/operands';
import { MAX_STEPS } from '../expressions/strips';
import { getDateTime } from '../input/containers';
import { createPathError, type ParsedQuery } from './parse';
import type { AggregatorJSON } from './types';

export const FROM_JSON = 'Aggregator.fromJSON';

/** The names of the stored operations, by their number of operands. */
const OPERATIONS: readonly (readonly [operandCount: number, names: string, opcodes: readonly number[]])[] = [
  [0, 'col constant', [ops.COLUMN, ops.NUMBER]],
  [
    1,
    'abs sqrt floor ceil round sign exp log isNull isIn',
    [ops.ABS, ops.SQRT, ops.FLOOR, ops.CEIL, ops.ROUND, ops.SIGN, ops.EXP, ops.LOG, ops.IS_NULL, ops.IS_IN],
  ],
  [2, 'add sub mul div mod min max', [ops.ADD, ops.SUB, ops.MUL, ops.DIV, ops.MOD, ops.MIN, ops.MAX]],
  [
    2,
    'lt le gt ge eq ne and or fillNull',
    [ops.LT, ops.LE, ops.GT, ops.GE, ops.EQ, ops.NE, ops.AND, ops.OR, ops.FILL_NULL],
  ],
  [3, 'choose', [ops.CHOOSE]],
];

function findOperation(nameOrOpcode: unknown): [name: string, op: number, operandCount: number] | undefined {
  return OPERATIONS.flatMap(([operandCount, names, opcodes]) =>
    opcodes.map((op, index): [string, number, number] => [names.split(' ')[index], op, operandCount]),
  ).find((operation) => operation[typeof nameOrOpcode === 'string' ? 0 : 1] === nameOrOpcode);
}

export function createDamageError(path: string, value: unknown): TypeError {
  return createPathError(`${FROM_JSON}: ${path}`, 'as toJSON writes it', value);
}

/** Returns `value` if it is an Array, of `length` entries if that is set. */
export function readList(path: string, value: unknown, length?: number): unknown[] {
  if (Array.isArray(value) && (length ?? value.length) === value.length) return Array.from(value);
  throw createDamageError(path, value);
}

/** A value that JSON lacks becomes a list of its type and its text. */
export function encodeValue(value: unknown): unknown {
  const type = typeof value;
  if (Object.is(value, -0)) return [type, '-0'];
  if (value === null || type === 'string' || type === 'boolean' || Number.isFinite(value)) return value;
  const time = getDateTime(value);
  const name = time === undefined ? (/^[nbu]/.test(type) ? type : getTemporalType(value)) : 'Date';
  if (name) return [name, `${time ?? value}`];
  throw new TypeError(`Aggregator: a key cannot be stored, as it is ${describeValue(value)}`);
}

export function decodeValue(path: string, json: unknown): unknown {
  if (json === null || /^(number|string|boolean)$/.test(typeof json)) return json;
  const [type, text] = readList(path, json, 2) as [string, string];
  try {
    const value =
      type === 'undefined'
        ? undefined
        : type === 'bigint'
          ? BigInt(text)
          : type === 'Date'
            ? new Date(Number(text))
            : TEMPORAL_TYPES.includes(type as never)
              ? Reflect.get(Temporal, type.slice('Temporal.'.length)).from(text)
              : Number(text);
    const [expectedType, expectedText] = encodeValue(value) as string[];
    if (expectedType === type && expectedText === text) return value;
  } catch {
    // The text does not parse.
  }
  throw createDamageError(path, text);
}

/** Returns the steps of `root`. Each is a name, the indices of earlier steps, and then any constants. */
export function encodeExpression(
  root: ExpressionNode | undefined,
  encodeInput: (node: ExpressionNode) => unknown,
): unknown {
  if (!root) return null;
  const nodes = sortTopologically(root);
  return nodes.map((node) => {
    const { op, operands, value, parameter = [] } = node;
    const constants = op === ops.NUMBER ? [value] : [parameter].flat();
    const name = findOperation(op)?.[0] ?? encodeInput(node);
    return [name, ...operands.map((operand) => nodes.indexOf(operand)), ...constants.map(encodeValue)];
  });
}

function decodeExpression(path: string, json: unknown): Lazy | undefined {
  if (json === null) return undefined;
  const nodes: ExpressionNode[] = [];
  for (const step of readList(path, json)) {
    const [name, ...values] = readList(path, step);
    const [, op, operandCount] = (typeof name === 'string' && findOperation(name)) || [];
    const operands = values.splice(0, operandCount).map((index) => typeof index === 'number' && nodes[index]);
    const constants = values.map((value) => decodeValue(path, value));
    const isValid =
      op !== undefined &&
      nodes.length < MAX_STEPS &&
      operands.filter(Boolean).length === operandCount &&
      (op === ops.IS_IN || constants.length === +(operandCount === 0)) &&
      constants.every((constant) =>
        typeof constant === 'string'
          ? op !== ops.NUMBER
          : op !== ops.COLUMN && /^(number|bigint)$/.test(typeof constant),
      );
    if (!isValid) throw createDamageError(`${path}[${nodes.length}]`, name);
    nodes.push(
      op === ops.NUMBER
        ? createNumberNode(constants[0] as number)
        : op === ops.COLUMN
          ? createColumnNode(constants[0] as string)
          : applyStep(
              `${FROM_JSON}: ${path}`,
              op,
              operands as ExpressionNode[],
              op === ops.IS_IN ? (constants as string[]) : undefined,
            ),
    );
  }
  if (nodes.length === 0) throw createDamageError(path, json);
  return new Lazy(nodes[nodes.length - 1]);
}

/** `encodeUnstorable` receives each array of an expression, and each defined aggregate. */
export function encodeQuery(
  { keys, where, measures, isSorted }: ParsedQuery,
  encodeUnstorable: (part: unknown) => unknown,
): AggregatorJSON['query'] {
  const encode = (node: ExpressionNode | undefined): unknown => encodeExpression(node, encodeUnstorable);
  return {
    by: keys.map(([name, node]) => [name, encode(node)]),
    where: encode(where),
    select: measures.map(
      ({ name, stat, inputs, where, weights, skipNaN, accuracy = null, options: { ddof, bias } }) => [
        name,
        typeof stat === 'string' ? stat : encodeUnstorable(stat),
        inputs.map(encode),
        encode(where),
        encode(weights),
        ddof,
        bias,
        skipNaN,
        accuracy,
      ],
    ),
    sort: isSorted,
  };
}

/** Returns the query that `json` stores, which `parseQuery` has yet to validate. */
export function decodeQuery(json: Partial<AggregatorJSON['query']> | undefined): unknown {
  function decodeRecord(
    path: string,
    list: unknown,
    length: number,
    decode: (path: string, fields: unknown[]) => unknown,
  ): object {
    const entries = readList(path, list).map((entry) => {
      const [name, ...fields] = readList(path, entry, length);
      if (typeof name !== 'string') throw createDamageError(path, name);
      return [name, decode(`${path}.${name}`, fields)] as const;
    });
    const record = new Map(entries);
    if (record.size === entries.length) return record;
    throw createDamageError(path, list);
  }
  return {
    by: decodeRecord('query.by', json?.by, 2, (path, [input]) => decodeExpression(path, input)),
    where: decodeExpression('query.where', json?.where),
    select: decodeRecord(
      'query.select',
      json?.select,
      9,
      (path, [stat, inputs, where, weights, ddof, bias, skipNaN, accuracy]) => [
        stat,
        ...readList(path, inputs).map((input) => decodeExpression(path, input) ?? null),
        {
          where: decodeExpression(path, where),
          weights: decodeExpression(path, weights),
          ddof,
          bias,
          skipNaN,
          accuracy: accuracy ?? undefined,
        },
      ],
    ),
    sort: json?.sort ?? null,
  };
}

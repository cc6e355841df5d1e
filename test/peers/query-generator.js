// Seeded random tables and queries. Each part of a query is generated together with its SQL.
import { col } from 'wasmfold';
import { quoteSqlString } from '../../bench/peers/native.ts';
import { createRandom } from '../query/support.js';

const CITIES = ['Oslo', 'oslo', 'Rome', '__proto__', '', "L'Aquila", 'Łódź', '東京', 'null'];
/** Neighbours that are equal as float64, and the ends of the range. */
const IDS = [
  2n ** 53n,
  2n ** 53n + 1n,
  2n ** 60n,
  2n ** 60n + 1n,
  -(2n ** 60n) - 1n,
  2n ** 63n - 1n,
  -(2n ** 63n),
  0n,
  7n,
];
const COMPARISONS = { lt: '<', le: '<=', gt: '>', ge: '>=', eq: '=', ne: '<>' };

export const SQL_TYPES = {
  position: 'INTEGER',
  city: 'VARCHAR',
  customer: 'VARCHAR',
  store: 'INTEGER',
  seats: 'INTEGER',
  price: 'DOUBLE',
  growth: 'DOUBLE',
  id: 'BIGINT',
  isPaid: 'BOOLEAN',
};

export function formatSqlValue(value) {
  if (typeof value === 'string') return quoteSqlString(value);
  return typeof value === 'number' ? `'${value}'::DOUBLE` : `(${value})`;
}

/** Every method draws from one sequence, which depends only on `seed`. */
export function createGenerator(seed) {
  const random = createRandom((seed * 2654435761) % 2147483647);
  const drawInteger = (limit) => Math.floor(random() * limit);
  const drawItem = (list) => list[drawInteger(list.length)];
  const drawCase = (...cases) => drawItem(cases)();
  const drawList = (maxLength, draw) => Array.from({ length: drawInteger(maxLength + 1) }, draw);
  const drawNullable = (value) => (random() < 0.2 ? null : value);

  function drawRow(position) {
    const city = drawNullable(drawItem(CITIES));
    return {
      position,
      city,
      customer: drawNullable(`c${drawInteger(300)}`),
      store: drawNullable(drawInteger(12) - 3),
      seats: 1 + drawInteger(5),
      // The groups of Rome have rows but no prices.
      price: city === 'Rome' ? null : drawNullable(drawInteger(20_000) / 100 - 50),
      growth: drawNullable(0.9 + random() / 5),
      id: drawNullable(drawItem(IDS)),
      isPaid: drawNullable(random() < 0.6),
    };
  }

  const createColumn = (name) => ({ lazy: col(name), sql: name, name });
  const createConstant = (value) => ({ lazy: value, sql: formatSqlValue(value) });
  const applyMethod = (method, formatSql, first, ...others) => ({
    lazy: first.lazy[method](...others.map(({ lazy }) => lazy)),
    sql: `(${formatSql(first.sql, ...others.map(({ sql }) => sql))})`,
  });
  const applyOperator = (method, operator, ...operands) =>
    applyMethod(method, (left, right) => `${left} ${operator} ${right}`, ...operands);

  function drawNumber(depth = drawInteger(3)) {
    if (depth === 0) return createColumn(drawItem(['price', 'price', 'growth', 'store', 'seats']));
    const drawOperand = () => (random() < 0.5 ? drawNumber(depth - 1) : createConstant(drawItem([-2, 0.5, 3])));
    const operand = drawNumber(depth - 1);
    return drawCase(
      () => applyOperator(...drawItem(Object.entries({ add: '+', sub: '-', mul: '*' })), operand, drawOperand()),
      () => applyOperator('div', '/', operand, createColumn('seats')),
      () => {
        const method = drawItem(['abs', 'floor', 'ceil', 'sign']);
        return applyMethod(method, (x) => `${method}(${x})::DOUBLE`, operand);
      },
      () => applyMethod('fillNull', (x, y) => `coalesce(${x}, ${y})`, operand, drawOperand()),
    );
  }

  function drawMembership(name, values) {
    const list = [drawItem(values), ...drawList(3, () => drawItem(values))];
    return { lazy: col(name).isIn(list), sql: `(${name} IN (${list.map(formatSqlValue)}))` };
  }

  function drawCondition(depth = drawInteger(3)) {
    const drawComparison = (...operands) => applyOperator(...drawItem(Object.entries(COMPARISONS)), ...operands);
    const drawEquality = (...operands) =>
      applyOperator(...drawItem(Object.entries({ eq: '=', ne: '<>' })), ...operands);
    if (depth > 0) {
      const [operand, operator] = [drawCondition(depth - 1), drawItem(['and', 'or'])];
      if (random() < 0.3) return applyMethod('not', (x) => `NOT ${x}`, operand);
      return applyOperator(operator, operator, operand, drawCondition(depth - 1));
    }
    const cities = [...CITIES, 'Atlantis'];
    return drawCase(
      () => drawComparison(drawNumber(), createConstant(drawItem([0, 1, 2.5, 40, 1e6]))),
      () => drawComparison(drawNumber(), drawNumber()),
      () => drawComparison(createColumn('id'), createConstant(drawItem(IDS))),
      () => drawEquality(createColumn('city'), createConstant(drawItem(cities))),
      () => drawMembership(...drawItem(Object.entries({ city: cities, id: IDS, store: [-3, 0, 1, 2.5, 8] }))),
      () => applyMethod('isNull', (x) => `${x} IS NULL`, createColumn(drawItem(['price', 'city', 'id', 'isPaid']))),
      () => createColumn('isPaid'),
      () => drawEquality(createColumn('isPaid'), createConstant(random() < 0.5)),
    );
  }

  /** A plain column is passed by name or as an expression. */
  const toInput = ({ name, lazy }) => (name && random() < 0.7 ? name : lazy);

  /**
   * Returns a `measure` and its `sql`. The results may differ by `tolerance`, relative to the larger of 1 and the
   * expected value. An exact percentile is drawn only if `allowsExactPercentiles`.
   */
  function drawMeasure(allowsExactPercentiles) {
    const where = random() < 0.3 ? drawCondition() : undefined;
    const [x, y] = [drawNumber(), drawNumber()];
    const anyColumn = createColumn(drawItem(['city', 'customer', 'id', 'store', 'price']));
    const [id, seats] = [createColumn('id'), createColumn('seats')];

    /** Each `@` of `sql` becomes a FILTER clause, which skips the rows where an input is null. */
    function createMeasure(stat, inputs, sql, tolerance = 0, options = {}) {
      const conditions = [where?.sql ?? 'true', ...inputs.map((input) => `${input.sql} IS NOT NULL`)];
      return {
        measure: [stat, ...inputs.map(toInput), { ...options, where: where && toInput(where) }],
        sql: sql.replaceAll('@', `FILTER (${conditions.join(' AND ')})`),
        tolerance,
      };
    }
    /** DuckDB's rounding gives constant values a tiny variance, and so an arbitrary ratio instead of NaN. */
    const requireVariation = (inputs, sql) =>
      `CASE WHEN ${inputs.map((input) => `min(${input.sql}) @ < max(${input.sql}) @`).join(' AND ')} THEN ${sql} END`;
    const drawExtreme = (input) => {
      const [stat, order] = drawItem([
        ['min', 'ASC'],
        ['max', 'DESC'],
      ]);
      return random() < 0.5
        ? createMeasure(stat, [input], `${stat}(${input.sql}) @`)
        : createMeasure(
            `arg${stat}`,
            [input],
            `coalesce(first(position ORDER BY ${input.sql} ${order}, position) @, -1)`,
          );
    };
    const percent = drawItem([0, 10, 25, 50, 99, 100]);
    const drawSketch = () => {
      const sql = `list_sort(list(${x.sql}) @)[1 + floor(${percent / 100}::DOUBLE * (count(*) @ - 1))::INTEGER]`;
      return createMeasure(`p${percent}`, [x], sql, 0.01, { accuracy: 0.01 });
    };
    return drawCase(
      () => createMeasure('count', [], 'count(*) @'),
      () => createMeasure('count', [anyColumn], 'count(*) @'),
      () => createMeasure('countDistinct', [anyColumn], `count(DISTINCT ${anyColumn.sql}) @`),
      () => createMeasure('sum', [x], `coalesce(fsum(${x.sql}) @, 0)`, 1e-11),
      () => createMeasure('sum', [id], 'coalesce(sum(id) @, 0)'),
      () => createMeasure('mean', [x], `favg(${x.sql}) @`, 1e-11),
      () => createMeasure('mean', [id], 'sum(id) @ / count(*) @', 1e-14),
      () => createMeasure('mean', [x], `fsum(${x.sql} * seats) @ / sum(seats) @`, 1e-11, { weights: toInput(seats) }),
      () => createMeasure('product', [createColumn('growth')], 'coalesce(product(growth) @, 1)', 1e-11),
      () => drawExtreme(x),
      () => drawExtreme(id),
      () => {
        const stat = drawItem(['first', 'last']);
        return createMeasure(stat, [anyColumn], `${stat}(${anyColumn.sql} ORDER BY position) @`);
      },
      () => {
        const [stat, name, inputs] = drawItem([
          ['variance', 'var', [x]],
          ['std', 'stddev', [x]],
          ['covariance', 'covar', [x, y]],
        ]);
        const ddof = drawItem([0, 1, undefined]);
        const sql = `${name}_${ddof === 0 ? 'pop' : 'samp'}(${inputs.map((input) => input.sql)}) @`;
        return createMeasure(stat, inputs, sql, 1e-9, { ddof });
      },
      () => createMeasure('correlation', [x, y], requireVariation([x, y], `corr(${x.sql}, ${y.sql}) @`), 1e-9),
      () => {
        const [stat, name, bias] = drawItem([
          ['skewness', 'skewness', false],
          ['kurtosis', 'kurtosis', false],
          ['kurtosis', 'kurtosis_pop', true],
        ]);
        // DuckDB sums raw powers, which cancel unless the spread is comparable to the mean.
        const input = createColumn(drawItem(['store', 'seats']));
        return createMeasure(stat, [input], requireVariation([input], `${name}(${input.sql}) @`), 1e-7, { bias });
      },
      drawSketch,
      () => {
        if (!allowsExactPercentiles) return drawSketch();
        const sql = `quantile_cont(${x.sql}::DOUBLE, ${percent / 100}) @`;
        return createMeasure(percent === 50 ? 'median' : `p${percent}`, [x], sql, 1e-11);
      },
    );
  }

  function drawKey() {
    if (random() < 0.8) return createColumn(drawItem(['city', 'city', 'customer', 'store', 'seats', 'id', 'isPaid']));
    return drawCase(drawCondition, () => applyMethod('floor', (x) => `floor(${x})`, drawNumber()));
  }

  /** Returns a `query`, its `sql` over `tableName`, and the tolerance of each column of the result, the keys first. */
  function drawQuery(tableName, allowsExactPercentiles) {
    const keys = drawList(3, drawKey);
    const where = random() < 0.6 ? drawCondition() : undefined;
    const measures = Array.from({ length: 1 + drawInteger(5) }, () => drawMeasure(allowsExactPercentiles));
    const sort = random() < 0.5;
    const keyNumbers = keys.map((_, index) => index + 1);
    const clauses = [
      `SELECT ${[...keys, ...measures].map(({ sql }) => sql).join(', ')} FROM ${tableName}`,
      where && `WHERE ${where.sql}`,
      keys.length > 0 && `GROUP BY ${keyNumbers} ORDER BY ${sort ? keyNumbers : 'min(position)'}`,
    ];
    return {
      query: {
        by: Object.fromEntries(keys.map((key, index) => [`key${index}`, toInput(key)])),
        where: where && toInput(where),
        select: Object.fromEntries(measures.map(({ measure }, index) => [`measure${index}`, measure])),
        sort,
      },
      sql: clauses.filter(Boolean).join(' '),
      tolerances: [...keys, ...measures].map(({ tolerance = 0 }) => tolerance),
    };
  }

  return { drawInteger, drawItem, drawRow, drawQuery };
}

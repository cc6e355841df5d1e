// Expressions as inputs of functions that have no special handling for them.
import { expect, test } from 'vitest';
import * as w from 'wasmfold';
import { generateValues } from '../support/grid.js';
import { expectSame } from '../support/paths.js';
import { copyToMemory } from '../support/resident.js';

const createInput = () => copyToMemory(generateValues('float64', 30_000, 'typical', 1));

test.each(['js', 'wasm'])('a window of an expression is that of its values, on %s', (backend) => {
  const x = createInput();
  const times = w.lazy(w.cumsum(w.lazy(x).abs())).floor();
  const expression = w.lazy(x).mul(3).add(1);
  for (const stat of ['mean', 'max', 'std']) {
    expectSame(w.rolling(expression, stat, 50, { backend }), w.rolling(w.evaluate(expression), stat, 50));
    expectSame(w.rolling(x, stat, 9, { on: times, backend }), w.rolling(x, stat, 9, { on: w.evaluate(times) }));
  }
  const expected = w.rolling(w.evaluate(expression), 'sum', 9000);
  expectSame(w.rolling(expression, 'sum', 9000, { out: x, backend }), expected);
});

test.each(['js', 'wasm'])('order statistics, pairs and weights take an expression anywhere, on %s', (backend) => {
  const x = createInput();
  const expressions = [w.lazy(x).mul(3).add(1), w.lazy(x).abs()];
  const keys = Int32Array.from(x, (_, i) => i % 7);
  const calls = [
    (a) => w.quantile(a, [0.1, 0.99], { backend }),
    (a) => w.topk(a, 5, { backend }),
    (a) => w.norm(a, { backend }),
    (a, b) => w.covariance(a, b, { backend }),
    (a, b) => w.correlation(b, a, { backend }),
    (a, weights) => w.mean(a, { weights, backend }),
    (a, weights) => w.std(a, { weights, backend }),
    (a) => w.grouped(a, 'p99', keys, { backend }),
    (a, weights) => w.grouped(a, 'mean', keys, { weights, backend }),
  ];
  for (const call of calls) expect(call(...expressions)).toEqual(call(...expressions.map((e) => w.evaluate(e))));
});

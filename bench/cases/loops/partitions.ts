// Baseline loops for the statistics that have no kernel in groups, windows or segments.
import { compileClosure } from '../../harness/compile.js';

/** A statistic as source text, in which `$name` is a field of the state. The element is `v`, and its index is `i`. */
export interface StateLoop {
  /** The initial value of each field. */
  fields: Record<string, number>;
  update: string;
  result: string;
}

export const STATE_LOOPS = {
  sum: { fields: { total: 0 }, update: '$total += v;', result: '$total' },
  max: { fields: { best: -Infinity }, update: 'if (v > $best) $best = v;', result: '$best' },
  product: { fields: { total: 1 }, update: '$total *= v;', result: '$total' },
  argmax: {
    fields: { best: -Infinity, index: -1 },
    update: 'if (v > $best) { $best = v; $index = i; }',
    result: '$index',
  },
  first: { fields: { value: NaN }, update: 'if ($value !== $value) $value = v;', result: '$value' },
  last: { fields: { value: NaN }, update: '$value = v;', result: '$value' },
  // The moments use Welford's updates, since sums of raw powers lose every digit to a large offset.
  correlation: {
    fields: { n: 0, meanX: 0, meanY: 0, xx: 0, yy: 0, xy: 0 },
    update: `const w = y[i], dx = v - $meanX, dy = w - $meanY, r = 1 / ++$n;
      $meanX += dx * r; $meanY += dy * r;
      $xx += dx * (v - $meanX); $yy += dy * (w - $meanY); $xy += dx * (w - $meanY);`,
    result: '$xy / Math.sqrt($xx * $yy)',
  },
  skewness: {
    fields: { n: 0, mean: 0, m2: 0, m3: 0 },
    update: `const delta = v - $mean, share = delta / ++$n, term = delta * share * ($n - 1);
      $mean += share; $m3 += term * share * ($n - 2) - 3 * share * $m2; $m2 += term;`,
    result: 'Math.sqrt($n) * $m3 / ($m2 * Math.sqrt($m2))',
  },
  /** The longest run of values above 1, which the benchmark also writes with `defineAggregate`. */
  defined: {
    fields: { run: 0, best: 0 },
    update: '$run = v > 1 ? $run + 1 : 0; if ($run > $best) $best = $run;',
    result: '$best',
  },
} satisfies Record<string, StateLoop>;

/** Keeps a typed array for each field, indexed by the group's code in `keys`. */
export function emitGroupLoop({ fields, update, result }: StateLoop, groupCount: number): string {
  const bindFields = (source: string): string => source.replaceAll(/\$(\w+)/g, '$1[g]');
  const arrays = Object.entries(fields).map(
    ([name, value]) => `${name} = new Float64Array(${groupCount}).fill(${value})`,
  );
  return `const ${arrays}, out = new Float64Array(${groupCount});
    for (let i = 0; i < x.length; i++) { const g = keys[i], v = x[i]; ${bindFields(update)} }
    for (let g = 0; g < ${groupCount}; g++) out[g] = ${bindFields(result)};
    return out;`;
}

/** Folds each range of `length` elements, with the state in local variables. The ranges start `step` apart. */
export function emitRangeLoop({ fields, update, result }: StateLoop, length: number, step: number): string {
  const variables = Object.entries(fields).map(([name, value]) => `$${name} = ${value}`);
  return `const out = new Float64Array(Math.floor((x.length - ${length}) / ${step}) + 1);
    for (let range = 0; range < out.length; range++) {
      let ${variables};
      for (let i = range * ${step}, end = i + ${length}; i < end; i++) { const v = x[i]; ${update} }
      out[range] = ${result};
    }
    return out;`;
}

export const emitDistinctGroupLoop = (groupCount: number): string => `
  const sets = Array.from({ length: ${groupCount} }, () => new Set());
  for (let i = 0; i < x.length; i++) sets[keys[i]].add(x[i]);
  return Float64Array.from(sets, (set) => set.size);`;

export const emitDistinctWindowLoop = (window: number): string => `
  const counts = new Map(), out = new Float64Array(x.length - ${window - 1});
  for (let i = 0; i < x.length; i++) {
    counts.set(x[i], (counts.get(x[i]) ?? 0) + 1);
    if (i < ${window - 1}) continue;
    out[i - ${window - 1}] = counts.size;
    const oldest = x[i - ${window - 1}], count = counts.get(oldest);
    if (count === 1) counts.delete(oldest);
    else counts.set(oldest, count - 1);
  }
  return out;`;

/** Two passes: the mean, and then the powers of the deviations from it. */
export const compileSkewnessLoop = (x: Float64Array): (() => unknown) =>
  compileClosure(
    { x },
    `let mean = 0, m2 = 0, m3 = 0;
    for (let i = 0; i < x.length; i++) mean += x[i];
    mean /= x.length;
    for (let i = 0; i < x.length; i++) { const d = x[i] - mean; m2 += d * d; m3 += d * d * d; }
    return Math.sqrt(x.length) * m3 / m2 ** 1.5;`,
  );

export const emitSegmentExtentLoop = (segmentCount: number): string => `
  const min = new Float64Array(${segmentCount}), max = new Float64Array(${segmentCount});
  for (let segment = 0, i = 0; segment < ${segmentCount}; segment++) {
    let low = Infinity, high = -Infinity;
    for (const end = Math.floor((segment + 1) * x.length / ${segmentCount}); i < end; i++) {
      if (x[i] < low) low = x[i];
      if (x[i] > high) high = x[i];
    }
    min[segment] = low;
    max[segment] = high;
  }
  return { min, max };`;

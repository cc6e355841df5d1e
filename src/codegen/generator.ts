// A call site that has seen several callbacks cannot inline any of them, and its loop runs about eight times slower. So
// a hot callback gets a compiled copy of the loop. The loop's source text comes only from this library.
import { MAX_UNROLLED_SOURCE_LENGTH, UNROLLED_INDEX_MASK } from '../core/thresholds';
import { compileLoop } from './specialize';
import { type Callback, type Loop, PUT, type Walk } from './walk';

/**
 * V8 rechecks arrays and closures on each iteration. Unrolling amortizes the checks, if all the calls can be inlined.
 */
const UNROLL = 4;
/** A callback of up to this many characters that calls no function fits V8's inlining budget `MAX_UNROLL` times. */
const MAX_TINY_SOURCE_LENGTH = 32;
const MAX_UNROLL = 16;
const CALL = /[\w$\])]\(/;

/** Returns how often a loop that prefers `unroll` copies of its body repeats a call of the callback with `source`. */
function selectUnroll(source: string, unroll: number): number {
  if (unroll === 1 || source.length > MAX_UNROLLED_SOURCE_LENGTH) return 1;
  return source.length <= MAX_TINY_SOURCE_LENGTH && !CALL.test(source) ? MAX_UNROLL : unroll;
}

function emitLoopSource(statements: string, step: number, unroll: number): string {
  if (statements.endsWith(PUT)) {
    // After a call, even an unreached one, newer V8 versions recheck every array. So `put` is called outside the inner
    // loop.
    const fastLoop = emitLoopSource(`${statements.slice(0, -PUT.length)} { pending = v; break fast; }`, step, unroll);
    return `for (let pending; ; i += ${step}) { fast: { ${fastLoop} break; } const v = pending; ${PUT} }`;
  }
  const comparison = step === 1 ? '<' : '>';
  const iteration = `{ ${statements} } i += ${step};`;
  // This leaves `i` unchanged. V8 prunes the second branch until it runs, and so omits the overflow checks on `i`.
  const boundIndex = `i = i < ${UNROLLED_INDEX_MASK} ? i & ${UNROLLED_INDEX_MASK} : i - 0;`;
  const unrolled = `for (const last = end - ${(unroll - 1) * step}; i ${comparison} last; ) { ${boundIndex} ${iteration.repeat(unroll)} }`;
  return `${unroll > 1 ? unrolled : ''} while (i ${comparison} end) { ${iteration} }`;
}

/**
 * Compiles a loop for the kind and variant of a walk. V8 does not reliably inline `f.call`, but does inline a `call`
 * that is bound to `f`, so a callback that uses `this` is passed as `boundCallback`. Returns undefined if code generation is unavailable.
 */
export function compileWalkLoop(
  { kind, variant }: Walk,
  extraCount: number | undefined,
  callbackSource: string,
  boundCallback: Callback | undefined,
): Loop | undefined {
  const names = Array.from({ length: extraCount ?? 0 }, (_, index) => `e${index}`);
  const trailing = extraCount === undefined ? 'i, collection' : names;
  const body = kind.emitSource(
    {
      call: (leading) => `${boundCallback ? 'g(self, ' : 'f('}${leading}, ${trailing})`,
      each: (statements, unroll = UNROLL) =>
        emitLoopSource(statements, kind.step, selectUnroll(callbackSource, unroll)),
    },
    variant,
  );
  const extra = names.map((name, index) => `const ${name} = extra[${index}];`).join('');
  // `i -= 0` types `i` as a number.
  const source = `(g, helper) => function (walk, i, end) {
    const { x, y, self, collection, put, target: { f, extra } } = walk; let { out } = walk; i -= 0; ${extra} ${body} return end;
  }`;
  const createLoop = compileLoop<(boundCall: unknown, helper: unknown) => Loop>(source);
  return createLoop?.(boundCallback && Function.prototype.call.bind(boundCallback), kind.helper);
}

import { compileClosure } from '../../harness/compile.js';

/** Compiles a loop that runs `start`, then `step` for each index `i` of `constants.x`, and returns `result`. */
export function compileElementLoop(
  constants: { x: ArrayLike<unknown> } & Record<string, unknown>,
  start: string,
  step: string,
  result: string,
): () => unknown {
  const loop = `for (let i = 0; i < ${constants.x.length}; i++) { ${step} }`;
  return compileClosure(constants, `${start} ${loop} return ${result};`);
}

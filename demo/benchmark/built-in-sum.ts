// The browser's own exactly rounded sum, which the page adds to the cases whose work it can do.
import { type Case, type Implementation, RESIDENT, TYPED, WHOLE } from '../../bench/harness/case.js';

export function createBuiltInSum(
  { operation, dtype, shape, input }: Case,
  implementations: Implementation[],
): Implementation[] {
  const { sumPrecise } = Math as { sumPrecise?: (values: unknown) => number };
  if (shape !== WHOLE || input !== TYPED) return [];
  if (!sumPrecise || !['sum', 'sumPrecise'].includes(operation) || !dtype.startsWith('float')) return [];
  const x = implementations.find(({ name }) => name === RESIDENT)?.call?.().args[0];
  return x ? [{ name: 'Math.sumPrecise', run: () => sumPrecise(x) }] : [];
}

// A reduction such as `quantile(x, q)` has a positional parameter before its options. This module moves it into them.
import { createPublicFunction, getExplainer } from '../core/explainable';
import { readOptions } from '../core/options';
import { createReductionFunction, type ReductionDefinition } from './reduction-call';

/** Returns `args` in the standard form: the input, any accessor, and the options, including the parameter. */
export function normalizeArguments({ name, options, parameter }: ReductionDefinition, args: unknown[]): unknown[] {
  if (!parameter) return args;
  const parameterIndex = typeof args[1] === 'function' ? 2 : 1;
  const knownOptions = options.filter((key) => key !== parameter);
  // A missing parameter becomes null, since undefined would let the call take the fast path for default options.
  const merged: Record<string, unknown> =
    args[parameterIndex + 1] === undefined ? {} : { ...readOptions(name, args[parameterIndex + 1], knownOptions) };
  merged[parameter] = args[parameterIndex] ?? null;
  return [...args.slice(0, parameterIndex), merged];
}

export function createParameterizedFunction<F>(definition: ReductionDefinition): F {
  const reduction = createReductionFunction<(...args: unknown[]) => unknown>(definition);
  const explain = getExplainer(reduction) as NonNullable<ReturnType<typeof getExplainer>>;
  return createPublicFunction(
    definition.name,
    (...args: unknown[]) => reduction(...normalizeArguments(definition, args)),
    (...args) => explain(...normalizeArguments(definition, args)),
    definition,
  );
}

// The functions that can run on threads. A job carries a definition's name, which the worker looks up here.

import { DATA_RANGE } from '../aggregates/extreme/range';
import { SUMMARY_TOTALS } from '../aggregates/summary';
import type { ExecutorDefinition } from '../calls/executor-call';
import type { ReductionDefinition } from '../calls/reduction-call';
import type { ScanDefinition } from '../calls/scan-call';
import { getDefinition } from '../core/explainable';
import * as functions from './functions';
import type { Pool } from './types';

export type OperationDefinition = ReductionDefinition | ScanDefinition | ExecutorDefinition;

/** The names of the pool's methods. One with no type in `Pool` is omitted, so that `FUNCTIONS` fails to compile. */
type MethodName = { [Name in keyof typeof functions]: Pool[Name] extends never ? never : Name }[keyof typeof functions];

export const FUNCTIONS: typeof functions = { ...functions } as Pick<typeof functions, MethodName>;

const DEFINITIONS = [
  ...Object.values(FUNCTIONS).map(getDefinition),
  DATA_RANGE,
  SUMMARY_TOTALS,
] as OperationDefinition[];

export function findDefinition(name: string): OperationDefinition | undefined {
  return DEFINITIONS.find((definition) => definition.name === name);
}

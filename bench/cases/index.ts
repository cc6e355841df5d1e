import type { Case } from '../harness/case.js';
import { analytics } from './analytics.js';
import { executors } from './executors.js';
import { expressions } from './expressions.js';
import { folds } from './folds.js';
import { groups } from './groups.js';
import { percentiles } from './percentiles.js';
import { queries } from './queries.js';
import { reductions } from './reductions.js';
import { scans } from './scans.js';
import { threads } from './threads.js';
import { weightsAndPairs } from './weights-and-pairs.js';
import { windows } from './windows.js';
import { worstCase } from './worst-case.js';

/** Every case, in the order of the report. A new family is a file in this directory and an entry here. */
export const CASES: Case[] = [
  ...reductions,
  ...scans,
  ...folds,
  ...analytics,
  ...percentiles,
  ...weightsAndPairs,
  ...groups,
  ...windows,
  ...executors,
  ...expressions,
  ...queries,
  ...worstCase,
  ...threads,
];

/** From where call overhead dominates to where memory bandwidth does. */
export const SIZES: number[] = [10, 100, 1_000, 10_000, 100_000, 1_000_000, 16_000_000];

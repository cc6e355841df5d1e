// One summary of all the elements of .npy and raw files.

import { Summary } from '../aggregates/summary';
import { readRealMetadata, summarizeInput } from '../io/arrays/summarize-input';
import type { Command } from './command';
import { formatJson, formatList } from './format';
import type { SummaryJob } from './job';

export function createArrayJob({ array: settings, json }: Command): SummaryJob {
  const total = new Summary();
  return {
    check: (input) => readRealMetadata(input, settings),
    async add(input, label) {
      total.merge(await summarizeInput(input, { ...settings, progress: label }));
    },
    finish: () => ({ notes: [], output: (json ? formatJson : formatList)(total.result()) }),
  };
}

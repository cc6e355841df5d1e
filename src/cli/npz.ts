// A summary of each array of .npz files, which are joined by the arrays' names.

import type { Summary } from '../aggregates/summary';
import { listArrays } from '../io/arrays/npz';
import { summarizeInput } from '../io/arrays/summarize-input';
import type { Command } from './command';
import { escapeControls } from './format';
import type { SummaryJob } from './job';
import { NameIndex } from './names';
import { formatReport } from './report';

export function createNpzJob({ array: settings, table: { columns: selectedNames }, json }: Command): SummaryJob {
  const [checkedNames, readNames] = [new NameIndex('array'), new NameIndex('array')];
  const totals = new Map<string, Summary>();
  const notes: string[] = [];
  const getNames = (arrays: readonly { name: string }[]): string[] => arrays.map(({ name }) => name);
  return {
    check: async (input) => checkedNames.add(input.name, getNames(await listArrays(input))),
    checkAcrossFiles: () => checkedNames.assertPresent(selectedNames ?? []),
    async add(input, label) {
      const arrays = await listArrays(input);
      readNames.add(input.name, getNames(arrays));
      for (const array of arrays.filter(({ name }) => selectedNames?.includes(name) ?? true)) {
        const progress = `${label} ${escapeControls(array.name)}`;
        const summary = await array.read((member) =>
          summarizeInput(member, { ...settings, progress }).catch((error: Error) => {
            // A TypeError is for a dtype that has no summary.
            if (selectedNames || !(error instanceof TypeError)) throw error;
            notes.push(`${member.name} was left out${error.message.slice(member.name.length)}.`);
          }),
        );
        if (summary) totals.set(array.name, totals.get(array.name)?.merge(summary) ?? summary);
      }
      await input.assertUnchanged();
    },
    finish() {
      readNames.assertPresent(selectedNames ?? []);
      const names = selectedNames ?? [...totals.keys()];
      const statistics = names.map((name) => ({ summary: (totals.get(name) as Summary).result(), extras: [] }));
      const columns = names.map((name) => ({ name, type: 'number' as const }));
      const groups = { order: [0], readGroup: () => ({ key: [], rows: 0, statistics }) };
      notes.push(...readNames.createMissingNotes(names, ''));
      return { notes, output: formatReport({ noun: 'array', by: [], columns, stats: [], notes, groups }, json) };
    },
  };
}

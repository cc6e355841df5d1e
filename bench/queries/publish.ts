// Writes bench/queries/results.json, and the sections of the README and of docs/performance.md that are generated from it.
import { replaceSections } from '../reporting/markdown.js';
import { readProjectFile, writeOutputFile } from '../reporting/publish.js';
import { roundNumbers } from '../reporting/results.js';
import { formatQueryHeadline, formatQueryResults, type QueryResults } from './report.js';

export function publishQueryResults(results: QueryResults, outputDirectory?: string): void {
  const questions = JSON.parse(JSON.stringify(results.questions, roundNumbers));
  const rounded = { ...results, questions };
  const pages = {
    'README.md': formatQueryHeadline(rounded),
    'docs/performance.md': formatQueryResults(rounded),
  };
  writeOutputFile('bench/queries/results.json', `${JSON.stringify(rounded, null, 2)}\n`, outputDirectory);
  for (const [path, queries] of Object.entries(pages))
    writeOutputFile(path, replaceSections(readProjectFile(path), { queries }), outputDirectory);
}

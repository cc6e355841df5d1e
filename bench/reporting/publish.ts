// Writes bench/results.json and every page and plot that is generated from it.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { formatHeadline } from './headline.js';
import { formatTable, replaceSections } from './markdown.js';
import { formatPeerSections, renderPeersPlot } from './peers.js';
import { formatPerformanceSections, renderPerformancePlot } from './performance-page.js';
import { type Results, serializeResults } from './results.js';

export const PROJECT_DIRECTORY: string = join(import.meta.dirname, '../..');
const RESULTS_PATH = 'bench/results.json';

export const readProjectFile = (path: string): string => readFileSync(join(PROJECT_DIRECTORY, path), 'utf8');

export const readResults = (): Results => JSON.parse(readProjectFile(RESULTS_PATH));

/** Returns the contents of each generated page and plot, by its path in the project. */
export function renderFiles(results: Results): Record<string, string> {
  const pages = Object.entries<Record<string, string>>({
    'README.md': { headline: formatHeadline(results) },
    'docs/accuracy.md': { errors: formatTable(results.accuracy) },
    'docs/performance.md': { ...formatPerformanceSections(results), ...formatPeerSections(results) },
  });
  return {
    ...Object.fromEntries(pages.map(([path, sections]) => [path, replaceSections(readProjectFile(path), sections)])),
    'docs/benchmark.svg': renderPerformancePlot(results),
    'docs/peers.svg': renderPeersPlot(results),
  };
}

export function writeOutputFile(path: string, text: string, outputDirectory: string = PROJECT_DIRECTORY): void {
  mkdirSync(dirname(join(outputDirectory, path)), { recursive: true });
  writeFileSync(join(outputDirectory, path), text);
}

export function publishResults(results: Results, outputDirectory?: string): void {
  const json = serializeResults(results);
  writeOutputFile(RESULTS_PATH, json, outputDirectory);
  // Rendering the rounded values makes `--redraw` reproduce the files exactly.
  for (const [path, text] of Object.entries(renderFiles(JSON.parse(json))))
    writeOutputFile(path, text, outputDirectory);
}

// Generates docs/reference from the TSDoc, and the table of docs/shapes.md from the registry of statistics. With --check
// it writes nothing there, and fails if a page is out of date.
import { spawnSync } from 'node:child_process';
import { mkdtempDisposableSync, readFileSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { Application } from 'typedoc';
import { CATEGORY_ORDER, loadPlugin } from './plugin.js';
import { insertStatisticsTable } from './statistics-table.js';

process.chdir(fileURLToPath(new URL('../..', import.meta.url)));

const OUTPUT_DIRECTORY = 'docs/reference';
const STATISTICS_PAGE = 'docs/shapes.md';

/** The Node variant of an entry accepts all that the browser variant does. */
const ENTRIES = {
  wasmfold: 'src/index.ts',
  'wasmfold/threads': 'src/threads/node.ts',
  'wasmfold/table': 'src/io/tables/node.ts',
  'wasmfold/node': 'src/io/arrays/index.ts',
};

/** @type {import('typedoc-plugin-markdown').PluginOptions} */
const MARKDOWN_OPTIONS = {
  hidePageHeader: true,
  mergeReadme: true,
  useCodeBlocks: true,
  indexFormat: 'table',
  blockTagsPreserveOrder: ['@example'],
  pageTitleTemplates: { member: '{name}' },
};

/** @param {string} directory */
async function generatePages(directory) {
  const app = await Application.bootstrapWithPlugins({
    ...MARKDOWN_OPTIONS,
    plugin: ['typedoc-plugin-markdown', loadPlugin],
    name: 'Reference',
    entryPoints: Object.values(ENTRIES),
    readme: 'scripts/reference/introduction.md',
    theme: 'call-forms',
    router: 'member',
    out: directory,
    categoryOrder: CATEGORY_ORDER,
    sort: ['alphabetical'],
    excludeExternals: true,
    excludeInternal: true,
    disableSources: true,
    // `npm run typecheck` reports type errors.
    skipErrorChecking: true,
    validation: { notExported: false },
    logLevel: 'Warn',
  });
  const entryPoints = app.getDefinedEntryPoints() ?? [];
  const names = Object.keys(ENTRIES);
  const project = app.converter.convert(entryPoints.map((entry, index) => ({ ...entry, displayName: names[index] })));
  await app.generateOutputs(project);
  if (app.logger.hasErrors()) throw new Error('TypeDoc could not generate the reference');
}

/** @param {string} path */
function reportOutdated(path) {
  console.error(`${path} is out of date. Run npm run docs, and commit the result.`);
  process.exitCode = 1;
}

const statisticsPage = readFileSync(STATISTICS_PAGE, 'utf8').replaceAll('\r\n', '\n');
const expectedStatisticsPage = insertStatisticsTable(statisticsPage);

if (parseArgs({ options: { check: { type: 'boolean' } } }).values.check) {
  if (statisticsPage !== expectedStatisticsPage) reportOutdated(STATISTICS_PAGE);
  using expected = mkdtempDisposableSync(join(tmpdir(), 'wasmfold-'));
  await generatePages(expected.path);
  // With --stat, some versions of git exit with 0 although the files differ.
  const diffArguments = ['--no-pager', 'diff', '--no-index', '--exit-code', '--ignore-cr-at-eol'];
  if (spawnSync('git', [...diffArguments, OUTPUT_DIRECTORY, expected.path], { stdio: 'inherit' }).status !== 0) {
    reportOutdated(OUTPUT_DIRECTORY);
  }
} else {
  writeFileSync(STATISTICS_PAGE, expectedStatisticsPage);
  await generatePages(OUTPUT_DIRECTORY);
}

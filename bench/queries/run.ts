// The entry point of `npm run bench:queries`.
import { parseArgs } from 'node:util';
import { parsePositiveInteger, readArguments, resolveUserPath } from '../harness/arguments.js';
import { machine } from '../harness/machine.js';
import { getVersion } from '../peers/javascript/installed.js';
import { EngineClient, PEER_PACKAGES } from './engine-client.js';
import { measureQuestion } from './measure.js';
import { publishQueryResults } from './publish.js';
import { LOAD_QUESTIONS, QUERY_QUESTIONS } from './questions.js';
import { formatDuration, formatQueryResults, type QueryResults, type QuestionResult } from './report.js';
import { SKETCH_PACKAGE, STREAMING_QUESTIONS } from './streaming.js';

const QUESTIONS = { ...QUERY_QUESTIONS, ...LOAD_QUESTIONS, ...STREAMING_QUESTIONS };
const DEFAULTS = { rows: '5000000', time: '500', timeout: '5000' };

const HELP = `Usage: npm run bench:queries -- [options]

Compares queries, loading and sketches with other engines, each on two threads at most.

  --questions LIST  run only these questions, separated by commas
  --peers LIST      run only these of ${Object.keys(PEER_PACKAGES).join(', ')}; "" runs none
  --rows COUNT      the number of rows (default ${DEFAULTS.rows}); 1e6 works too
  --time MS         measuring time per engine and question (default ${DEFAULTS.time})
  --timeout MS      stop a peer's call after this time, and report the timeout (default ${DEFAULTS.timeout})
  --publish         write bench/queries/results.json, and regenerate its figures in the README and the docs
  --output DIR      with --publish, write those files under DIR instead. This allows --questions, --peers and --rows
  --help            show this text

Questions:
${Object.entries(QUESTIONS)
  .map(([id, { title }]) => `  ${id.padEnd(9)}${title}`)
  .join('\n')}`;

/** Returns the entries of `names` that `list` has, or all of them if it is undefined. */
function selectNames(flag: string, list: string | undefined, names: string[]): string[] {
  const selected = list?.split(',').filter(Boolean) ?? names;
  const unknown = selected.find((name) => !names.includes(name));
  if (unknown) throw new Error(`${flag} takes some of ${names.join(', ')}, not "${unknown}"`);
  return names.filter((name) => selected.includes(name));
}

function parseSettings() {
  const text = { type: 'string' } as const;
  const { values } = parseArgs({
    options: {
      ...{ questions: text, peers: text, rows: text, time: text, timeout: text, output: text },
      publish: { type: 'boolean' },
      help: { type: 'boolean', short: 'h' },
    },
  });
  if (values.help) {
    console.log(HELP);
    process.exit(0);
  }
  const { questions, peers, rows, time, timeout, publish, output } = { ...DEFAULTS, ...values };
  if (publish && !output && (questions ?? peers ?? values.rows) !== undefined)
    throw new Error('--publish takes the whole default run, unless --output is given');
  if (output !== undefined && !publish) throw new Error('--output requires --publish');
  return {
    ids: selectNames('--questions', questions, Object.keys(QUESTIONS)),
    peers: selectNames('--peers', peers, Object.keys(PEER_PACKAGES)),
    rowCount: parsePositiveInteger('--rows', rows),
    time: parsePositiveInteger('--time', time),
    timeout: parsePositiveInteger('--timeout', timeout),
    publish,
    outputDirectory: resolveUserPath(output),
  };
}

const settings = readArguments(parseSettings, 'bench:queries');
const { ids, peers, rowCount, time, timeout } = settings;
const engines = ['wasmfold', ...peers].map((name) => new EngineClient(name, rowCount));
const questions: QuestionResult[] = [];
for (const id of ids) {
  const kind = id in QUERY_QUESTIONS ? 'query' : id in LOAD_QUESTIONS ? 'load' : 'streaming';
  try {
    const durations = await (STREAMING_QUESTIONS[id]?.measure(rowCount, time) ??
      measureQuestion(id, engines, settings));
    questions.push({ id, title: QUESTIONS[id].title, kind, durations });
    const cells = Object.entries(durations).map(([name, ms]) => `${name} ${ms ? formatDuration(ms) : 'timeout'}`);
    console.log(`${id}: ${cells.join(', ')}`);
  } catch (error) {
    // One wrong answer does not abort the remaining questions.
    console.error(`${id} FAILED: ${(error as Error).message}`);
    process.exitCode = 1;
  }
}
for (const engine of engines) engine.close();

const packageNames = [...peers.map((name) => PEER_PACKAGES[name]), ...(ids.includes('sketch') ? [SKETCH_PACKAGE] : [])];
const peerVersions = Object.fromEntries(packageNames.map((name) => [name, getVersion(name)]));
const results: QueryResults = { ...machine, rowCount, timeout, peerVersions, questions };
console.log(`\n${formatQueryResults(results)}`);
if (settings.publish && process.exitCode) console.error('Nothing was published.');
else if (settings.publish) publishQueryResults(results, settings.outputDirectory);

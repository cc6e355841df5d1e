// The command-line options of `npm run bench`.
import { parseArgs } from 'node:util';
import { measureAccuracy } from './cases/accuracy.js';
import { csv } from './cases/csv.js';
import { files } from './cases/files.js';
import { CASES as PORTABLE_CASES, SIZES } from './cases/index.js';
import { measureOverheads } from './cases/overheads.js';
import { parquet } from './cases/parquet.js';
import { TARGETS } from './cases/targets.js';
import { workloads } from './cases/workloads/index.js';
import { parsePositiveInteger, readArguments, resolveUserPath } from './harness/arguments.js';
import { type Case, formatCaseName, PEERS_FAMILY } from './harness/case.js';
import { selectCases } from './harness/filter.js';

// The workloads run before the pools and the readers, because a detached ArrayBuffer slows every later baseline loop
// (see harness/compile.ts), and `readTable` detaches one.
const CASES_WITHOUT_PEERS = [...PORTABLE_CASES, ...files, ...csv, ...parquet];
const firstPoolIndex = CASES_WITHOUT_PEERS.findIndex(({ family }) => family === 'threads');
const CASES = CASES_WITHOUT_PEERS.toSpliced(firstPoolIndex, 0, ...workloads);

/** Measurements that are not ratios of speeds. Each returns the rows of a table. */
export const REPORTS = { overheads: measureOverheads, accuracy: measureAccuracy };
export type ReportName = keyof typeof REPORTS;

const DEFAULT_TIME = 20;
const TARGET_TIME = 700;
/** The calls of the peers family are longer than the others, so its `time` is multiplied by this. */
export const PEERS_TIME_FACTOR = 2;

const listDistinct = (cases: Case[], key: keyof Case): string => [...new Set(cases.map((item) => item[key]))].join(' ');
const listWords = (key: keyof Case): string => listDistinct(CASES_WITHOUT_PEERS, key);

const HELP = `Usage: npm run bench -- [options]

With no options, compares every statistic in every shape with a plain loop, and ${workloads.length} workloads with other libraries too.
That is ${CASES.filter(({ isDefault }) => isDefault).length} cases. The output ends with every loss and the geometric means.

  --filter WORDS  run the cases that have all these words; commas separate alternatives, as in
                  --filter "sum float64, scans uint8 rows". The default shape is whole, and the default input typed.
                  "${PEERS_FAMILY}" selects the workloads, as in "${PEERS_FAMILY} rolling"; "overheads" and "accuracy" print those tables
  --all           run all ${CASES.length} cases, or with --filter, every shape and input of those that match
  --rivals        also time the scalar kernels, native methods and in-process libraries, in a table for each case.
                  --sizes and --compact imply it, unless --all is given
  --targets       run only the speed targets, and report which are met
  --sizes LIST    element counts, instead of each case's default; 1e5 works too, and "all" is
                  ${SIZES.join(',')}
  --time MS       measuring time per implementation and size (default ${DEFAULT_TIME}; ${TARGET_TIME} for targets)
  --compact       print one table for each size, at the end, instead of a line or a table for each case
  --json FILE     also write every measurement to FILE
  --publish       add the whole threads family, the overheads and the accuracy table, write bench/results.json, and
                  regenerate the figures of the README and the docs from it. It requires every peer
  --output DIR    with --publish, write those files under DIR instead. This allows --filter and missing peers
  --redraw        regenerate the figures from bench/results.json, without measuring
  --help          show this text

Families:    ${listWords('family')}
Operations:  ${listWords('operation')}
Dtypes:      ${listWords('dtype')}
Shapes:      ${listWords('shape')}
Inputs:      ${listWords('input')}
Workloads:   ${listDistinct(workloads, 'section')}, or any word of a workload's name

Either half of an operation is a word too, and so is the first half of a shape. The number in rows (axis 1), columns
(axis 0) and middle (axis 1 of three) is the length of the last axis; a wide matrix has three rows.

NumPy, Bottleneck and polars are included if the Python named by PYTHON, or else python3, has them.
docs/performance.md describes the method.`;

function parseSettings() {
  const flag = { type: 'boolean', default: false } as const;
  const text = { type: 'string' } as const;
  const { values } = parseArgs({
    options: {
      ...{ all: flag, rivals: flag, targets: flag, compact: flag, publish: flag, redraw: flag },
      ...{ sizes: text, time: text, json: text, output: text },
      filter: { type: 'string', multiple: true },
      help: { type: 'boolean', short: 'h' },
    },
  });
  if (values.help) {
    console.log(HELP);
    process.exit(0);
  }
  const { all, targets, compact, publish, redraw, sizes, output } = values;
  const filter = values.filter?.join(',');
  if (publish && (all || targets || compact || values.rivals || sizes !== undefined || (values.filter && !output)))
    throw new Error('--publish takes the whole default run; it accepts only --time, --json and --output');
  if (output !== undefined && !publish && !redraw) throw new Error('--output requires --publish or --redraw');
  if (targets && sizes !== undefined) throw new Error('--sizes cannot be used with --targets: each target has a size');

  const hasTarget = (benchCase: Case): boolean => TARGETS.some((target) => target.case === formatCaseName(benchCase));
  const candidates = targets ? CASES.filter(hasTarget) : CASES;
  const cases =
    filter === undefined
      ? candidates.filter(({ isDefault, family }) => all || targets || isDefault || (publish && family === 'threads'))
      : selectCases(candidates, filter, all);
  const reports = (Object.keys(REPORTS) as ReportName[]).filter(
    (name) => filter?.split(',').some((alternative) => alternative.trim() === name) ?? publish,
  );
  if (cases.length + reports.length === 0) throw new Error(`No ${targets ? 'target' : 'case'} matches "${filter}"`);

  return {
    ...{ cases, reports, targets, compact, publish, redraw },
    sizes: sizes === 'all' ? SIZES : sizes?.split(',').map((size) => parsePositiveInteger('--sizes', size)),
    time: parsePositiveInteger('--time', values.time ?? String(targets ? TARGET_TIME : DEFAULT_TIME)),
    allImplementations: values.rivals || (!all && (compact || sizes !== undefined)),
    jsonPath: resolveUserPath(values.json),
    outputDirectory: resolveUserPath(output),
  };
}

export type BenchSettings = ReturnType<typeof parseSettings>;

/** Exits with status 2 if the arguments are invalid. */
export const readSettings = (): BenchSettings => readArguments(parseSettings, 'bench');

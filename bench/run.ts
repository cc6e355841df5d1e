// The entry point of `npm run bench`.
import { writeFileSync } from 'node:fs';
import { measureTargets } from './cases/targets.js';
import { closePeers, peerVersions } from './cases/workloads/index.js';
import { formatCaseName, LOOP, PAPA_STRINGS, PATHS, PEERS_FAMILY, TYPICAL_DATA } from './harness/case.js';
import { machine } from './harness/machine.js';
import { type Measurement, measure } from './harness/measure.js';
import { setPackageLoader } from './harness/optional-packages.js';
import { checkNativePeers } from './peers/client.js';
import { PEER_NAMES } from './peers/registry.js';
import { requirePeer } from './peers/require.js';
import {
  formatCaseLine,
  formatSummary,
  formatTableByCase,
  formatTableBySize,
  formatTargets,
  LINE_HEADING,
} from './reporting/console.js';
import { formatTable } from './reporting/markdown.js';
import { formatPeerLosses, formatPeerSummary } from './reporting/peers.js';
import { publishResults, readResults } from './reporting/publish.js';
import { toCaseResults } from './reporting/results.js';
import { summarizeRun } from './reporting/summary.js';
import { type BenchSettings, PEERS_TIME_FACTOR, REPORTS, readSettings } from './settings.js';

async function measureCases({ cases, sizes, time, allImplementations, compact }: BenchSettings) {
  const measurements: Measurement[] = [];
  const failures: string[] = [];
  if (!compact && !allImplementations && cases.length > 0) console.log(`\n${LINE_HEADING}`);
  for (const benchCase of cases) {
    const hasPeers = benchCase.family === PEERS_FAMILY;
    const names = [
      LOOP,
      TYPICAL_DATA,
      PAPA_STRINGS,
      benchCase.baseline,
      ...Object.keys(PATHS),
      ...(hasPeers ? PEER_NAMES : []),
    ];
    const options = { time: hasPeers ? PEERS_TIME_FACTOR * time : time, only: allImplementations ? undefined : names };
    try {
      const rows: Measurement[] = [];
      for (const size of sizes ?? [benchCase.size]) rows.push(await measure(benchCase, size, options));
      measurements.push(...rows);
      if (!compact)
        console.log(allImplementations ? `\n${formatTableBySize(rows)}` : rows.map(formatCaseLine).join('\n'));
    } catch (error) {
      // One wrong answer does not abort the remaining cases.
      failures.push(`${formatCaseName(benchCase)} FAILED: ${(error as Error).message}`);
      console.error(failures.at(-1));
    }
  }
  await closePeers();
  return { measurements, failures };
}

async function runCases(settings: BenchSettings): Promise<object> {
  const { cases, time, compact, publish, outputDirectory } = settings;
  if (publish && !outputDirectory) checkNativePeers();
  // The reports run first, because the overheads include a baseline loop and some cases detach an ArrayBuffer.
  const reports = { overheads: [] as string[][], accuracy: [] as string[][] };
  for (const name of settings.reports) {
    reports[name] = await REPORTS[name]();
    console.log(`\n${formatTable(reports[name])}`);
  }
  const { measurements, failures } = await measureCases(settings);
  if (compact) {
    for (const rows of Map.groupBy(measurements, ({ size }) => size).values())
      console.log(`\n${formatTableByCase(rows)}`);
  }
  const caseResults = toCaseResults(measurements);
  if (measurements.some(({ family }) => family === PEERS_FAMILY))
    console.log(`\n${formatPeerLosses(caseResults)}\n\n${formatPeerSummary(caseResults)}`);
  const summary = summarizeRun(measurements);
  if (measurements.length > 0) console.log(`\n${formatSummary(summary)}`);
  if (failures.length > 0) {
    console.error(`\n${failures.length} of ${cases.length} cases failed, and are excluded from the figures above.`);
    if (publish) console.error('Nothing was published.');
    process.exitCode = 1;
  } else if (publish) {
    const command = `npm run bench -- --publish --time ${time}`;
    publishResults({ ...machine, command, peerVersions, ...reports, cases: caseResults }, outputDirectory);
  }
  return { measurements, verdict: summary, failures };
}

async function runTargets({ cases, time }: BenchSettings): Promise<object> {
  const targets = await measureTargets(cases, { time });
  console.log(`\n${formatTargets(targets)}`);
  return { targets };
}

const settings = readSettings();
if (settings.redraw) publishResults(readResults(), settings.outputDirectory);
else {
  setPackageLoader(requirePeer);
  console.log(`${machine.runtime}, ${machine.cpu}, ${machine.cores} cores`);
  const results = await (settings.targets ? runTargets : runCases)(settings);
  const report = { date: new Date().toISOString(), machine, time: settings.time, ...results };
  if (settings.jsonPath) writeFileSync(settings.jsonPath, `${JSON.stringify(report, null, 2)}\n`);
}

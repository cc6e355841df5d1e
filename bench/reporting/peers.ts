// The comparison with other libraries in docs/performance.md, and docs/peers.svg.
import { JS_PEERS, NATIVE_PEERS, PEER_NAMES } from '../peers/registry.js';
import { formatRatioCell, formatTable } from './markdown.js';
import { type PlotRow, renderPlot } from './plot.js';
import { type CaseResult, compareWithFastest, type Results } from './results.js';
import { geometricMean } from './summary.js';

type Cases = Results['cases'];
type NamedResult = [name: string, result: CaseResult];

export const PEER_GROUPS = { 'JS and WASM': Object.keys(JS_PEERS), native: Object.keys(NATIVE_PEERS) };

const listWorkloads = (cases: Cases): NamedResult[] => Object.entries(cases).filter(([, { section }]) => section);

/** Returns wasmfold's ratio to the fastest of `peerNames`, in each workload that any of them implements. */
export const listPeerRatios = (cases: Cases, peerNames: string[]): number[] =>
  listWorkloads(cases).flatMap(([, result]) => compareWithFastest(result, peerNames)[1] ?? []);

const formatWinCount = (ratios: number[]): string =>
  `${ratios.filter((ratio) => ratio >= 1).length} of ${ratios.length}`;

export function formatPeerSummary(cases: Cases): string {
  const lines = Object.entries(PEER_GROUPS).map(
    ([group, names]) =>
      `- wasmfold beats every ${group} peer in ${formatWinCount(listPeerRatios(cases, names))} workloads.`,
  );
  return lines.join('\n');
}

/** The workloads in which any peer is faster, worst first, with the fastest peer of each group. */
export function formatPeerLosses(cases: Cases): string {
  const rows = listWorkloads(cases)
    .map(([name, result]) => ({ name, result, ratio: compareWithFastest(result, PEER_NAMES)[1] ?? 1 }))
    .filter(({ ratio }) => ratio < 1)
    .sort((a, b) => a.ratio - b.ratio)
    .map(({ name, result }) => [
      name,
      ...Object.values(PEER_GROUPS).map((names) => {
        const [peer = '', ratio] = compareWithFastest(result, names);
        return `${formatRatioCell(ratio)} ${peer}`.trim();
      }),
    ]);
  const headings = Object.keys(PEER_GROUPS).map((group) => `fastest ${group} peer`);
  return rows.length > 0 ? formatTable([['workload', ...headings], ...rows]) : 'No peer is faster.';
}

export function formatPeerSections({ cases, peerVersions }: Results): Record<string, string> {
  const peerRows = PEER_NAMES.map((name) => {
    const ratios = listPeerRatios(cases, [name]);
    return [name, peerVersions[name] ?? '', formatRatioCell(geometricMean(ratios)), formatWinCount(ratios)];
  });
  return {
    peers: formatTable([['against', 'version', 'geometric mean', 'workloads won'], ...peerRows]),
    losses: formatPeerLosses(cases),
  };
}

export function renderPeersPlot({ cases, runtime }: Results): string {
  const rows = Object.entries(PEER_GROUPS).flatMap(([group, names]): PlotRow[] => [
    ...names.map((label, i) => ({
      label,
      ratios: listPeerRatios(cases, [label]),
      heading: i === 0 ? `${group} peers, on one thread` : undefined,
    })),
    { label: 'the fastest per workload', ratios: listPeerRatios(cases, names), isTotal: true },
  ]);
  return renderPlot({
    title: `How many times as fast wasmfold is as other libraries, in ${runtime}`,
    dotDescription: 'one workload that the library implements',
    dotSize: 5,
    rows,
    range: [0.03, 2000],
  });
}

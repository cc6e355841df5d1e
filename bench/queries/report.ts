// Formats the results of the query benchmark, for the console, the README and docs/performance.md.
import { formatHeadlineTable, type HeadlineRow } from '../reporting/headline.js';
import { formatRatioCell, formatTable } from '../reporting/markdown.js';
import { geometricMean } from '../reporting/summary.js';
import type { Durations } from './measure.js';

export interface QuestionResult {
  id: string;
  title: string;
  kind: 'query' | 'load' | 'streaming';
  durations: Durations;
}

export interface QueryResults {
  runtime: string;
  cpu: string;
  cores: number;
  rowCount: number;
  /** In milliseconds. */
  timeout: number;
  peerVersions: Record<string, string>;
  questions: QuestionResult[];
}

export const formatDuration = (milliseconds: number): string =>
  `${milliseconds.toLocaleString('en', { maximumSignificantDigits: 3 })} ms`;

/** A timeout counts as `timeout` milliseconds, so a ratio or mean that includes one is a lower bound. */
function compareWithPeer(
  questions: QuestionResult[],
  peer: string,
  timeout: number,
): [ratios: number[], hasTimeout: boolean] {
  const [subject] = Object.keys(questions[0].durations);
  return [
    questions.map(({ durations }) => (durations[peer] ?? timeout) / (durations[subject] as number)),
    questions.some(({ durations }) => durations[peer] === null),
  ];
}

function formatEngineTable(questions: QuestionResult[], timeout: number): string {
  const [subject, ...peers] = Object.keys(questions[0].durations);
  const formatMeanRatio = (results: QuestionResult[], peer: string): string => {
    const [ratios, hasTimeout] = compareWithPeer(results, peer, timeout);
    return `${hasTimeout ? 'over ' : ''}${formatRatioCell(geometricMean(ratios))}`;
  };
  const rows = questions.map((result) => {
    const { id, title, durations } = result;
    const formatCell = (name: string): string =>
      durations[name] === null ? `timeout at ${timeout / 1000} s` : formatDuration(durations[name]);
    const peerCells = peers.map((peer) => `${formatMeanRatio([result], peer)} (${formatCell(peer)})`);
    return [`\`${id}\` ${title}`, formatCell(subject), ...peerCells];
  });
  if (questions[0].kind === 'query' && peers.length > 0)
    rows.push(['geometric mean', '', ...peers.map((peer) => formatMeanRatio(questions, peer))]);
  return formatTable([['question', subject, ...peers.map((peer) => `against ${peer}`)], ...rows]);
}

const NATIVE_PEER_TITLES: Record<string, string> = { duckdb: 'DuckDB (native)', polars: 'polars (native)' };
const MAX_THREAD_COUNT = 2;

export function formatQueryHeadline({ cores, rowCount, timeout, questions }: QueryResults): string {
  const queries = questions.filter(({ kind }) => kind === 'query');
  const rows = Object.keys(queries[0]?.durations ?? {})
    .filter((peer) => peer in NATIVE_PEER_TITLES)
    .map(
      (peer): HeadlineRow => [
        NATIVE_PEER_TITLES[peer],
        Math.min(cores, MAX_THREAD_COUNT),
        ...compareWithPeer(queries, peer, timeout),
      ],
    );
  return formatHeadlineTable(`queries on ${rowCount.toLocaleString('en')} rows, against`, rows);
}

export function formatQueryResults(results: QueryResults): string {
  const { runtime, cpu, cores, rowCount, timeout, peerVersions, questions } = results;
  const versions = Object.entries(peerVersions).map(([name, version]) => `\`${name}\` ${version}`);
  const tables = Map.groupBy(questions, ({ id, kind }) => (kind === 'streaming' ? id : kind))
    .values()
    .map((group) => formatEngineTable(group, timeout));
  return [
    `These figures are for ${rowCount.toLocaleString('en')} rows, in ${runtime} on ${cores} cores (${cpu}).`,
    ...tables,
    `The peers are ${new Intl.ListFormat('en').format(versions)}.`,
  ].join('\n\n');
}

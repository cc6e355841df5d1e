// The cases of the peers family, which run only in Node. They share one dataset and one set of peer processes.
import { resident } from 'wasmfold';
import {
  CASE_DEFAULTS,
  type Case,
  type Implementation,
  LIBRARY,
  LOOP,
  PEERS_FAMILY,
  RESIDENT,
} from '../../harness/case.js';
import { flatten, normalizeAnswer } from '../../peers/answers.js';
import { type Peer, startPeers } from '../../peers/client.js';
import { type Columns, createColumns, FULL_LENGTH, LENGTH_STEP } from '../../peers/columns.js';
import { axes } from './axes.js';
import { callbacks } from './callbacks.js';
import { expressions } from './expressions.js';
import { groups } from './groups.js';
import { scans } from './scans.js';
import { statistics } from './statistics.js';
import { whole } from './whole.js';
import { windows } from './windows.js';
import type { Workload } from './workload.js';

const SECTIONS = { whole, axes, scans, callbacks, groups, windows, statistics, expressions };
const FLOAT32_TOLERANCE = 1e-3;

interface Dataset {
  columns: Columns;
  residentColumns: Columns;
  peers: Peer[];
}

/** By row count. */
const datasets = new Map<number, Promise<Dataset>>();

/** The version of each peer that has started. */
export const peerVersions: Record<string, string> = {};

async function createDataset(rowCount: number): Promise<Dataset> {
  const columns = createColumns(rowCount);
  const peers = await startPeers(columns);
  for (const { name, version } of peers) peerVersions[name] = version;
  const copies = Object.entries(columns).map(([name, column]) => [name, resident(column)]);
  return { columns, residentColumns: Object.fromEntries(copies), peers };
}

export async function closePeers(): Promise<void> {
  for (const { peers } of await Promise.all(datasets.values())) for (const peer of peers) peer.close();
  datasets.clear();
}

/** A misspelled name would otherwise leave an empty cell, as if the peer had no such function. */
function assertKnownWorkloads({ name, workloadNames }: Peer): void {
  const unknown = workloadNames.find((workload) => !workloads.some(({ operation }) => operation === workload));
  if (unknown) throw new Error(`${name} implements the unknown workload "${unknown}"`);
}

function createCase(section: string, name: string, workload: Workload): Case {
  const { call, loop, read = (result: unknown) => result, isNonResident, isFloat32 } = workload;
  const answer = (result: unknown): unknown => normalizeAnswer(flatten(read(result as never)), workload);
  const configurePeer = (implementation: Implementation): Implementation => ({
    ...implementation,
    answer: (result) => normalizeAnswer(result as Float64Array, workload),
    tolerance: isFloat32 ? FLOAT32_TOLERANCE : undefined,
  });
  return {
    ...CASE_DEFAULTS,
    family: PEERS_FAMILY,
    section,
    operation: name,
    // The name of a workload includes its dtype and its input, so no throughput in bytes is computed.
    dtype: '',
    bytesPerElement: NaN,
    size: FULL_LENGTH,
    tolerance: 1e-8,
    async prepare(size) {
      const elements = LENGTH_STEP * Math.ceil(size / LENGTH_STEP);
      const { columns, residentColumns, peers } = await datasets.getOrInsertComputed(elements, createDataset);
      for (const peer of peers) assertKnownWorkloads(peer);
      const implementations = [
        { name: LOOP, run: loop(columns), answer },
        { name: isNonResident ? LIBRARY : RESIDENT, run: call(isNonResident ? columns : residentColumns), answer },
        ...peers.flatMap((peer) => peer.getImplementations(name).map(configurePeer)),
      ];
      return { implementations, elements };
    },
  };
}

export const workloads: Case[] = Object.entries(SECTIONS).flatMap(([section, members]) =>
  Object.entries<Workload>(members).map(([name, workload]) => createCase(section, name, workload)),
);

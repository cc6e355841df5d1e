import type { Columns } from '../columns.js';

export type PeerCall = () => unknown;

/** A peer that runs in Node. */
export interface PeerLibrary {
  version: string;
  /** By workload name. If a workload lists several variants, the fastest is reported. */
  workloads: Record<string, PeerCall | PeerCall[]>;
  /** Turns a result into numbers or lists of them. It is not timed. */
  read?: (result: never) => unknown;
  /** Called before each workload. */
  reset?: () => void;
}

/** What each file in this directory exports as `load`. It converts `columns` to the library's array type. */
export type LoadPeer = (columns: Columns) => PeerLibrary | Promise<PeerLibrary>;

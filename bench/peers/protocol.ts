// The messages between the benchmark and a peer process, one JSON value per line. python/server.py implements them too.

/** The first message of a peer: its version and its number of variants per workload, or why it cannot run. */
export type Handshake = { version: string; variantCounts: Record<string, number> } | { unavailableReason: string };

/** With `callCount` the peer times that many calls. With `answerPath` it writes its answer there as raw float64. */
export type PeerRequest = { workload: string; variant: number } & ({ callCount: number } | { answerPath: string });

export interface PeerReply {
  milliseconds?: number;
  error?: string;
}

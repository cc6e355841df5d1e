// Lets a submitter detect live workers. CLIENT LIST would work too, but many servers forbid it.
import type { Redis } from 'ioredis';
import { QUEUE } from './jobs.js';

/** Shares the prefix of the queue's keys, so that one ACL pattern covers both. All workers renew this one key. */
const HEARTBEAT_KEY = `bull:${QUEUE}:heartbeat`;
const HEARTBEAT_INTERVAL_MS = 1000;
const HEARTBEAT_TTL_MS = 3 * HEARTBEAT_INTERVAL_MS;

/** Shows that this worker is alive, until its process ends. */
export async function startHeartbeat(connection: Redis): Promise<void> {
  const sendHeartbeat = () => connection.set(HEARTBEAT_KEY, 1, 'PX', HEARTBEAT_TTL_MS);
  await sendHeartbeat();
  // A failure may be transient, as when Redis is out of memory.
  setInterval(() => sendHeartbeat().catch((error: Error) => console.error(error.message)), HEARTBEAT_INTERVAL_MS);
}

export async function hasWorker(connection: Redis): Promise<boolean> {
  return (await connection.exists(HEARTBEAT_KEY)) === 1;
}

import { Redis } from 'ioredis';
import { exitWithError } from './command.js';

/** The connection counts as lost after this long without a response. A worker's blocking reads must be shorter. */
const TIMEOUT_MS = 8000;

/** Connects to `REDIS_URL`. If that fails, or the connection is lost later, the process ends with a message. */
export async function connectToRedis(): Promise<Redis> {
  const url = process.env.REDIS_URL || 'redis://127.0.0.1:6379';
  if (!/^rediss?:\/\//.test(url) || !URL.canParse(url)) throw new Error('REDIS_URL must be like redis://host:6379');
  // The whole URL may hold a password.
  const { host } = new URL(url);
  let failureDescription = 'cannot reach';
  const handleFailure = (cause: string) => exitWithError(`${failureDescription} Redis at ${host}: ${cause}`);

  const redis = new Redis(url, {
    lazyConnect: true,
    connectTimeout: TIMEOUT_MS,
    socketTimeout: TIMEOUT_MS,
    // BullMQ's workers reject a client with a retry limit.
    maxRetriesPerRequest: null,
    // The default reconnects indefinitely. The copy that a worker makes for its blocking reads inherits this too.
    retryStrategy: () => handleFailure('the connection was closed'),
  });
  redis.on('error', (error: NodeJS.ErrnoException) => handleFailure(error.message || String(error.code)));
  await redis.connect();
  failureDescription = 'lost';
  return redis;
}

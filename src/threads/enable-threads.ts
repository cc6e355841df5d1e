// Tracks the open handles of `enableThreads`. The newest decides which workers the plain functions use.
import { setThreadHook } from '../calls/thread-hook';
import { readInteger, readOptions } from '../core/options';
import { setEnabledScheduler } from './enabled-scheduler';
import { ASYNC_DISPOSE, type ThreadHost } from './host';
import { MAX_WORKERS, Scheduler } from './scheduler';
import { SynchronousDriver } from './synchronous-driver';
import type { ThreadsHandle, ThreadsOptions } from './types';

/** Handles that request the same number of threads share their `driver`. */
interface Registration {
  readonly requestedCount: number;
  readonly driver: SynchronousDriver;
  readonly started: Promise<unknown>;
}

let registrations: Registration[] = [];

function setRegistrations(updated: Registration[]): void {
  registrations = updated;
  setThreadHook(updated.at(-1)?.driver);
  setEnabledScheduler(updated.at(-1)?.driver.scheduler);
}

function createRegistration(host: ThreadHost, requestedCount: number): Registration {
  const existing = registrations.find((registration) => registration.requestedCount === requestedCount);
  if (existing) return { ...existing };
  const scheduler = new Scheduler(host, requestedCount - 1, true);
  return { requestedCount, driver: new SynchronousDriver(scheduler), started: scheduler.start() };
}

async function closeRegistration(registration: Registration): Promise<void> {
  setRegistrations(registrations.filter((other) => other !== registration));
  if (!registrations.some(({ driver }) => driver === registration.driver)) await registration.driver.scheduler.stop();
}

export async function enableThreadsOn(host: ThreadHost, options: ThreadsOptions | undefined): Promise<ThreadsHandle> {
  const { threads = host.getCoreCount() } = readOptions('enableThreads', options, ['threads']);
  const registration = createRegistration(host, readInteger('enableThreads', 'threads', threads, 1, MAX_WORKERS));
  setRegistrations([...registrations, registration]);
  await registration.started;
  let closing: Promise<void> | undefined;
  const close = (): Promise<void> => {
    closing ??= closeRegistration(registration);
    return closing;
  };
  return {
    get threads() {
      return closing ? 1 : registration.driver.threadCount;
    },
    close,
    [ASYNC_DISPOSE]: close,
  } as ThreadsHandle;
}

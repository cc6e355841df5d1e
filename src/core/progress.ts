import { describeValue } from './show';

/** The progress of an operation: `done` of `total` units. The total is Infinity while it is unknown. */
export interface Progress {
  done: number;
  total: number;
}

/** `true` or a label draws a bar on a terminal's stderr. A function is called with the progress. */
export type ProgressOption = boolean | string | ((progress: Progress) => void);

export interface Reporter {
  update(done: number): void;
  /** Reports that the operation completed. */
  finish(done: number): void;
  /** Cleans up after the operation, whether it completed or failed. */
  close(): void;
}

interface Terminal {
  readonly isTTY?: boolean;
  readonly columns?: number;
  write(text: string): unknown;
}

const THROTTLE_MS = 100;
const BAR_DELAY_MS = 1000;
const BAR_WIDTH = 30;
const CLEAR_LINE = '\r\x1b[K';

function formatDuration(milliseconds: number): string {
  const seconds = Math.ceil(milliseconds / 1000);
  if (seconds < 60) return `${seconds}s`;
  return seconds < 3600
    ? `${Math.floor(seconds / 60)}m ${seconds % 60}s`
    : `${Math.floor(seconds / 3600)}h ${Math.floor((seconds % 3600) / 60)}m`;
}

/** An upper bound on the terminal columns that `text` occupies. East Asian characters and emoji take two. */
function getDisplayWidth(text: string): number {
  return text.length + (text.match(/[\u1100-\ud7ff\ue000-\uffff]/gu)?.length ?? 0);
}

function truncateToWidth(text: string, maxWidth: number): string {
  const characters = [...text].slice(0, maxWidth);
  while (getDisplayWidth(characters.join('')) > maxWidth) characters.pop();
  return characters.join('');
}

/** Formats the bar to fit in `columns`, because a wrapped line cannot be redrawn. */
function formatBar(label: string, { done, total }: Progress, elapsed: number, columns: number): string {
  const fraction = Math.min(done / total, 1);
  const timeLeft = fraction > 0 ? ` ${formatDuration((elapsed * (1 - fraction)) / fraction)} left` : '';
  const suffix = Number.isFinite(total) ? ` ${Math.floor(fraction * 100)}%${timeLeft}` : ` ${done} done`;
  const availableWidth = Math.max(columns - suffix.length - 1, 0);
  // Control characters in a label would be commands to the terminal. `\p{Cc}` would slow every import.
  const title = label && `${truncateToWidth(label.replace(/[^ -~\xa0-\uffff]/g, ' '), availableWidth >> 1)} `;
  const barWidth = Number.isFinite(total)
    ? Math.max(Math.min(BAR_WIDTH, availableWidth - getDisplayWidth(title) - 2), 0)
    : 0;
  const bar = barWidth > 0 ? `[${'='.repeat(Math.round(fraction * barWidth)).padEnd(barWidth)}]` : '';
  return title + bar + suffix;
}

function throttleUpdates(delay: number, report: (done: number) => void): (done: number) => void {
  let nextReportTime = performance.now() + delay;
  return (done) => {
    if (performance.now() < nextReportTime) return;
    report(done);
    nextReportTime = performance.now() + THROTTLE_MS;
  };
}

function createBarReporter(terminal: Terminal, label: string, total: number): Reporter {
  const start = performance.now();
  let isDrawn = false;
  return {
    update: throttleUpdates(BAR_DELAY_MS, (done) => {
      isDrawn = true;
      terminal.write(CLEAR_LINE + formatBar(label, { done, total }, performance.now() - start, terminal.columns || 80));
    }),
    finish() {},
    close() {
      if (isDrawn) terminal.write(CLEAR_LINE);
    },
  };
}

/** Returns the reporter for `option`, or undefined if there is no output for it. `total` is Infinity if unknown. */
export function createReporter(caller: string, option: unknown, total: number): Reporter | undefined {
  if (option === undefined || option === false) return undefined;
  if (typeof option === 'function') {
    const update = throttleUpdates(THROTTLE_MS, (done) => option({ done, total }));
    return {
      // The last report comes from `finish`, so that there is exactly one.
      update: (done) => (done < total ? update(done) : undefined),
      finish: (done) => option({ done, total: done }),
      close() {},
    };
  }
  if (option !== true && typeof option !== 'string') {
    throw new TypeError(`${caller}: progress must be true, a label or a function, but got ${describeValue(option)}`);
  }
  const terminal = (globalThis as { process?: { stderr?: Terminal } }).process?.stderr;
  return terminal?.isTTY ? createBarReporter(terminal, option === true ? '' : option, total) : undefined;
}

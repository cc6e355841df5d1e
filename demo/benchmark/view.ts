import type { Run } from './run.js';

/** One of the page's two views. They share the buttons, the status line and the glossary. */
export interface View {
  /** Its latest run, if it has had one. */
  readonly run: Run | undefined;
  /** The label of the button that calls `start`. */
  readonly action: string;
  readonly status: string;
  start(): void;
  draw(): void;
  save(): void;
}

// Passes each file to the job for its kind.
import { stat } from 'node:fs/promises';
import type { Input } from '../io/arrays/input';
import { withFile, withStandardInput } from '../io/arrays/open';
import { SNIFF_BYTES } from '../io/formats/signatures';
import { createArrayJob } from './arrays';
import { type Command, type FileKind, findInapplicableFlag, NO_FILE, STANDARD_INPUT, UsageError } from './command';
import { escapeControls } from './format';
import { JobError, type JobResult, type SummaryJob } from './job';
import { detectFileKind } from './kind';

const SYSTEM_CAUSES: Record<string, string | undefined> = {
  ENOENT: 'there is no such file',
  ENOTDIR: 'there is no such file',
  EACCES: 'permission to read it is denied',
};

const KINDS: Record<
  FileKind,
  { readonly noun: string; createJob(command: Command): SummaryJob | Promise<SummaryJob> }
> = {
  array: { noun: 'an .npy file', createJob: createArrayJob },
  npz: {
    noun: 'a zip archive, as an .npz is',
    createJob: async (command) => (await import('./npz')).createNpzJob(command),
  },
  table: { noun: 'a table', createJob: async (command) => new (await import('./tables/job')).TableJob(command) },
};

function describeFileError(file: string, error: unknown): string {
  if (error instanceof UsageError || error instanceof JobError) throw error;
  const { code = '', message } = error as NodeJS.ErrnoException;
  return SYSTEM_CAUSES[code] ? `${file}: ${SYSTEM_CAUSES[code]}` : message;
}

class SummaryRun {
  /** The first file that was opened. All other files must be of the same kind. */
  private first: { readonly name: string; readonly kind: FileKind; readonly job: SummaryJob } | undefined;

  constructor(private readonly command: Command) {}

  /** Returns an error message for each file with an invalid header. Skips pipes, which can be read only once. */
  async check(): Promise<string[]> {
    const { files } = this.command;
    const errorMessages: string[] = [];
    let checked = 0;
    for (const file of files.filter((name) => name !== STANDARD_INPUT)) {
      try {
        const stats = await stat(file);
        if (!stats.isFile() && !stats.isDirectory()) continue;
        await withFile('summary', file, async (input) => (await this.getJob(input)).check(input));
        checked++;
      } catch (error) {
        errorMessages.push(describeFileError(file, error));
      }
    }
    if (checked === files.length) this.first?.job.checkAcrossFiles?.();
    return errorMessages;
  }

  async read(): Promise<JobResult | string[]> {
    const { files } = this.command;
    const errorMessages: string[] = [];
    for (const [index, file] of files.entries()) {
      const label = escapeControls(files.length > 1 ? `${index + 1}/${files.length} ${file}` : file);
      const add = async (input: Input): Promise<void> => (await this.getJob(input)).add(input, label);
      try {
        await (file === STANDARD_INPUT ? withStandardInput(add) : withFile('summary', file, add));
      } catch (error) {
        errorMessages.push(describeFileError(file, error));
        // The header check finds nearly every error in an array file, whereas a table may be corrupt at any offset.
        if (this.first?.kind === 'array') break;
      }
    }
    return errorMessages.length > 0 || !this.first ? errorMessages : this.first.job.finish();
  }

  private async getJob(input: Input): Promise<SummaryJob> {
    const { command } = this;
    if (command.isInputImplied && (await input.peek(SNIFF_BYTES)).length === 0) throw new UsageError(NO_FILE);
    const kind = await detectFileKind(input, command.array);
    const { noun, createJob } = KINDS[kind];
    if (!this.first) {
      const flag = findInapplicableFlag(command.flags, kind);
      if (flag) throw new UsageError(`summary: --${flag} does not apply to ${input.name}, which is ${noun}`);
      this.first = { name: input.name, kind, job: await createJob(command) };
    }
    const { first } = this;
    if (kind === first.kind) return first.job;
    throw input.createError(`it is ${noun}, but ${first.name} is ${KINDS[first.kind].noun}. Summarize them separately`);
  }
}

/** Returns the combined summary of all files, or an error message for each invalid file. */
export async function summarizeAll(command: Command): Promise<JobResult | string[]> {
  const run = new SummaryRun(command);
  // Headers first, so that a bad last file does not cost the reading of all the others.
  const errorMessages = await run.check();
  return errorMessages.length > 0 ? errorMessages : run.read();
}

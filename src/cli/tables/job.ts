// Summarizes tables, which are joined by column name.
import type { Input } from '../../io/arrays/input';
import { ColumnTypes } from '../../io/tables/column-types';
import type { Field, KeySpellings } from '../../io/tables/reader';
import type { ColumnDetails } from '../../io/tables/scan';
import { quoteText } from '../../io/tables/wording';
import { nodeHost } from '../../threads/node-host';
import type { ThreadsHandle } from '../../threads/types';
import type { Command } from '../command';
import { formatFileList, JobError, type JobResult, type SummaryJob } from '../job';
import { listNames, NameIndex } from '../names';
import { formatReport, type Heading } from '../report';
import { isSketch, SKETCH_ACCURACY } from '../statistics';
import { KeySpellingIndex } from './key-spellings';
import { readHeading, scanInput } from './scan-input';
import type { TableAccumulator } from './table-accumulator';
import { TableSink } from './table-sink';

/** A smaller file is summarized before workers would repay their start. */
const MIN_THREADED_BYTES = 2 ** 24;

export class TableJob implements SummaryJob {
  private readonly checkedNames = new NameIndex('column');
  private readonly readNames = new NameIndex('column');
  private readonly types = new ColumnTypes();
  private readonly notes: string[] = [];
  /** The columns that some file does not declare as text. */
  private readonly nonTextNames = new Set<string>();
  /** The columns that every file declares as text, which need not be read. */
  private declaredTextNames = new Set<string>();
  /** The names that --by, --where and --column give. */
  private readonly selectedNames: readonly string[];
  /** The names that --by, --where, --column and --type give. */
  private readonly requiredNames: readonly string[];
  private readonly keySpellings = new KeySpellingIndex();
  private threads: ThreadsHandle | undefined;
  private totals: TableAccumulator | undefined;

  constructor(private readonly command: Command) {
    this.selectedNames = [
      ...new Set([...command.by, ...command.conditions.map(({ column }) => column), ...(command.table.columns ?? [])]),
    ];
    this.requiredNames = [...new Set([...this.selectedNames, ...(command.table.types?.keys() ?? [])])];
  }

  async check(input: Input): Promise<void> {
    const { names, fields } = await readHeading(input, this.command.table);
    this.checkedNames.add(input.name, names);
    for (const [index, name] of names.entries())
      if ((this.command.table.types?.get(name) ?? fields[index].type) !== 'text') this.nonTextNames.add(name);
  }

  checkAcrossFiles(): void {
    this.checkedNames.assertPresent(this.requiredNames);
    this.declaredTextNames = new Set([...this.checkedNames.all].filter((name) => !this.nonTextNames.has(name)));
    this.rejectTextColumns(this.checkedNames, (name) => this.declaredTextNames.has(name));
  }

  async add(input: Input, label: string): Promise<void> {
    const { table, by } = this.command;
    if ((input.size ?? 0) >= MIN_THREADED_BYTES) this.threads ??= await this.startThreads();
    const keySpellings = new Map<string, KeySpellings>(by.map((name) => [name, new Map()]));
    const { sink, rows, schema, notes, details } = await scanInput(
      input,
      { ...table, progress: label },
      {
        keySpellings,
        selectColumns: (names, fields) => this.selectColumns(input.name, names, fields),
        createSink: (names) => new TableSink(this.command, input.name, names),
      },
    );
    for (const note of notes) this.notes.push(`${input.name}: ${note}`);
    this.types.add(input.name, schema, rows);
    for (const name of this.selectedNames) {
      const conflict = this.types.conflicts.get(name);
      if (conflict)
        throw new JobError(`${conflict.file}: column ${conflict.cause}. Summarize them separately, or give --type`);
    }
    this.rejectTextColumns(this.readNames, (name) => this.types.hasText(name), details);
    if (this.command.files.length > 1)
      for (const [name, spellings] of keySpellings) this.keySpellings.addFile(input.name, name, spellings);
    const totals = sink.finish(schema);
    this.totals = this.totals?.merge(totals) ?? totals;
  }

  finish(): JobResult {
    const { command, readNames, types } = this;
    const createHeading = (name: string): Heading => ({ name, type: types.getType(name) ?? 'number' });
    const candidateNames = [...readNames.all].filter(
      (name) => !command.by.includes(name) && !types.conflicts.has(name),
    );
    const isText = (name: string): boolean => this.declaredTextNames.has(name) || types.getType(name) === 'text';
    const names = command.table.columns ?? candidateNames.filter((name) => types.getType(name) && !isText(name));
    const textNames = command.table.columns ? [] : candidateNames.filter(isText);
    const notes = [
      ...this.notes,
      ...readNames.createMissingNotes(
        [...new Set([...this.selectedNames, ...names])],
        ', so its rows count as missing there',
      ),
      ...[...types.conflicts.values()].map(({ file, cause }) => `${file}: Column ${cause}, so it is not summarized.`),
    ];
    if (textNames.length > 0)
      notes.push(`${readNames.formatFilesContaining(textNames)}: Text is not summarized: ${listNames(textNames)}.`);
    if (command.stats.some(isSketch)) {
      const files = formatFileList(readNames.files.map(({ file }) => file));
      notes.push(
        `${files}: Percentiles are estimates from sketches, within ${100 * SKETCH_ACCURACY}% of a value of that rank.`,
      );
    }
    const [by, columns] = [command.by.map(createHeading), names.map(createHeading)];
    const { stats } = command;
    const groups = (this.totals as TableAccumulator).createGroupReader(by, names);
    return { notes, output: formatReport({ noun: 'column', by, columns, stats, notes, groups }, command.json) };
  }

  /** The workers do not keep the process alive, so they need not be stopped. */
  private async startThreads(): Promise<ThreadsHandle> {
    const { enableThreads } = await import('../../threads/node');
    return enableThreads({ threads: Math.min(this.command.array.workers, nodeHost.getCoreCount()) });
  }

  /** Returns the columns to read from one file. */
  private selectColumns(file: string, names: readonly string[], fields: readonly Field[]): string[] {
    this.readNames.add(file, names);
    if (this.readNames.files.length === this.command.files.length) this.readNames.assertPresent(this.requiredNames);
    return names.filter((name, index) => {
      if (this.selectedNames.includes(name)) return true;
      if (this.command.table.columns) return false;
      const { unsupportedReason } = fields[index];
      if (unsupportedReason) this.notes.push(`${file}: Column ${quoteText(name)} was left out: ${unsupportedReason}.`);
      return !unsupportedReason && !this.declaredTextNames.has(name);
    });
  }

  private rejectTextColumns(
    names: NameIndex,
    isText: (name: string) => boolean,
    details?: ReadonlyMap<string, ColumnDetails>,
  ): void {
    const name = this.command.table.columns?.find(isText);
    if (name === undefined) return;
    const cause = `column ${quoteText(name)} holds text, which has no sum. To group the rows by it, give it to --by`;
    const reason = details?.get(name)?.textReason;
    const advice = reason ? `. It was read as text because ${reason}. To override this, give --type NAME=TYPE` : '';
    throw new JobError(`${names.formatFilesContaining([name])}: ${cause}${advice}`);
  }
}

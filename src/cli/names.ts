// Records the column or array names of each file.
import { quoteText } from '../io/tables/wording';
import { formatFileList, JobError } from './job';

const MAX_LISTED_NAMES = 50;

export function listNames(names: readonly string[]): string {
  const more = names.length > MAX_LISTED_NAMES ? ` and ${names.length - MAX_LISTED_NAMES} more` : '';
  return names.slice(0, MAX_LISTED_NAMES).map(quoteText).join(', ') + more;
}

export class NameIndex {
  readonly files: { readonly file: string; readonly names: ReadonlySet<string> }[] = [];
  /** In order of first appearance. */
  readonly all = new Set<string>();

  constructor(private readonly noun: 'column' | 'array') {}

  add(file: string, names: readonly string[]): void {
    this.files.push({ file, names: new Set(names) });
    for (const name of names) this.all.add(name);
  }

  /** Formats the files that contain any of `requestedNames` as the prefix of a message. */
  formatFilesContaining(requestedNames: readonly string[]): string {
    return formatFileList(
      this.files.filter(({ names }) => requestedNames.some((name) => names.has(name))).map(({ file }) => file),
    );
  }

  /** Throws unless each of `requestedNames` is in at least one file. */
  assertPresent(requestedNames: readonly string[]): void {
    const unknown = requestedNames.filter((name) => !this.all.has(name));
    if (unknown.length === 0) return;
    const { noun, all, files } = this;
    const known = all.size > 0 ? `The ${noun}s are ${listNames([...all])}` : 'There is none at all';
    const fileList = formatFileList(files.map(({ file }) => file));
    throw new JobError(`${fileList}: there is no ${noun} ${listNames(unknown)}. ${known}`);
  }

  /** Returns a note for each file that lacks any of `requestedNames`. */
  createMissingNotes(requestedNames: readonly string[], consequence: string): string[] {
    return this.files.flatMap(({ file, names }) => {
      const missingNames = requestedNames.filter((name) => !names.has(name));
      return missingNames.length > 0 ? `${file}: It has no ${this.noun} ${listNames(missingNames)}${consequence}.` : [];
    });
  }
}

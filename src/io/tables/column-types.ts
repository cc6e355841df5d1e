// The type of each column across all files.
import type { ColumnInfo, ColumnType } from './types';
import { quoteText } from './wording';

/** Types with the same description are compatible. */
const TYPE_DESCRIPTIONS: Record<ColumnType, string> = {
  number: 'numbers',
  bigint: 'numbers',
  boolean: 'booleans',
  time: 'times',
  text: 'text',
};

interface FileColumn {
  readonly type: ColumnType;
  readonly file: string;
  /** A column that is all null is compatible with every type. */
  readonly hasValues: boolean;
}

export class ColumnTypes {
  private readonly columns = new Map<string, FileColumn>();
  private readonly units = new Map<string, { readonly unit: string; readonly file: string }>();
  /** For each column with two types or units, the first file that differs and a clause that describes the difference. */
  readonly conflicts = new Map<string, { readonly file: string; readonly cause: string }>();

  add(file: string, schema: readonly ColumnInfo[], rowCount: number): void {
    for (const { name, type, missing, unreadable, unit } of schema) {
      const previous = this.columns.get(name);
      const hasValues = missing + unreadable < rowCount;
      if (previous && !hasValues) continue;
      if (previous?.hasValues && TYPE_DESCRIPTIONS[previous.type] !== TYPE_DESCRIPTIONS[type])
        this.addConflict(name, file, TYPE_DESCRIPTIONS[type], previous.file, TYPE_DESCRIPTIONS[previous.type]);
      else if (!previous?.hasValues || type === 'bigint') this.columns.set(name, { type, file, hasValues });
      if (unit) this.addUnit(name, file, unit);
    }
  }

  /** Returns undefined if no file's column of this name was read. */
  getType(name: string): ColumnType | undefined {
    return this.columns.get(name)?.type;
  }

  hasText(name: string): boolean {
    const column = this.columns.get(name);
    return column?.type === 'text' && column.hasValues;
  }

  private addUnit(name: string, file: string, unit: string): void {
    const first = this.units.get(name) ?? { unit, file };
    this.units.set(name, first);
    if (first.unit !== unit) this.addConflict(name, file, `numbers in ${unit}`, first.file, `numbers in ${first.unit}`);
  }

  private addConflict(
    name: string,
    file: string,
    content: string,
    previousFile: string,
    previousContent: string,
  ): void {
    const cause = `${quoteText(name)} holds ${content} here, but ${previousContent} in ${previousFile}`;
    if (!this.conflicts.has(name)) this.conflicts.set(name, { file, cause });
  }
}

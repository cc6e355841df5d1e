// The logical types that the Parquet and Arrow readers share.
import type { Field } from '../reader';
import type { ColumnType } from '../types';

export const TICKS_PER_MILLI = { SECONDS: 1e-3, MILLIS: 1, MICROS: 1e3, NANOS: 1e6 };

/** Arrow's time units, indexed by the value of its `TimeUnit` enum. */
export const ARROW_UNITS = ['SECONDS', 'MILLIS', 'MICROS', 'NANOS'] as const;

export type LogicalType =
  | { readonly kind: 'null' | 'number' | 'boolean' | 'date' | 'text' | 'uuid' }
  | {
      readonly kind: 'instant' | 'duration' | 'clock';
      readonly unit: keyof typeof TICKS_PER_MILLI;
      readonly timeZone?: string;
      /** Whether the largest int64 and its negation encode infinite times. */
      readonly hasInfinities?: boolean;
    }
  | { readonly kind: 'decimal'; readonly scale: number }
  | { readonly kind: 'unsupported'; readonly description: string };

export const createUnsupportedType = (description: string): LogicalType => ({ kind: 'unsupported', description });

/** Arrow's extension types that store integers but are not numbers, by name. */
export const EXTENSIONS: ReadonlyMap<string | undefined, LogicalType> = new Map([
  ['pandas.period', createUnsupportedType('pandas periods')],
  ['arrow.bool8', { kind: 'boolean' }],
]);

const COLUMN_TYPES: Partial<Record<LogicalType['kind'], ColumnType>> = {
  boolean: 'boolean',
  date: 'time',
  instant: 'time',
  text: 'text',
  uuid: 'text',
  clock: 'text',
};

export const toColumnType = ({ kind }: LogicalType): ColumnType => COLUMN_TYPES[kind] ?? 'number';

export function createField(name: string, logicalType: LogicalType): Field {
  if (logicalType.kind === 'unsupported') return { name, unsupportedReason: `it holds ${logicalType.description}` };
  return {
    name,
    type: toColumnType(logicalType),
    timeZone: logicalType.kind === 'instant' ? logicalType.timeZone : undefined,
  };
}

// Reads what a writer states in the key-value metadata, since Parquet has no type for durations, periods or time zones.
import type { FileMetaData } from 'hyparquet';
import { assertValid } from '../binary/errors';
import {
  FIELD,
  type FlatTable,
  MESSAGE,
  readExtensionName,
  readRootTable,
  SCHEMA,
  TIMESTAMP,
} from '../binary/flatbuffer';
import { ARROW_UNITS, type TICKS_PER_MILLI } from '../binary/logical-type';

export interface ColumnHint {
  readonly extension?: string;
  readonly timeZone?: string;
  readonly durationUnit?: keyof typeof TICKS_PER_MILLI;
  /** fastparquet stores a pandas duration with the type of a time of day. */
  readonly isTimedelta?: boolean;
}

interface PandasColumn {
  readonly field_name?: string;
  readonly name?: string;
  readonly pandas_type?: string;
  readonly metadata?: { readonly timezone?: unknown } | null;
}

const ARROW_TIMESTAMP = 10;
const ARROW_DURATION = 18;

function parseArrowSchema(base64: string): FlatTable[] {
  const message = Uint8Array.from(atob(base64), (char) => char.charCodeAt(0));
  const hasMarker = message.subarray(0, 4).every((byte) => byte === 255);
  const schema = readRootTable(message.subarray(hasMarker ? 8 : 4)).readTable(MESSAGE.header);
  return schema?.readTables(SCHEMA.fields) ?? [];
}

function readArrowHint(field: FlatTable): ColumnHint {
  const typeId = field.readInteger(FIELD.typeId, 1);
  if (typeId === ARROW_TIMESTAMP) return { timeZone: field.readTable(FIELD.type)?.readString(TIMESTAMP.timeZone) };
  if (typeId !== ARROW_DURATION) return { extension: readExtensionName(field) };
  const durationUnit = ARROW_UNITS[field.readTable(FIELD.type)?.readInteger(0, 2, 1) ?? 1];
  assertValid(durationUnit, 'a duration has no unit');
  return { durationUnit };
}

/** By column name. The values can be read without this metadata, so it is ignored if it is invalid. */
function readPandasHints(json = '{"columns":[]}'): Map<string | undefined, ColumnHint> {
  try {
    return new Map(
      (JSON.parse(json).columns as PandasColumn[]).map((column) => {
        const timeZone = typeof column.metadata?.timezone === 'string' ? column.metadata.timezone : undefined;
        return [column.field_name ?? column.name, { timeZone, isTimedelta: column.pandas_type === 'timedelta64' }];
      }),
    );
  } catch {
    return new Map();
  }
}

/** Returns a function that gives the hint for the top-level column at `index`. An Arrow schema takes precedence. */
export function readHints({ key_value_metadata: pairs }: FileMetaData): (index: number, name: string) => ColumnHint {
  const [base64, json] = ['ARROW:schema', 'pandas'].map((name) => pairs?.find(({ key }) => key === name)?.value);
  const fields = base64 ? parseArrowSchema(base64) : [];
  const pandasHints = readPandasHints(json);
  return (index, name) =>
    fields[index]?.readString(FIELD.name) === name ? readArrowHint(fields[index]) : (pandasHints.get(name) ?? {});
}

// Scans a table for the command, whose messages name flags where those of `readTable` name options.
import type { Input } from '../../io/arrays/input';
import { AmbiguousLayoutError } from '../../io/tables/ambiguous';
import { withTableBytes } from '../../io/tables/input-bytes';
import { REPLAY_BYTES } from '../../io/tables/limits';
import type { Field } from '../../io/tables/reader';
import { type ScanPlan, type ScanResult, type Sink, scanIntoSink } from '../../io/tables/scan';
import type { TableSettings } from '../../io/tables/settings';
import { formatLayoutError, replaceOptionsWithFlags } from '../flag-names';

export async function scanInput<S extends Sink>(
  input: Input,
  settings: TableSettings,
  plan: ScanPlan<S>,
): Promise<ScanResult<S>> {
  try {
    const result = await withTableBytes(input, REPLAY_BYTES, (bytes) => scanIntoSink(bytes, settings, plan));
    return { ...result, notes: result.notes.map(replaceOptionsWithFlags) };
  } catch (error) {
    if (error instanceof AmbiguousLayoutError) error.message = formatLayoutError(error);
    else if (error instanceof Error) error.message = replaceOptionsWithFlags(error.message);
    throw error;
  }
}

/** The names of a table's columns, and their fields. No row is read. */
export async function readHeading(
  input: Input,
  settings: TableSettings,
): Promise<{ names: readonly string[]; fields: readonly Field[] }> {
  const heading = { names: [] as readonly string[], fields: [] as readonly Field[] };
  await scanInput(input, settings, {
    selectColumns(names, fields) {
      Object.assign(heading, { names, fields });
      return [];
    },
    createSink() {
      throw heading;
    },
  }).catch((error) => {
    if (error !== heading) throw error;
  });
  return heading;
}

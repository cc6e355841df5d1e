import { expectTypeOf as is } from 'vitest';
import * as w from 'wasmfold';
import { describeFile, readNpy, readNpz, summarizeFile } from 'wasmfold/node';
import { type AmbiguousNumbersError, type Column, type ColumnType, readTable } from 'wasmfold/table';

const signal = AbortSignal.abort();
const table = await readTable(new Blob([]), {
  columns: ['amount'],
  header: false,
  decimal: ',',
  delimiter: ';',
  totals: 'keep',
  maxBytes: 1e6,
  signal,
});
is(table.rows).toEqualTypeOf<number>();
is(table.notes).toEqualTypeOf<string[]>();
is(table.schema).toExtend<{ name: string; type: ColumnType; missing: number; unreadable: number }[]>();
is(table.column('amount')).toEqualTypeOf<Column<number>>();
is(table.column('day', 'time').values).toEqualTypeOf<Float64Array>();
is(table.column('paid', 'boolean').get(0)).toEqualTypeOf<boolean | null>();
is(table.column('shop', 'text').labels).toEqualTypeOf<readonly string[]>();
is(table.column('id', 'bigint').toArray()).toEqualTypeOf<(bigint | null)[]>();
is(w.sum(table.column('id', 'bigint'))).toEqualTypeOf<bigint>();
is(w.mean(table.column('amount'))).toEqualTypeOf<number>();
is<AmbiguousNumbersError>().toExtend<Error>();

is(await summarizeFile('x.bin', { dtype: 'float32', start: 0, end: 8, workers: 2, signal })).toEqualTypeOf<w.Summary>();
is((await describeFile('x.npy')).shape).toEqualTypeOf<number[]>();
is(await readNpy(new Uint8Array(0))).toExtend<{ shape: readonly number[] }>();
is(await readNpz('x.npz')).toExtend<Record<string, { shape: readonly number[] }>>();

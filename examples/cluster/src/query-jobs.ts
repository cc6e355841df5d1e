// The jobs that run a query over table files.
import { stat } from 'node:fs/promises';
import { Aggregator } from 'wasmfold';
import { countRowGroups, scanTable } from 'wasmfold/table';
import { assertCompatibleTypes, assertEqualUnits, observeTypes } from './column-types.js';
import { resolveFile } from './directory.js';
import type { MeasuredTable, ObservedType, PartialQueryOutput, QueryOutput, TableRange, TableSet } from './jobs.js';

export async function measureTables(directory: string, { paths, options }: TableSet): Promise<MeasuredTable[]> {
  const tables: MeasuredTable[] = [];
  for (const path of paths) {
    const realPath = await resolveFile(directory, path);
    const { size } = await stat(realPath);
    tables.push({ path, byteLength: size, rowGroupCount: await countRowGroups(realPath, options) });
  }
  return tables;
}

export async function aggregateRange(directory: string, range: TableRange): Promise<PartialQueryOutput> {
  const { index, file, start, end, options, query } = range;
  const { path, byteLength } = file;
  const realPath = await resolveFile(directory, path);
  const { size } = await stat(realPath);
  if (size !== byteLength)
    throw new Error(`${path}: it has ${size} bytes, not ${byteLength}. It changed, or the copies differ`);
  console.log(`aggregate ${path} [${start}, ${end})`);

  const aggregator = Aggregator.fromJSON(query);
  const types = new Map<string, ObservedType>();
  let notes: string[] = [];
  // A Parquet file may have no row group, but `rowGroups` must not be empty.
  const rowGroups = [start, Math.max(end, 1)] as const;
  for await (const batch of scanTable(realPath, { ...options, columns: aggregator.columns, rowGroups })) {
    try {
      aggregator.add(batch);
    } catch (cause) {
      throw new Error(`${path}: ${(cause as Error).message}`, { cause });
    }
    for (const observed of observeTypes(batch)) types.set(`${observed.type} ${observed.name}`, observed);
    notes = batch.notes.map((note) => `${path}: ${note}`);
  }
  return { index, path, aggregator: aggregator.toJSON(), types: [...types.values()], notes };
}

export function mergeAggregators(parts: PartialQueryOutput[]): QueryOutput {
  assertCompatibleTypes(parts);
  assertEqualUnits(parts);
  const total = Aggregator.fromJSON(parts[0].aggregator);
  for (const { aggregator } of parts.slice(1)) total.merge(Aggregator.fromJSON(aggregator));
  return { aggregator: total.toJSON(), notes: [...new Set(parts.flatMap(({ notes }) => notes))] };
}

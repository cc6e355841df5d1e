// The jobs that summarize array files.
import { Summary } from 'wasmfold';
import { describeFile, summarizeFile } from 'wasmfold/node';
import { resolveFile } from './directory.js';
import type { FileRange, FileSet, MeasuredFile, PartialSummary, SummaryJson } from './jobs.js';

export async function measureFiles(directory: string, { paths, dtype, raw }: FileSet): Promise<MeasuredFile[]> {
  const files: MeasuredFile[] = [];
  for (const path of paths) {
    const { length } = await describeFile(await resolveFile(directory, path), { dtype, raw });
    files.push({ path, dtype, raw, length });
  }
  return files;
}

export async function summarizeRange(
  directory: string,
  { index, file, start, end }: FileRange,
): Promise<PartialSummary> {
  const { dtype, raw } = file;
  const realPath = await resolveFile(directory, file.path);
  const { length } = await describeFile(realPath, { dtype, raw });
  if (length !== file.length) {
    throw new Error(`${file.path}: it has ${length} elements, not ${file.length}. It changed, or the copies differ`);
  }
  console.log(`summarize ${file.path} [${start}, ${end})`);
  return { index, summary: (await summarizeFile(realPath, { dtype, raw, start, end })).toJSON() };
}

export function mergeSummaries(parts: PartialSummary[]): SummaryJson {
  return parts.reduce((total, part) => total.merge(Summary.fromJSON(part.summary)), new Summary()).toJSON();
}

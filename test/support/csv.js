import { readTable } from 'wasmfold/table';

export const readContent = (content, options) => readTable(new File([content], 'data.csv'), options);

/** The values of each column, by name. */
export async function readCsvColumns(content, options) {
  const table = await readContent(content, options);
  return Object.fromEntries(table.schema.map(({ name }) => [name, table.column(name).toArray()]));
}

import { join } from 'node:path';
import ts from 'typescript';

const ENTRIES = {
  wasmfold: 'index',
  'wasmfold/threads': 'threads-node',
  'wasmfold/threads (browser)': 'threads',
  'wasmfold/table': 'table-node',
  'wasmfold/table (browser)': 'table',
  'wasmfold/node': 'node',
};

/** The names of the values and types that each entry of the build in `dist` declares. */
export function listDeclaredExports(dist) {
  const getDeclarationPath = (name) => join(dist, `${name}.d.ts`);
  const program = ts.createProgram(Object.values(ENTRIES).map(getDeclarationPath), {
    module: ts.ModuleKind.ESNext,
    moduleResolution: ts.ModuleResolutionKind.Bundler,
    noLib: true,
    types: [],
  });
  const checker = program.getTypeChecker();
  const listExportNames = (file) =>
    checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file))).map(({ name }) => name);
  return Object.fromEntries(
    Object.entries(ENTRIES).map(([entry, name]) => [entry, listExportNames(getDeclarationPath(name)).sort()]),
  );
}

/** The names that exist at run time, and those of a pool's methods. */
export async function listRuntimeExports(dist) {
  const names = {};
  for (const [entry, name] of Object.entries(ENTRIES)) {
    names[entry] = Object.keys(await import(join(dist, `${name}.js`))).sort();
  }
  const { createPool } = await import(join(dist, 'threads-node.js'));
  await using pool = await createPool({ workers: 1 });
  names.pool = Object.keys(pool).sort();
  return names;
}

// The comments that reach editors are complete, and each of their examples runs.
import { join } from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { insertAssertions } from './support/doc-blocks.js';
import { ROOT, runProgram } from './support/run.js';

const ENTRIES = {
  wasmfold: 'index',
  'wasmfold/threads': 'threads-node',
  'wasmfold/node': 'node',
  'wasmfold/table': 'table-node',
};
const BROWSER_ENTRIES = ['threads', 'table'];

/** These are described once, by their types. */
const SHARED_PARAMETERS = ['options', 'rows', 'accessor', 'rest'];

const getDeclarationPath = (name) => join(ROOT, 'dist', `${name}.d.ts`);
const files = [...Object.values(ENTRIES), ...BROWSER_ENTRIES].map(getDeclarationPath);
const program = ts.createProgram(files, {
  module: ts.ModuleKind.ESNext,
  moduleResolution: ts.ModuleResolutionKind.Bundler,
  lib: ['lib.es2023.d.ts'],
  types: [],
});
const checker = program.getTypeChecker();

function readDocumentation(name, symbol, owner) {
  const getTags = (tagName) =>
    symbol
      .getJsDocTags(checker)
      .filter((tag) => tag.name === tagName)
      .map(({ text }) => ts.displayPartsToString(text));
  const signatures = symbol.flags & ts.SymbolFlags.Value ? checker.getTypeOfSymbol(symbol).getCallSignatures() : [];
  // One that takes any number of arguments stands for the overloads that count them.
  const variadic = signatures.filter(({ parameters }) => parameters[0]?.valueDeclaration.dotDotDotToken);
  const parameters = (variadic.length > 0 ? variadic : signatures).flatMap((signature) => signature.parameters);
  return {
    name,
    symbol,
    owner,
    isFunction: signatures.length > 0,
    parameters: [...new Set(parameters.map((parameter) => parameter.name))],
    summary: ts.displayPartsToString(symbol.getDocumentationComment(checker)),
    params: getTags('param')
      .filter((text) => /\s\S/.test(text))
      .map((text) => text.split(' ')[0]),
    returns: getTags('returns').join(''),
    throws: getTags('throws'),
    example: getTags('example').join('\n'),
    isInternal: getTags('internal').length > 0,
  };
}

const exported = files.flatMap((file) =>
  checker
    .getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)))
    .map((alias) =>
      readDocumentation(alias.name, alias.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(alias) : alias),
    ),
);
const values = exported.filter(({ symbol }) => symbol.flags & ts.SymbolFlags.Value);

/** The methods of a class, of an object, or of a type with an example. A pool's folds are the functions of their names. */
function listMethods(owner) {
  const { name, symbol } = owner;
  const types = [checker.getDeclaredTypeOfSymbol(symbol), checker.getTypeOfSymbol(symbol)];
  return types
    .flatMap((type) => checker.getPropertiesOfType(type))
    .filter((member) => member.declarations?.[0].getSourceFile().fileName.includes('/dist/'))
    .filter((member) => !member.name.startsWith('__@'))
    .filter((member) => name !== 'Pool' || member.flags & ts.SymbolFlags.Method)
    .map((member) => readDocumentation(`${name}.${member.name}`, member, owner))
    .filter(({ isFunction, isInternal }) => isFunction && !isInternal);
}

const exportsWithExamples = exported.filter((each) => values.includes(each) || each.example);
const methods = exportsWithExamples.flatMap(listMethods);
const functions = [...values.filter(({ isFunction }) => isFunction), ...methods];
const getNames = (items) => items.map(({ name }) => name);

test('the functions of every entry are found, and the methods too', () => {
  expect(values.length).toBeGreaterThan(50);
  const expectedNames = [
    'sum',
    'flow',
    'readNpy',
    'ops.add',
    'Summary.fromJSON',
    'Lazy.add',
    'Pool.close',
    'Table.column',
    'Column.get',
  ];
  expect(getNames(functions)).toEqual(expect.arrayContaining(expectedNames));
});

test('every export and method says what it is, and every value and method shows an example', () => {
  expect(getNames([...exported, ...methods].filter(({ summary }) => !summary))).toEqual([]);
  expect(getNames([...values, ...methods].filter(({ example }) => !/\/\/ =>/.test(example)))).toEqual([]);
});

// What holds for all the methods of a class may be said once, on the class.
test('every function describes each of its parameters, and no other', () => {
  const missing = functions.flatMap(({ name, parameters, params, owner }) => {
    const described = [...SHARED_PARAMETERS, ...params, ...(owner?.params ?? [])];
    return parameters.filter((each) => !described.includes(each)).map((each) => `${name}(${each})`);
  });
  const unknown = functions.flatMap(({ name, parameters, params }) =>
    params.filter((each) => !parameters.includes(each)).map((each) => `${name}(${each})`),
  );
  expect({ missing, unknown }).toEqual({ missing: [], unknown: [] });
});

test('every function says what it returns and what it throws', () => {
  expect(getNames(functions.filter(({ returns, owner }) => !returns && !owner?.returns))).toEqual([]);
  expect(getNames(functions.filter(({ throws, owner }) => !throws[0] && !owner?.throws[0]))).toEqual([]);
});

test('an example throws each kind of error that its comment names', () => {
  const unproven = [...exportsWithExamples, ...methods].flatMap(({ name, throws, example }) =>
    throws
      .filter((text) => text !== 'Nothing.')
      .filter((text) => !new RegExp(`(=> throws|instanceof) ${text.match(/^`(\w*Error)`/)?.[1]}\\b`).test(example))
      .map((text) => `${name}: ${text}`),
  );
  expect(unproven).toEqual([]);
});

test('every example gives the values that it shows', () => {
  const code = [
    ...Object.keys(ENTRIES).map((entry) => `Object.assign(globalThis, await import('${entry}'));`),
    ...[...exportsWithExamples, ...methods].map(
      ({ name, example }) =>
        `try {\n${example}\n} catch (cause) { throw new Error('The example of ${name} failed', { cause }); }`,
    ),
  ].join('\n');
  expect(() =>
    runProgram(process.execPath, ['--input-type=module'], { input: insertAssertions({ code, line: 1 }) }),
  ).not.toThrow();
});

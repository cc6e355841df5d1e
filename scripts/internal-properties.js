// Finds the property names that are internal to the package, which a minifier cannot distinguish from public ones.
// esbuild renames a property everywhere or nowhere, so a name is internal only if nothing else can refer to it.
import { globSync, readFileSync } from 'node:fs';
import { buildSync } from 'esbuild';
import ts from 'typescript';
import manifest from '../package.json' with { type: 'json' };
import { listParameterTypes } from './kernel-types.js';
import { listKernelEntries } from './kernels.js';
import { assignShortNames, findShapes, IDENTIFIER_LETTERS, KEY_ANNOTATION } from './short-names.js';

/** Declarations of the objects that the package exchanges with users, with the runtime and with other libraries. */
const EXTERNAL_DECLARATIONS = [
  'dist/*.d.ts',
  'node_modules/@typescript/old/lib/lib.{es*,webworker*}.d.ts',
  'node_modules/@types/node/{buffer,events,fs,fs/promises,os,process,stream,tty,url,util,worker_threads,zlib}.d.ts',
  `node_modules/{,@types/}{${Object.keys(manifest.dependencies)}}/**/*.d.ts`,
];

/**
 * Internal names that those declarations, or the sources below, have only on objects that the package never touches or on
 * internal types. No option, result or stored form may have one of them.
 */
const UNRELATED_NAMES = new Set(
  `acceptsText across address arguments batch binary bottom bytes caller chunk chunks createView decodeText
  dimensions discard displacement distinctSource divide encode exponent extras finish firstBit firstIndex foldBlock
  formula getAlignedLeaves getBounds getState groupIndex identity inputs isBoundsTest isLeafShifted isOpen
  isOverVector isResident isSorted isUnbound layout leaf leaves level limits list loaded mantissa mask measure
  measures nulls operands origin parameter parameters plan position records region regions release remove reset rest
  sizes source state sticky strip textCount toNode top variant width windows writer`.split(/\s+/),
);

/** Strings that are values, and name no property unless they are the left operand of `in`. */
const VALUE_STRINGS = new Set(['mask', 'nulls', 'residues', 'statistic']);

/** The argument of these functions is the label of a scratch region or of a symbol, which names no property. */
const LABEL_FUNCTIONS = /\.(allocateScratch|reserveBytes)$|^Symbol(\.for)?$/;

/** Sources whose object literals may become JSON or command flags. */
const CLI_SOURCE = /^src[\\/]cli[\\/]/;
/** Sources whose module-level object literals may be indexed by strings from a file. */
const IO_SOURCE = /^src[\\/]io[\\/]/;
/** Sources that declare the shapes of other libraries' arrays. The excluded files declare only the package's own. */
const INPUT_SOURCE = /^src[\\/]input[\\/](?!(source|ndarray|chunks|collection|cursor)\.ts)/;

/** Marks a source that exchanges objects with other copies of the library, which may have other short names. */
const REGISTERED_SYMBOL = "Symbol.for('wasmfold.";

/**
 * Calls `visit` on each node of the syntax tree of `file`.
 * @param {string} file
 * @param {(node: ts.Node, parent: ts.Node) => void} visit
 */
function visitNodes(file, visit) {
  const options = { languageVersion: ts.ScriptTarget.Latest, jsDocParsingMode: ts.JSDocParsingMode.ParseNone };
  /** @type {(parent: ts.Node) => void} */
  const visitChildren = (parent) =>
    ts.forEachChild(parent, (node) => {
      Object.assign(node, { parent });
      visit(node, parent);
      visitChildren(node);
    });
  visitChildren(ts.createSourceFile(file, readFileSync(file, 'utf8'), options));
}

/**
 * The name of the property that `node` declares, or undefined if it declares none.
 * @param {ts.Node} node
 * @param {ts.Node} parent
 */
function getMemberName(node, parent) {
  const isMember =
    ts.isTypeElement(node) ||
    ts.isClassElement(node) ||
    ts.isObjectLiteralElementLike(node) ||
    ts.isParameterPropertyDeclaration(node, parent);
  return isMember && node.name && ts.isIdentifier(node.name) ? node.name.text : undefined;
}

/** The members, module exports and string literal types of EXTERNAL_DECLARATIONS, and the exports that scripts/memories/link.js adds. */
function findExternalNames() {
  const names = new Set(['constructor', 'save', 'restore']);
  for (const pattern of EXTERNAL_DECLARATIONS) {
    const files = globSync(pattern);
    if (files.length === 0) throw new Error(`No declaration file matches ${pattern}`);
    for (const file of files) {
      visitNodes(file, (node, parent) => {
        const isPrivate = ts.canHaveModifiers(node) && node.modifiers?.some(isPrivateKeyword);
        const isExport = ts.isFunctionDeclaration(node) || ts.isVariableDeclaration(node) || ts.isExportSpecifier(node);
        const name = isExport ? ts.getNameOfDeclaration(node) : node;
        if (name && (ts.isStringLiteral(name) || (isExport && ts.isIdentifier(name)))) names.add(name.text);
        else if (!isPrivate) names.add(getMemberName(node, parent) ?? '');
      });
    }
  }
  return names.difference(UNRELATED_NAMES);
}

/** @param {ts.Node} node */
const isLocalScope = (node) =>
  ts.isFunctionLike(node) || (ts.isPropertyDeclaration(node) && !node.type?.getText().includes('Record'));

/** @param {ts.Node} node */
const isPrivateKeyword = (node) => node.kind === ts.SyntaxKind.PrivateKeyword;

/**
 * The properties that `files` both declare in a type or class and define on an object, apart from those that code
 * outside the package or a string can name. Keys of a plain `Record` are not declared, and a duck-typed shape is not
 * defined, so neither is included.
 * @param {string[]} files
 * @param {Set<string>} externalNames
 * @param {string[]} kernelNames The exports of the kernel modules, which count as declared and defined.
 */
export function findInternalProperties(files, externalNames, kernelNames = []) {
  const reserved = new Set(externalNames);
  const declared = new Set(kernelNames);
  const defined = new Set(kernelNames);
  /** @type {RegExp[]} */
  const computedNames = [];
  for (const file of files) {
    const isExchanged = readFileSync(file, 'utf8').includes(REGISTERED_SYMBOL);
    visitNodes(file, (node, parent) => {
      if (ts.isStringLiteralLike(node) || ts.isTemplateLiteralToken(node)) {
        if (ts.isImportDeclaration(parent) || ts.isExportDeclaration(parent) || ts.isLiteralTypeNode(parent)) return;
        if (ts.isCallExpression(parent) && LABEL_FUNCTIONS.test(parent.expression.getText())) return;
        if (node.getFullText().includes(KEY_ANNOTATION)) return;
        const isInOperand = ts.isBinaryExpression(parent) && parent.operatorToken.kind === ts.SyntaxKind.InKeyword;
        if (VALUE_STRINGS.has(node.text) && !isInOperand) return;
        // A quoted key, or a member access or destructuring pattern in generated code.
        const references = node.text.match(/^\w+$|\.\w+|\{[\w\s,:=]+(?=[{}])|['"]\w+['"]/g) ?? [];
        for (const word of references.join().match(/\w+/g) ?? []) reserved.add(word);
      } else if (ts.isTemplateExpression(node)) {
        const parts = [node.head.text, ...node.templateSpans.map(({ literal }) => literal.text)];
        if (/^[a-z]{2,}$/i.test(parts.join('')))
          computedNames.push(new RegExp(`^${parts.join('([A-Z]\\w*|[a-z]+)')}$`));
      }
      const name = getMemberName(node, parent);
      if (name === undefined) return;
      const isLiteralKey = ts.isObjectLiteralExpression(parent);
      const isTypeMember = ts.isInterfaceDeclaration(parent) || ts.isTypeLiteralNode(parent);
      if (!isLiteralKey) declared.add(name);
      if (!isTypeMember) defined.add(name);
      const isExternalKey = CLI_SOURCE.test(file) || (IO_SOURCE.test(file) && !ts.findAncestor(parent, isLocalScope));
      const isExternal = isLiteralKey ? isExternalKey : isTypeMember && INPUT_SOURCE.test(file);
      if ((isExternal && !UNRELATED_NAMES.has(name)) || (isExchanged && isTypeMember)) reserved.add(name);
    });
  }
  return [...declared.intersection(defined).difference(reserved)]
    .filter((name) => !computedNames.some((pattern) => pattern.test(name)))
    .sort();
}

/**
 * The options for esbuild, from the declarations in dist/. The package, the kernels' exports and the worker's
 * program share properties, so all must use one mapping. It comes from a pass over all the source, so that no short
 * name collides with a property that keeps its name.
 * @returns {Pick<import('esbuild').BuildOptions, 'mangleProps' | 'mangleCache'>}
 */
export function createMangleOptions() {
  const files = globSync('src/**/*.ts').sort();
  const kernelShapes = listKernelEntries().map((entry) => [...listParameterTypes(readFileSync(entry, 'utf8')).keys()]);
  const names = findInternalProperties(files, findExternalNames(), kernelShapes.flat());
  const mangleProps = new RegExp(`^(${names.join('|')})$`);
  const imports = files.map((file) => `import ${JSON.stringify(`./${file}`)};`).join('');
  const { mangleCache } = bundleSource(imports, { mangleProps, mangleCache: {} });
  const candidates = Object.values(mangleCache ?? {})
    .map(String)
    .sort((a, b) => getNameCost(a) - getNameCost(b));
  const shapes = findShapes(files, new Set(names), kernelShapes);

  // The shortest names go to the properties that are most frequent in the main entry.
  const mainCode = bundleSource("export * from './src/index.ts';").outputFiles?.[0].text ?? '';
  const occurrences = Map.groupBy(mainCode.match(/(?<=\.)\w+|\w+(?=:)/g) ?? [], String);
  /** @type {(name: string) => number} */
  const countOccurrences = (name) => occurrences.get(name)?.length ?? 0;
  names.sort((a, b) => countOccurrences(b) - countOccurrences(a));
  return { mangleProps, mangleCache: assignShortNames(names, candidates, shapes) };
}

/**
 * Orders short names by their length, and then by how rare their letters are in code.
 * @param {string} name
 */
function getNameCost(name) {
  const ranks = [...name].map((letter) => IDENTIFIER_LETTERS.indexOf(letter) + 1 || IDENTIFIER_LETTERS.length);
  return ranks.reduce((cost, rank) => cost + 10 + Math.log(rank + 2), 0);
}

/**
 * @param {string} contents
 * @param {import('esbuild').BuildOptions} options
 */
function bundleSource(contents, options = {}) {
  return buildSync({
    stdin: { contents, resolveDir: '.' },
    bundle: true,
    minify: true,
    format: 'esm',
    packages: 'external',
    external: ['*/build/kernels', '*/build/tokens', '*/build/worker'],
    ignoreAnnotations: true,
    ...options,
    write: false,
  });
}

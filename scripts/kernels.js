// Compiles each file of assembly/, apart from those in common/, to a module of its own, and inlines them all.
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { gzipSync } from 'node:zlib';
import asc from 'assemblyscript/asc';
import { renameExports } from './encoding/exports.js';
import { splitStreams } from './encoding/locals.js';
import { encodeStreams, selectTokens } from './encoding/text.js';
import { generateKernelInterface, listParameterTypes } from './kernel-types.js';
import { linkMemories } from './memories/link.js';

/**
 * assembly/aggregates/exact-sum.ts compiles to build/wasm/exact-sum.wasm, and is exported as EXACT_SUM_BINARY
 * with the interface ExactSumKernels.
 * @param {string} entry
 */
export function describeKernelModule(entry) {
  const name = basename(entry, '.ts');
  const typeName = `${name.replaceAll(/(?:^|-)(\w)/g, (_, encodeDigit) => encodeDigit.toUpperCase())}Kernels`;
  return {
    name,
    typeName,
    out: join('build/wasm', name),
    exported: `${name.replaceAll('-', '_').toUpperCase()}_BINARY`,
  };
}

/**
 * Compiles `entry`, and returns the template of its variants.
 * @param {string} entry
 * @returns {Promise<Buffer>}
 */
export async function compileKernels(entry) {
  const { name, out } = describeKernelModule(entry);
  const flags = ['--outFile', `${out}.wasm`, '--textFile', `${out}.wat`];
  const { error } = await asc.main([entry, ...flags], { stdout: process.stderr, stderr: process.stderr });
  if (error) throw error;
  const text = readFileSync(`${out}.wat`, 'utf8');
  if (/^ \((data|table|start) /m.test(text)) {
    throw new Error(`${entry} must own no data, table or start function: every thread would write them again`);
  }
  const template = linkMemories(text, listParameterTypes(readFileSync(entry, 'utf8')), name);
  writeFileSync(`${out}.template`, template);
  return template;
}

/** @returns {string[]} */
export function listKernelEntries() {
  const directories = readdirSync('assembly').filter((directory) => directory !== 'common');
  return directories.flatMap((directory) =>
    readdirSync(join('assembly', directory)).map((file) => join('assembly', directory, file)),
  );
}

const ORDER_SEARCH_STEPS = 600;
/** The parts of a module's text that follow its header, from last to first. */
const PART_NAMES = ['REFERENCES', 'IMMEDIATES', 'OPCODES'];

/**
 * Orders the modules so that similar texts are adjacent, since gzip finds repeats only within 32 KB.
 * @template Module
 * @param {Module[]} modules
 * @param {(module: Module) => string} getText
 * @returns {Module[]}
 */
function sortBySimilarity(modules, getText) {
  const texts = modules.map(getText);
  /** @type {(indices: number[]) => number} */
  const measureSize = (indices) => gzipSync(indices.map((index) => texts[index]).join('')).length;
  const sizes = texts.map((_, index) => measureSize([index]));
  const costs = texts.map((_, first) => sizes.map((size, second) => measureSize([first, second]) - size));
  const candidates = costs.map((_, start) => {
    const order = [start];
    while (order.length < texts.length) {
      const cost = costs[order[order.length - 1]];
      order.push([...texts.keys()].filter((index) => !order.includes(index)).sort((a, b) => cost[a] - cost[b])[0]);
    }
    return { order, size: measureSize(order) };
  });
  let best = candidates.sort((a, b) => a.size - b.size)[0];
  // Hill climbing, which moves up to three adjacent modules at a time. The generator is seeded, so builds are reproducible.
  let seed = 1;
  /** @type {(limit: number) => number} */
  const drawInteger = (limit) => {
    seed = (seed * 48271) % 0x7fffffff;
    return seed % limit;
  };
  for (let step = 0; step < ORDER_SEARCH_STEPS; step++) {
    const order = [...best.order];
    const moved = order.splice(drawInteger(order.length), 1 + drawInteger(3));
    order.splice(drawInteger(order.length + 1), 0, ...moved);
    const size = measureSize(order);
    if (size < best.size) best = { order, size };
  }
  return best.order.map((index) => modules[index]);
}

/**
 * Returns the statements that export each module's template as text.
 * @param {(ReturnType<typeof describeKernelModule> & { streams: ReturnType<typeof splitStreams> })[]} compiled
 * @param {ReturnType<typeof selectTokens>} tokens
 * @param {typeof sortBySimilarity} sortModules
 * @returns {string}
 */
function generateBinaries(compiled, tokens, sortModules = (modules) => modules) {
  const modules = compiled.map((module) => ({ ...module, parts: encodeStreams(module.streams, tokens) }));
  // Parts of one kind compress better together. The calls keep a minifier from joining the strings of a module.
  return [
    "import type { Binary } from '../src/runtime/kernels/wasm';\n",
    ...listKernelEntries().map((entry) =>
      generateKernelInterface(describeKernelModule(entry).typeName, readFileSync(entry, 'utf8')),
    ),
    "const joinStreams = (first: string, second = ''): string => first + second;\n",
    ...PART_NAMES.flatMap((partName, rank) => {
      const index = PART_NAMES.length - rank;
      return sortModules(modules, ({ parts }) => parts[index]).map(({ exported, parts }) => {
        const suffix = rank > 0 ? `, ${exported}_${PART_NAMES[rank - 1]}` : '';
        return `const ${exported}_${partName} = /* @__PURE__ */ joinStreams("${parts[index]}"${suffix});\n`;
      });
    }),
    ...sortModules(modules, ({ parts }) => parts[0]).map(
      ({ exported, typeName, parts }) =>
        `export const ${exported}: Binary<${typeName}> = /* @__PURE__ */ joinStreams("${parts[0]}", ${exported}_OPCODES);\n`,
    ),
  ].join('');
}

/**
 * Writes build/tokens.ts and build/kernels.ts, and returns the names that the latter exports.
 * @param {(entry: string) => Promise<Buffer>} compile
 * @returns {Promise<string[]>}
 */
export async function inlineKernels(compile) {
  const compiled = [];
  for (const entry of listKernelEntries())
    compiled.push({ ...describeKernelModule(entry), streams: splitStreams(await compile(entry)) });
  const tokens = selectTokens(compiled.map(({ streams }) => streams));
  writeFileSync('build/tokens.ts', `export const TOKENS: number[][][] = ${JSON.stringify(tokens)};\n`);
  writeFileSync('build/kernels.ts', generateBinaries(compiled, tokens));
  return compiled.map(({ exported }) => exported);
}

/**
 * Gives the exports of the templates in build/wasm/ the names that the minified package calls, and inlines them in
 * build/minified-kernels.ts. build/kernels.ts keeps the names of the source, for programs that import src/.
 * @param {Record<string, string | false>} shortNames
 */
export async function minifyKernels(shortNames) {
  const { TOKENS } = await import(pathToFileURL('build/tokens.ts').href);
  const compiled = listKernelEntries().map((entry) => {
    const module = describeKernelModule(entry);
    const template = renameExports(readFileSync(`${module.out}.template`), shortNames);
    writeFileSync(`${module.out}.template`, template);
    return { ...module, streams: splitStreams(template) };
  });
  writeFileSync('build/minified-kernels.ts', generateBinaries(compiled, TOKENS, sortBySimilarity));
}

/** @returns {Promise<string[]>} */
export function buildKernels() {
  rmSync('build/wasm', { recursive: true, force: true });
  mkdirSync('build/wasm');
  return inlineKernels(compileKernels);
}

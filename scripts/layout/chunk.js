// Reorders the top-level statements of the main chunk, since gzip finds repeats only within 32 KB.
import { transformSync } from 'esbuild';
import { SourceMapConsumer, SourceMapGenerator } from 'source-map-js';
import ts from 'typescript';
import { findDependencies } from './dependencies.js';
import { orderBySimilarity } from './order.js';

/** @import { RawSourceMap } from 'source-map-js' */

/** esbuild keeps this comment between statements. */
const SEPARATOR = '/*!*/';

/**
 * Returns each statement of `file` as a user's bundler would minify it.
 * @param {ts.SourceFile} file
 */
function minifyStatements({ text, statements }) {
  const separated = statements.map(({ pos, end }) => text.slice(pos, end)).join(SEPARATOR);
  const { code } = transformSync(separated, {
    minify: true,
    format: 'esm',
    treeShaking: false,
    legalComments: 'inline',
  });
  const texts = code.split(SEPARATOR);
  if (texts.length !== statements.length) throw new Error('esbuild dropped a comment between two statements');
  return texts;
}

/**
 * Returns `code` with its statements from `start` up to its export statement in the order that compresses best, and the
 * original index of each of its lines.
 * @param {string} code As esbuild prints it, with no two top-level statements on one line.
 * @param {number} start The offset of the first statement that may move.
 * @returns {{ code: string, lineOrder: number[] }}
 */
export function reorderStatements(code, start) {
  const file = ts.createSourceFile('chunk.js', code, ts.ScriptTarget.Latest);
  const first = file.statements.findIndex(({ end }) => end > start);
  const statements = file.statements.slice(first, file.statements.findLastIndex(ts.isExportDeclaration));
  const texts = minifyStatements(file).slice(first, first + statements.length);
  const lines = code.split('\n');
  // A statement takes the comments before it along, which may be annotations.
  /** @type {(offset: number) => number} */
  const getNextLine = (offset) => (offset > 0 ? file.getLineAndCharacterOfPosition(offset).line + 1 : 0);
  const lineOrder = [...lines.keys()];
  const movedLines = orderBySimilarity(texts, findDependencies(statements)).flatMap((index) =>
    lineOrder.slice(getNextLine(statements[index].pos), getNextLine(statements[index].end)),
  );
  lineOrder.splice(getNextLine(statements[0].pos), movedLines.length, ...movedLines);
  return { code: lineOrder.map((line) => lines[line]).join('\n'), lineOrder };
}

/**
 * Returns the source map of code whose lines were put in `lineOrder`.
 * @param {RawSourceMap} map
 * @param {number[]} lineOrder
 * @returns {RawSourceMap}
 */
export function reorderMappings(map, lineOrder) {
  const newLines = new Map(lineOrder.map((line, newLine) => [line + 1, newLine + 1]));
  const generator = new SourceMapGenerator();
  map.sources.forEach((source, index) => void generator.setSourceContent(source, map.sourcesContent?.[index]));
  new SourceMapConsumer(map).eachMapping(
    ({ generatedLine, generatedColumn, originalLine, originalColumn, source, name }) => {
      if (originalLine === null || originalColumn === null) return;
      generator.addMapping({
        generated: { line: Number(newLines.get(generatedLine)), column: generatedColumn },
        original: { line: originalLine, column: originalColumn },
        source,
        name,
      });
    },
  );
  return generator.toJSON();
}

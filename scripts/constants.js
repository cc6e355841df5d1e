// Bundlers turn a module's constants into variables, which V8 then loads and checks at every use. This plugin inlines
// the numeric constants that are imported from the files that CONSTANTS_IMPORT names.
import { readFileSync } from 'node:fs';
import { basename, dirname, resolve } from 'node:path';
import * as esbuild from 'esbuild';

const CONSTANTS_IMPORT =
  /^import (?:\* as (\w+)|\{([^}]*)\}) from '([^']*\/(?:abi|state|layout|thresholds|scan-flags))';/gm;

/** @type {Map<string, Promise<Record<string, unknown>>>} */
const constantsByPath = new Map();

/**
 * @param {string} path
 * @returns {Promise<Record<string, unknown>>}
 */
function evaluateConstants(path) {
  const constants =
    constantsByPath.get(path) ??
    esbuild
      .build({ entryPoints: [path], bundle: true, format: 'esm', write: false })
      .then(({ outputFiles }) => import(`data:text/javascript,${encodeURIComponent(outputFiles[0].text)}`));
  constantsByPath.set(path, constants);
  return constants;
}

/** @type {esbuild.Plugin} */
export const literalConstants = {
  name: 'literal constants',
  setup(builder) {
    builder.onLoad({ filter: /[\\/]src[\\/].*\.ts$/ }, async ({ path }) => {
      const source = readFileSync(path, 'utf8');
      /** @type {Record<string, string>} */
      const define = {};
      for (const [, namespace, list, file] of source.matchAll(CONSTANTS_IMPORT)) {
        const constants = await evaluateConstants(resolve(dirname(path), `${file}.ts`));
        for (const name of namespace ? Object.keys(constants) : (list.match(/\w+/g) ?? [])) {
          if (typeof constants[name] !== 'number') throw new Error(`${path}: ${name} from ${file} is not a number`);
          define[namespace ? `${namespace}.${name}` : name] = String(constants[name]);
        }
      }
      if (Object.keys(define).length === 0) return undefined;
      // The line breaks stay, so that source maps keep their lines.
      const strippedSource = source.replace(CONSTANTS_IMPORT, (statement) => statement.replace(/.+/g, ''));
      const { code } = await esbuild.transform(strippedSource, {
        loader: 'ts',
        define,
        sourcefile: basename(path),
        sourcemap: 'inline',
        tsconfigRaw: readFileSync('tsconfig.json', 'utf8'),
      });
      return { contents: code };
    });
  },
};

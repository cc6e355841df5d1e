import { readdirSync, readFileSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import type { Plugin } from 'esbuild';
import { defineConfig, type Options } from 'tsup';
import { aliasBuiltIns } from './scripts/chunk-builtins.js';
import { inlineConstants } from './scripts/chunk-constants.js';
import { replaceSinglePropertyPatterns } from './scripts/chunk-destructuring.js';
import { literalConstants } from './scripts/constants.js';
import { createKernelFilesPlugin } from './scripts/kernel-files';
import { reorderMappings, reorderStatements } from './scripts/layout/chunk.js';
import { IDENTIFIER_LETTERS } from './scripts/short-names.js';

type ChunkPlugin = NonNullable<Options['plugins']>[number];

const MAIN_ENTRY = 'src/index.ts';
const SECONDARY_ENTRIES = {
  threads: 'src/threads/web.ts',
  'threads-node': 'src/threads/node.ts',
  node: 'src/io/arrays/index.ts',
  table: 'src/io/tables/web.ts',
  'table-node': 'src/io/tables/node.ts',
  cli: 'src/cli/main.ts',
};
/** The modules that `readTable` imports on demand, one per file format. */
const FORMAT_READERS = {
  csv: 'src/io/tables/csv/open.ts',
  parquet: 'src/io/tables/parquet/open.ts',
  arrow: 'src/io/tables/arrow/open.ts',
  gzip: 'src/io/tables/gzip.ts',
};

/** The modules that the command imports on demand. */
const COMMAND_MODULES = ['src/cli/npz.ts', 'src/cli/tables/job.ts'];

/** The modules that workers import. They must not be entries, since each recognizes its file by the hash in its name. */
const TASK_MODULES = ['src/io/tables/parquet/parquet-task.ts'];

/** Makes each entry import the main entry, so that esbuild emits it as one chunk. More chunks slow its import. */
const singleMainChunk: Plugin = {
  name: 'single main chunk',
  setup(builder) {
    const entryPaths = [
      ...Object.values({ ...SECONDARY_ENTRIES, ...FORMAT_READERS }),
      ...COMMAND_MODULES,
      ...TASK_MODULES,
    ].map((file) => resolve(file));
    builder.onResolve({ filter: /^main entry$/ }, () => ({ path: resolve(MAIN_ENTRY), sideEffects: true }));
    builder.onLoad({ filter: /\.ts$/ }, ({ path }) =>
      entryPaths.includes(path)
        ? { contents: `${readFileSync(path, 'utf8')}import 'main entry';`, loader: 'ts' }
        : undefined,
    );
  },
};

/**
 * Gives the table readers their own copy of the stateless modules that the CSV task shares with the main entry. The task
 * does not import the main entry, so each shared module would be in a small chunk of its own, which compresses badly.
 */
const copyTaskImports: Plugin = {
  name: 'copy task imports',
  setup(builder) {
    builder.onResolve({ filter: /\/(math\/float|core\/time-sort-key)$/ }, ({ path, resolveDir }) =>
      resolveDir.startsWith(resolve('src/io'))
        ? { path: resolve(resolveDir, `${path}.ts`), suffix: '?copy' }
        : undefined,
    );
  },
};

/**
 * Substitutes the minified kernels, and moves them to the start of the main chunk, and so of a user's bundle. In the
 * middle, they would share two deflate blocks with code that has other letter frequencies, which costs 700 bytes.
 */
const kernelsFirst: Plugin = {
  name: 'kernels first',
  setup(builder) {
    builder.onResolve({ filter: /^kernel binaries$|\/build\/kernels$/ }, () => ({
      path: resolve('build/minified-kernels.ts'),
      sideEffects: true,
    }));
    builder.onLoad({ filter: /index\.ts$/ }, ({ path }) =>
      path === resolve(MAIN_ENTRY)
        ? { contents: `import 'kernel binaries';${readFileSync(path, 'utf8')}`, loader: 'ts' }
        : undefined,
    );
  },
};

/** The identifiers in the export statements of the entries. */
const EXPORTED_NAMES = [MAIN_ENTRY, 'src/callbacks/index.ts', ...Object.values(SECONDARY_ENTRIES)].flatMap(
  (file) =>
    readFileSync(file, 'utf8')
      .match(/^export (\{[^}]*|(async )?function\*? \w+)/gm)
      ?.join()
      .match(/\w+/g) ?? [],
);

/** The classes whose names users see: in messages, in stack traces and in `console.log`. */
const VISIBLE_CLASSES = readdirSync('src', { recursive: true, encoding: 'utf8' })
  .filter((file) => file.endsWith('.ts'))
  .flatMap((file) => readFileSync(`src/${file}`, 'utf8').match(/(?<=^export class )(\w+Error|TableColumn)\b/gm) ?? []);

/**
 * esbuild writes a class that refers to itself as `var Lazy = class _Lazy`. A space in place of the underscore restores
 * the name, and keeps the columns of the source map.
 */
const restoreClassNames: ChunkPlugin = {
  name: 'restore class names',
  renderChunk(code) {
    const names = code.match(/(?<=\bclass _)[A-Z]\w*/g);
    return names && { code: code.replace(new RegExp(`\\b_(${names.join('|')})\\b`, 'g'), ' $1') };
  },
};

/** CommonJS has no `import.meta`, from which a task module reads its URL. tsup's own shim would import `node:url`. */
const replaceImportMeta: ChunkPlugin = {
  name: 'replace import.meta',
  renderChunk(code) {
    if (this.format !== 'cjs' || !code.includes('import.meta')) return undefined;
    const meta = '({ url: typeof __filename === "string" ? "file://" + __filename.replaceAll("\\\\", "/") : "" })';
    return { code: code.replaceAll('import.meta', meta) };
  },
};

/** terser copies annotations as they are. Moving their spaces outside keeps the columns of the source map. */
const shortenAnnotations: ChunkPlugin = {
  name: 'shorten annotations',
  renderChunk: (code) => ({ code: code.replaceAll('/* @__PURE__ */', '/*@__PURE__*/  ') }),
};

/** Shortens the names under which shared chunks export to other files, which terser has to keep. */
function createExportShortener(): ChunkPlugin {
  const aliases = new Map<string, string>();
  const getAlias = (name: string): string => {
    if (!aliases.has(name)) aliases.set(name, `$${aliases.size.toString(36)}`);
    return aliases.get(name) as string;
  };
  const SPECIFIER = /([\w$]+)(?: as ([\w$]+))?/g;
  return {
    name: 'shorten chunk exports',
    renderChunk(code, { path }) {
      const renamed = code.replace(/(?<=^import \{)[^}]*(?=\} from "\.\/chunk-)/gm, (list) =>
        list.replace(SPECIFIER, (_, name, local = name) => `${getAlias(name)} as ${local}`),
      );
      if (!basename(path).startsWith('chunk-')) return { code: renamed };
      return {
        code: renamed.replace(/(?<=^export \{)[^}]*/gm, (list) =>
          list.replace(SPECIFIER, (_, local, name = local) => `${local} as ${getAlias(name)}`),
        ),
      };
    },
  };
}

/** Rewrites the ES module of the main entry as one re-export, which needs no local names and no chunk of helpers. */
const reexportMainChunk: ChunkPlugin = {
  name: 're-export main chunk',
  renderChunk(code, { path }) {
    if (basename(path) !== 'index.js') return undefined;
    const statement = code.match(/^import (\{[^}]*\} from "\.\/chunk-\w+\.js";)/);
    const listNames = (list = ''): string => String(list.match(/\w+(?=,|\s*\})/g)?.sort());
    if (!statement || listNames(statement[1]) !== listNames(code.match(/^export \{[^}]*\}/m)?.[0]))
      throw new Error('dist/index.js must import exactly the names that it exports, from one chunk');
    return { code: `export ${statement[1]}\n` };
  },
};

const replacePatterns: ChunkPlugin = {
  name: 'replace single-property patterns',
  renderChunk: (code) => ({ code: replaceSinglePropertyPatterns(code) }),
};

/** terser joins adjacent declarations of one kind. The padding keeps the columns of the source map. */
const replaceConstWithLet: ChunkPlugin = {
  name: 'replace const with let',
  renderChunk: (code) => ({ code: code.replace(/(?<=^ +(for \()?)const /gm, 'let   ') }),
};

const inlineChunkConstants: ChunkPlugin = {
  name: 'inline constants',
  renderChunk: (code) => ({ code: inlineConstants(code) }),
};

/** Reorders the statements of the main chunk that follow the kernels, and gives them aliases of built-in functions. */
const reorderMainChunk: ChunkPlugin = {
  name: 'reorder main chunk',
  renderChunk(code, chunk) {
    const lastBinary = [...code.matchAll(/^var \w+_BINARY = .*\n/gm)].at(-1);
    if (!lastBinary) return undefined;
    const start = lastBinary.index + lastBinary[0].length;
    const reordered = reorderStatements(code, start);
    chunk.map = reorderMappings(JSON.parse(String(chunk.map)), reordered.lineOrder);
    return { code: aliasBuiltIns(reordered.code, start - 1) };
  },
};

/** terser's own order of letters would count those of the encoded kernels, and gzip worse. */
function getShortIdentifier(index: number): string {
  const radix = IDENTIFIER_LETTERS.length;
  const suffix = index < radix ? '' : getShortIdentifier(Math.floor(index / radix) - 1);
  return IDENTIFIER_LETTERS[index % radix] + suffix;
}

const SHARED_OPTIONS: Options = {
  platform: 'neutral',
  external: [/^node:/],
  removeNodeProtocol: false,
  target: 'es2022',
  splitting: true,
  // Pages load these files as they are, so they are minified. The annotations stay, since bundlers need them to drop
  // the kernels, and so do the names that users see in messages.
  minify: 'terser',
  terserOptions: {
    // Inlining would undo the separation of hot loops, and makes a user's bundle larger.
    ecma: 2020,
    compress: { passes: 2, inline: 0, reduce_funcs: false, sequences: false, pure_getters: true, lhs_constants: false },
    keep_classnames: true,
    keep_fnames: new RegExp(`^(${EXPORTED_NAMES.join('|')})$`),
    mangle: { reserved: VISIBLE_CLASSES, nth_identifier: { get: getShortIdentifier } },
    // Node prints the whole source line of an uncaught error, and again as many columns before its caret.
    format: { preserve_annotations: true, semicolons: false, max_line_len: 300 },
  },
  silent: true,
};

const BUNDLES: Options[] = [
  {
    ...SHARED_OPTIONS,
    entry: { index: MAIN_ENTRY, ...SECONDARY_ENTRIES, ...FORMAT_READERS },
    format: ['esm', 'cjs'],
    esbuildPlugins: [singleMainChunk, copyTaskImports, kernelsFirst, literalConstants],
    plugins: [
      restoreClassNames,
      replaceImportMeta,
      shortenAnnotations,
      createExportShortener(),
      reexportMainChunk,
      replacePatterns,
      replaceConstWithLet,
      inlineChunkConstants,
      reorderMainChunk,
    ],
    sourcemap: true,
    // tsup does not ask terser for a map, and would keep the map of the code before minification.
    terserOptions: { ...SHARED_OPTIONS.terserOptions, sourceMap: true },
  },
  {
    ...SHARED_OPTIONS,
    entry: { index: MAIN_ENTRY, threads: SECONDARY_ENTRIES.threads, table: SECONDARY_ENTRIES.table },
    format: 'esm',
    outDir: 'dist/workerd',
    plugins: [restoreClassNames],
    esbuildPlugins: [createKernelFilesPlugin('dist/workerd'), literalConstants],
  },
];

const DECLARATIONS: Options = {
  entry: { index: MAIN_ENTRY, ...SECONDARY_ENTRIES },
  format: ['esm', 'cjs'],
  silent: true,
};

// scripts/build.js runs tsup twice: for the declarations, and then for the code.
export default defineConfig(({ dts }) => (dts ? DECLARATIONS : BUNDLES));

// Compiles the kernels, inlines them, and bundles the package into dist/.
import { rmSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import * as esbuild from 'esbuild';
import { build } from 'tsup';
import { removeExportAliases } from './chunk-exports.js';
import { literalConstants } from './constants.js';
import { createMangleOptions } from './internal-properties.js';
import { buildKernels, minifyKernels } from './kernels.js';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

/**
 * Writes the worker's program to build/worker.ts as a string. The worker receives the kernel binaries at run time, so
 * that the package contains them once.
 * @param {string[]} names The binaries that build/kernels.ts exports.
 * @param {esbuild.BuildOptions} mangleOptions
 */
async function buildWorker(names, mangleOptions) {
  const kernels = `export const { ${names.join(', ')} } = binaries;`;
  const { outputFiles } = await esbuild.build({
    entryPoints: ['src/threads/worker.ts'],
    bundle: true,
    minify: true,
    ...mangleOptions,
    target: 'es2022',
    write: false,
    plugins: [
      literalConstants,
      {
        name: 'kernels from the host',
        setup(builder) {
          builder.onResolve({ filter: /build\/kernels$/ }, () => ({ path: 'kernels', namespace: 'host' }));
          builder.onLoad({ filter: /^/, namespace: 'host' }, () => ({ contents: kernels }));
        },
      },
    ],
  });
  writeFileSync('build/worker.ts', `export const WORKER_SOURCE: string = ${JSON.stringify(outputFiles[0].text)};\n`);
}

rmSync('build/stamp', { force: true });
const binaryNames = await buildKernels();
rmSync('dist', { recursive: true, force: true });
// The declarations come first, because they determine which property names are public.
await build({ dts: { only: true, compilerOptions: { stripInternal: true } } });
const mangleOptions = createMangleOptions();
await minifyKernels(mangleOptions.mangleCache ?? {});
await buildWorker(binaryNames, mangleOptions);
await build({ esbuildOptions: (options) => Object.assign(options, structuredClone(mangleOptions)) });
removeExportAliases('dist');
writeFileSync('build/stamp', '');

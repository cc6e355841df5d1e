// workerd compiles no bytes at run time, only the .wasm files that a program imports.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Plugin } from 'esbuild';
import { createVariant, SCRATCH_ONLY } from '../src/runtime/kernels/variants';
import { describeKernelModule, listKernelEntries } from './kernels.js';

/** Writes the single-memory and the multi-memory variant of a kernel module, and returns the code that exports both as a `Binary`. */
function writeKernelModule(entry: string, outputDirectory: string): string {
  const { name, out, exported } = describeKernelModule(entry);
  const template = new Uint8Array(readFileSync(`${out}.template`));
  writeFileSync(join(outputDirectory, `${name}.wasm`), createVariant(template, SCRATCH_ONLY));
  writeFileSync(join(outputDirectory, `${name}.multi.wasm`), createVariant(template, [1, 2, 3, 4]));
  return `
    import ${exported}_SINGLE from './${name}.wasm';
    import ${exported}_MULTI from './${name}.multi.wasm';
    export const ${exported} = [${exported}_SINGLE, ${exported}_MULTI];`;
}

/** Replaces the inlined kernels with imports of files, which it writes beside the bundle in `outputDirectory`. */
export function createKernelFilesPlugin(outputDirectory: string): Plugin {
  return {
    name: 'kernel files',
    setup(builder) {
      builder.onResolve({ filter: /\.wasm$/ }, ({ path }) => ({ path, external: true }));
      builder.onLoad({ filter: /[\\/]build[\\/]kernels\.ts$/ }, () => {
        mkdirSync(outputDirectory, { recursive: true });
        const statements = listKernelEntries().map((entry) => writeKernelModule(entry, outputDirectory));
        return { contents: statements.join('') };
      });
    },
  };
}

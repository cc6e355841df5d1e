// Builds the demo into a directory of static files.
import { copyFileSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { ISOLATION_HEADERS } from './serve.js';

const DEMO = fileURLToPath(new URL('.', import.meta.url));

/** Each page's main.ts and worker.ts become `<page>/main.js` (with `main.css`) and `<page>/worker.js`. */
const PAGES = ['analytics', 'benchmark'];

export async function buildDemo(outdir: string): Promise<void> {
  mkdirSync(outdir, { recursive: true });
  await build({
    entryPoints: PAGES.flatMap((page) => ['main.ts', 'worker.ts'].map((name) => join(DEMO, page, name))),
    outbase: DEMO,
    outdir,
    bundle: true,
    // The reader of each format is fetched only when a file needs it.
    splitting: true,
    minify: true,
    format: 'esm',
    target: 'es2022',
    // The library's chunks import each other for order alone.
    logOverride: { 'ignored-bare-import': 'silent' },
  });
  for (const name of readdirSync(DEMO)) if (name.endsWith('.html')) copyFileSync(join(DEMO, name), join(outdir, name));
  // The package exports only its script, so the data is found from there.
  const flights = new URL('../data/flights-200k.arrow', import.meta.resolve('vega-datasets'));
  copyFileSync(flights, join(outdir, 'flights-200k.arrow'));
  // Netlify and Cloudflare Pages take their headers from this file.
  const headers = Object.entries(ISOLATION_HEADERS).map(([name, value]) => `  ${name}: ${value}\n`);
  writeFileSync(join(outdir, '_headers'), `/*\n${headers.join('')}`);
}

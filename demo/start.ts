// `npm run demo`: builds the demo, and serves it unless `--build` is given.
import { rmSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { buildDemo } from './build.js';
import { ISOLATION_HEADERS, serve } from './serve.js';

const DEFAULT_PORT = 4173;

const { values } = parseArgs({
  options: { build: { type: 'boolean' }, port: { type: 'string' }, out: { type: 'string' } },
});
const defaultDirectory = fileURLToPath(new URL('dist', import.meta.url));
const outputDirectory = values.out ?? defaultDirectory;
// A directory given with --out may hold other files, so only the default directory is emptied.
if (outputDirectory === defaultDirectory) rmSync(outputDirectory, { recursive: true, force: true });
await buildDemo(outputDirectory);
if (values.build) {
  console.log(`Built the demo into ${outputDirectory}`);
} else {
  const { url } = await serve(outputDirectory, ISOLATION_HEADERS, Number(values.port ?? DEFAULT_PORT)).catch(
    (error) => {
      if (values.port === undefined && error.code === 'EADDRINUSE') return serve(outputDirectory);
      throw error;
    },
  );
  console.log(`Analytics:  ${url}\nBenchmark:  ${url}benchmark.html\nPress Ctrl+C to stop.`);
}

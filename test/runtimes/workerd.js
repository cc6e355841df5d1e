// Bundles a Worker as Wrangler does, with the workerd condition and each .wasm file as a module, and serves it.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as esbuild from 'esbuild';
import { WORKERD } from './programs.js';

async function bundleWorker(directory, entry) {
  const outdir = join(directory, 'worker');
  await esbuild.build({
    absWorkingDir: directory,
    entryPoints: { main: entry },
    bundle: true,
    format: 'esm',
    conditions: ['workerd', 'worker', 'browser'],
    loader: { '.wasm': 'copy' },
    outdir,
  });
  const binaries = readdirSync(outdir).filter((name) => name.endsWith('.wasm'));
  return [
    '(name = "main.js", esModule = embed "worker/main.js")',
    ...binaries.map((name) => `(name = "${name}", wasm = embed "worker/${name}")`),
  ];
}

/** The JSON with which the Worker in `entry` answers one request. */
export async function fetchFromWorker(directory, entry, { date, flags = [] }) {
  const config = `
    using Workerd = import "/workerd/workerd.capnp";
    const config :Workerd.Config = (
      services = [
        (name = "main", worker = (
          modules = [${await bundleWorker(directory, entry)}],
          compatibilityDate = "${date}",
          compatibilityFlags = ${JSON.stringify(flags)},
        )),
        (name = "internet", network = (allow = [])),
      ],
      sockets = [(name = "http", address = "127.0.0.1:0", http = (), service = "main")],
    );`;
  writeFileSync(join(directory, 'config.capnp'), config);
  const server = spawn(WORKERD, ['serve', 'config.capnp', '--control-fd=3'], {
    cwd: directory,
    stdio: ['ignore', 'inherit', 'inherit', 'pipe'],
  });
  const exited = once(server, 'exit');
  try {
    const [message] = await Promise.race([once(server.stdio[3], 'data'), exited]);
    if (!Buffer.isBuffer(message)) throw new Error(`workerd exited with ${message}`);
    const response = await fetch(`http://127.0.0.1:${JSON.parse(message).port}/`);
    if (!response.ok) throw new Error(`The Worker answered ${response.status}: ${await response.text()}`);
    return await response.json();
  } finally {
    server.kill('SIGKILL');
    await exited;
  }
}

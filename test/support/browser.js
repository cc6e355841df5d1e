import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';
import { afterAll, beforeAll } from 'vitest';
import { serve } from '../../demo/serve.ts';
import { runTypeScript } from './run.js';

/** Returns the path in the environment variable `variable`, or that of the first of `names` on PATH. */
export function findExecutable(variable, names) {
  const candidates = names.flatMap((name) =>
    process.env.PATH.split(delimiter).map((directory) => join(directory, name)),
  );
  const path = process.env[variable] ?? candidates.find(existsSync);
  if (!path) throw new Error(`These tests need ${names[0]} on PATH, or its path in ${variable}`);
  return path;
}

const BROWSER_EXECUTABLES = ['chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable'];

export function launchBrowser() {
  const executablePath = findExecutable('CHROMIUM', BROWSER_EXECUTABLES);
  const args = ['--disable-gpu', '--disable-quic', '--disable-background-networking', '--disable-component-update'];
  return chromium.launch({ executablePath, args });
}

/** Builds the demo into a temporary directory and serves it. */
async function serveDemo() {
  const directory = mkdtempSync(join(tmpdir(), 'wasmfold-demo-'));
  runTypeScript('demo/start.ts', '--build', '--out', directory);
  const { url, close } = await serve(directory);
  return {
    url,
    close() {
      close();
      rmSync(directory, { recursive: true });
    },
  };
}

/** Sets up a browser and the demo's server for a test file. The returned fields are set when its tests begin. */
export function useDemo() {
  const demo = {};
  beforeAll(async () => {
    [demo.browser, demo.server] = await Promise.all([launchBrowser(), serveDemo()]);
  });
  afterAll(async () => {
    await demo.browser?.close();
    demo.server?.close();
  });
  return demo;
}

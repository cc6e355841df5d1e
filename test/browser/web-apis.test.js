// What docs/memory.md and docs/runtimes.md say of resident arrays and Web APIs, in real Chromium.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { ISOLATION_HEADERS, serve } from '../../demo/serve.ts';
import { launchBrowser } from '../support/browser.js';
import { ROOT } from '../support/run.js';

const SCRIPTS = {
  'page.js': "import * as w from 'wasmfold'; globalThis.w = w;",
  'worklet.js': `
    import { alloc, dot, explain } from 'wasmfold';
    let made = 0;
    for (const name of ['Memory', 'Module'])
      WebAssembly[name] = new Proxy(WebAssembly[name], { construct: (Class, args) => (made++, new Class(...args)) });
    registerProcessor('power', class extends AudioWorkletProcessor {
      constructor() {
        super();
        this.samples = alloc('float32', 8192);
        dot(this.samples, this.samples);
        this.madeToWarmUp = made;
      }
      process() {
        const { samples, madeToWarmUp } = this;
        const power = dot(samples.fill(0.5), samples);
        this.port.postMessage({ power, ...explain(dot, samples, samples), madeToWarmUp, madeLater: made - madeToWarmUp });
      }
    });`,
};

let browser;
let directory;
beforeAll(async () => {
  directory = mkdtempSync(join(tmpdir(), 'wasmfold-'));
  writeFileSync(join(directory, 'index.html'), '<!doctype html><script src="page.js"></script>');
  for (const [name, contents] of Object.entries(SCRIPTS))
    buildSync({ stdin: { contents, resolveDir: ROOT }, bundle: true, outfile: join(directory, name) });
  browser = await launchBrowser();
});
afterAll(async () => {
  await browser?.close();
  rmSync(directory, { recursive: true });
});

describe.each([
  ['an isolated page', ISOLATION_HEADERS, true],
  ['any other page', {}, false],
])('on %s', (_, headers, isIsolated) => {
  let server;
  let tab;
  beforeAll(async () => {
    server = await serve(directory, headers);
    tab = await browser.newPage();
    await tab.goto(server.url);
  });
  afterAll(() => server?.close());

  test('these reject a resident array, and take its slice', async () => {
    const outcomes = await tab.evaluate(async () => {
      const audio = new OfflineAudioContext(1, 128, 44100);
      const opening = Object.assign(indexedDB.open('arrays'), {
        onupgradeneeded: () => opening.result.createObjectStore('arrays'),
      });
      await new Promise((resolve) => opening.addEventListener('success', resolve));
      const uses = {
        copyToChannel: ['float32', (x) => audio.createBuffer(1, 16, 44100).copyToChannel(x, 0)],
        getFloatTimeDomainData: ['float32', (x) => audio.createAnalyser().getFloatTimeDomainData(x)],
        ImageData: ['uint8c', (x) => new ImageData(x, 2)],
        IndexedDB: [
          'float64',
          (x) => opening.result.transaction('arrays', 'readwrite').objectStore('arrays').put(x, 1),
        ],
      };
      const outcome = (use, x) => {
        try {
          use(x);
          return 'taken';
        } catch (error) {
          return error.name;
        }
      };
      return Object.entries(uses).map(([name, [dtype, use]]) => {
        const x = globalThis.w.alloc(dtype, 16384);
        return [name, outcome(use, x), outcome(use, x.slice())];
      });
    });
    expect(outcomes).toEqual([
      ['copyToChannel', 'TypeError', 'taken'],
      ['getFloatTimeDomainData', 'TypeError', 'taken'],
      ['ImageData', 'TypeError', 'taken'],
      ['IndexedDB', 'DataCloneError', 'taken'],
    ]);
  });

  test(`structuredClone ${isIsolated ? 'shares' : 'rejects'} a resident array`, async () => {
    const seen = await tab.evaluate(() => {
      const x = globalThis.w.alloc('float64', 4096);
      try {
        structuredClone(x)[0] = 7;
        return x[0];
      } catch (error) {
        return error.name;
      }
    });
    expect(seen).toBe(isIsolated ? 7 : 'DataCloneError');
  });

  test('an AudioWorklet that has warmed up compiles nothing as it plays', async () => {
    const report = await tab.evaluate(async () => {
      const audio = new OfflineAudioContext(1, 128, 44100);
      await audio.audioWorklet.addModule('worklet.js');
      const node = new AudioWorkletNode(audio, 'power');
      node.connect(audio.destination);
      const message = new Promise((resolve, reject) => {
        node.port.onmessage = ({ data }) => resolve(data);
        node.onprocessorerror = (event) => reject(new Error(event.message));
      });
      return (await Promise.all([message, audio.startRendering()]))[0];
    });
    expect(report).toMatchObject({ power: 2048, backend: 'wasm', memory: 'resident', madeLater: 0 });
    expect(report.madeToWarmUp).toBeGreaterThan(0);
  });
});

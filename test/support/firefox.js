// Runs a function in a page of an unpatched Firefox, which Playwright cannot drive. The page posts the result back.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import sirv from 'sirv';
import { onTestFinished } from 'vitest';
import { findExecutable } from './browser.js';

/** These turn off the requests that Firefox makes on its own. Without DNS, it cannot resolve any host name either. */
const PREFERENCES = {
  'app.normandy.enabled': false,
  'app.update.enabled': false,
  'browser.aboutwelcome.enabled': false,
  'browser.newtabpage.enabled': false,
  'browser.preonboarding.enabled': false,
  'browser.region.network.url': '',
  'browser.safebrowsing.malware.enabled': false,
  'browser.safebrowsing.phishing.enabled': false,
  'browser.startup.homepage_override.mstone': 'ignore',
  'datareporting.healthreport.uploadEnabled': false,
  'datareporting.policy.dataSubmissionEnabled': false,
  'datareporting.usage.uploadEnabled': false,
  'dom.push.connection.enabled': false,
  'extensions.systemAddon.update.enabled': false,
  'extensions.update.enabled': false,
  'media.gmp-manager.updateEnabled': false,
  'network.captive-portal-service.enabled': false,
  'network.connectivity-service.enabled': false,
  'network.dns.disabled': true,
  'network.proxy.type': 0,
  'network.trr.mode': 5,
  'services.settings.server': 'data:,',
  'toolkit.telemetry.enabled': false,
};

const createScript = (callback) => `<script>
  const postReport = (report) => fetch('/report', { method: 'POST', body: JSON.stringify(report) });
  const postError = (error) => postReport({ error: String(error) });
  const waitUntil = async (predicate) => {
    while (!predicate()) await new Promise((resolve) => setTimeout(resolve, 20));
  };
  addEventListener('error', ({ message }) => postError(message));
  addEventListener('unhandledrejection', ({ reason }) => postError(reason));
  addEventListener('load', async () => postReport({ value: await (${callback})(waitUntil) }));
</script>`;

/** Starts Firefox with a new profile, and ends it with the current test. */
function startFirefox(url, onExit) {
  const executable = findExecutable('FIREFOX', ['firefox-esr', 'firefox']);
  const profile = mkdtempSync(join(tmpdir(), 'wasmfold-profile-'));
  const lines = Object.entries(PREFERENCES).map(([name, value]) => `user_pref("${name}", ${JSON.stringify(value)});\n`);
  writeFileSync(join(profile, 'user.js'), lines.join(''));
  // A release build ignores `services.settings.server` without MOZ_REMOTE_SETTINGS_DEVTOOLS.
  const env = { ...process.env, HOME: profile, MOZ_CRASHREPORTER_DISABLE: '1', MOZ_REMOTE_SETTINGS_DEVTOOLS: '1' };
  const child = spawn(executable, ['--headless', '--no-remote', '--profile', profile, url], { env, stdio: 'ignore' });
  const exit = once(child, 'exit').then(onExit);
  onTestFinished(async () => {
    child.kill();
    await exit;
    rmSync(profile, { recursive: true, maxRetries: 5 });
  });
}

/**
 * Opens `path`, an HTML file of `directory` with an optional fragment, and returns the JSON result of `callback` there.
 * `callback` is serialized, and its argument is `waitUntil(predicate)`. An uncaught error in the page rejects.
 */
export async function evaluateInFirefox(directory, path, headers, callback) {
  const { promise, resolve } = Promise.withResolvers();
  const [fileName] = path.split('#');
  const html = readFileSync(join(directory, fileName), 'utf8') + createScript(callback);
  const serveFile = sirv(directory, { dev: true });
  const server = createServer(async (request, response) => {
    response.setHeaders(new Map(Object.entries(headers)));
    if (request.url === `/${fileName}`) return response.setHeader('Content-Type', 'text/html; charset=utf-8').end(html);
    if (request.url !== '/report') return serveFile(request, response);
    resolve(JSON.parse(await text(request)));
    response.end();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  startFirefox(`http://127.0.0.1:${server.address().port}/${path}`, ([code, signal]) =>
    resolve({ error: `the process exited with ${signal ?? code}` }),
  );
  const { value, error } = await promise;
  if (error !== undefined) throw new Error(`Firefox: ${error}`);
  return value;
}

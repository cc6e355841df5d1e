// Installs and builds whatever is missing or stale. It runs before any dependency exists, so it imports none.
import { execSync } from 'node:child_process';
import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

// npm only warns about `engines`, and the build would then fail with an unrelated error.
const MIN_NODE_MAJOR = 26;
if (Number.parseInt(process.versions.node, 10) < MIN_NODE_MAJOR) {
  console.error(`wasmfold requires Node ${MIN_NODE_MAJOR} or later, but this is Node ${process.versions.node}.`);
  process.exit(1);
}

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

/**
 * The latest modification time of `path` and its descendants, or 0 if `path` does not exist.
 * @param {string} path
 * @returns {number}
 */
function getModifiedTime(path) {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats) return 0;
  const children = stats.isDirectory() ? readdirSync(path).map((name) => getModifiedTime(join(path, name))) : [];
  return Math.max(stats.mtimeMs, ...children);
}

/**
 * Runs a command with its output on stderr, which keeps stdout for the script that follows.
 * @param {string} command
 * @param {string} directory
 */
function runCommand(command, directory = '.') {
  console.error(`> ${command}${directory === '.' ? '' : ` (in ${directory})`}`);
  execSync(command, { cwd: directory, stdio: ['ignore', 2, 2] });
}

// The arguments are the directories of further packages to install.
for (const directory of ['.', ...process.argv.slice(2)]) {
  if (
    getModifiedTime(join(directory, 'node_modules/.package-lock.json')) <
    getModifiedTime(join(directory, 'package-lock.json'))
  ) {
    runCommand('npm ci --include=dev --ignore-scripts --no-audit --no-fund', directory);
  }
}

const sources = ['assembly', 'src', 'scripts', 'asconfig.json', 'tsup.config.ts', 'package.json'];
const isStale = !existsSync('dist') || getModifiedTime('build/stamp') < Math.max(...sources.map(getModifiedTime));
if (isStale) runCommand('node scripts/build.js');

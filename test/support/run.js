import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

// An outer `npm run` exports its settings and its directories, which would point a child back to this project.
const OUTER_NPM = /^(npm_(package_|lifecycle_|command$|config_local_prefix$)|INIT_CWD$)/;
const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !OUTER_NPM.test(name)));

/** Runs a program to its end and returns its stdout. If it fails, the error holds all its output and its `status`. */
export function runProgram(program, args, { cwd = ROOT, input, timeout = 500_000 } = {}) {
  const { status, stdout, stderr, error } = spawnSync(program, args, { cwd, env, input, timeout, encoding: 'utf8' });
  if (error) throw error;
  if (status === 0) return stdout;
  const message = `${program} ${args.join(' ')} exited with ${status}\n${stdout}${stderr}`;
  throw Object.assign(new Error(message), { status, stdout, stderr });
}

/** Runs one of the project's TypeScript programs, as its npm script does but without the rebuild. */
export function runTypeScript(file, ...args) {
  return runProgram(process.execPath, ['--import', 'tsx', file, ...args]);
}

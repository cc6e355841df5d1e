import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { ROOT } from './run.js';

/** Source that defines `peak()`, the peak resident set size in bytes. On Linux, maxRSS also counts its parent's. */
export const PEAK = `
  import { readFileSync as readStatus } from 'node:fs';
  const peak = () => 1024 * (process.platform === 'linux'
    ? Number(/VmHWM:\\s*(\\d+)/.exec(readStatus('/proc/self/status', 'utf8'))[1])
    : process.resourceUsage().maxRSS);`;

/** Runs an ES module in a fresh Node, and parses the JSON that it prints. `limit` is a `ulimit -v` in kilobytes. */
export async function runNode(source, { flags = [], limit } = {}) {
  const node = [process.execPath, ...flags, '--input-type=module', '--eval', source];
  const [file, ...args] = limit ? ['sh', '-c', `ulimit -v ${limit} && exec "$@"`, 'sh', ...node] : node;
  const { stdout } = await promisify(execFile)(file, args, { cwd: ROOT, timeout: 110_000, maxBuffer: 2 ** 26 });
  return JSON.parse(stdout);
}

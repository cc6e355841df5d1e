import { existsSync, readFileSync } from 'node:fs';

/** Returns the directory of package `name` in bench/peers/node_modules, or else in the project's node_modules. */
export function getPackageDirectory(name: string): URL {
  const [peer, project] = ['..', '../../..'].map((root) => new URL(`${root}/node_modules/${name}/`, import.meta.url));
  return existsSync(peer) ? peer : project;
}

export const getVersion = (name: string): string =>
  JSON.parse(readFileSync(new URL('package.json', getPackageDirectory(name)), 'utf8')).version;

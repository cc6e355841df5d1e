import { createRequire } from 'node:module';

/** Loads a package that is installed in this directory. */
export const requirePeer: <T>(name: string) => T = createRequire(import.meta.url);

/** The same for an ES module. */
export function importPeer<T>(name: string): Promise<T> {
  return import(name);
}

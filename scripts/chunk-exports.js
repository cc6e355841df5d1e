// Makes the minified main chunk export its variables under their own names, which are known only after minification.
import { globSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

const EXPORT_LIST = /(?<=\bexport\s*\{)[^}]*(?=\}\s*(\/\/.*\s*)?$)/;

/**
 * Removes the aliases from the export statement of the chunk that `index.js` re-exports, and updates its importers.
 * @param {string} directory
 */
export function removeExportAliases(directory) {
  const [chunkName] = readFileSync(join(directory, 'index.js'), 'utf8').match(/chunk-\w+\.js/) ?? [''];
  const chunk = readFileSync(join(directory, chunkName), 'utf8');
  const specifiers = chunk.match(EXPORT_LIST)?.[0].matchAll(/([\w$]+)(?:\s+as\s+([\w$]+))?/g) ?? [];
  const namesByAlias = new Map(Array.from(specifiers, ([, name, alias = name]) => [alias, name]));
  writeFileSync(join(directory, chunkName), chunk.replace(EXPORT_LIST, [...new Set(namesByAlias.values())].join()));

  const importList = new RegExp(`(?<=\\b(?:im|ex)port\\s*\\{)[^}]*(?=\\}\\s*from\\s*"\\./${chunkName}")`, 'g');
  /** @type {(specifier: string, alias: string, local?: string) => string} */
  const renameSpecifier = (_, alias, local = alias) => {
    if (!namesByAlias.has(alias)) throw new Error(`${chunkName} does not export ${alias}`);
    return `${namesByAlias.get(alias)} as ${local}`;
  };
  for (const file of globSync(join(directory, '*.js'))) {
    const code = readFileSync(file, 'utf8');
    writeFileSync(
      file,
      code.replace(importList, (list) => list.replace(/([\w$]+)(?: +as +([\w$]+))?/g, renameSpecifier)),
    );
  }
}

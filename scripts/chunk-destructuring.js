// terser inlines a variable that is read once, but not if a destructuring pattern declares it.

const SINGLE_PROPERTY_DECLARATION = /^( +const )\{ ([\w$]+)(?:: ([\w$]+))? \} = ([\w$.]+);$/gm;

/**
 * Returns `code` with `const value = object.key` in place of each local `const { key: value } = object`. Every statement
 * keeps its line, so the source map stays valid for the other lines.
 * @param {string} code As esbuild prints it, with each statement on a line of its own.
 * @returns {string}
 */
export function replaceSinglePropertyPatterns(code) {
  return code.replace(
    SINGLE_PROPERTY_DECLARATION,
    (_, prefix, key, name = key, object) => `${prefix}${name} = ${object}.${key};`,
  );
}

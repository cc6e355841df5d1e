// Generates the TypeScript interface of a kernel module from the exported functions of its AssemblyScript source.

/** Captures the doc comment, name, parameter list and return type of an exported function. */
const EXPORTED_FUNCTION = /^(\/\*\*(?:(?!\*\/).)*\*\/\n)?export function (\w+)\(([^)]*)\): (\w+)/gms;

/** Marks a kernel that has no scalar counterpart, and so is optional in the interface. */
const WASM_ONLY_TAG = '@wasmOnly';

/**
 * WebAssembly returns a `bool` as 0 or 1, whereas a scalar kernel may return a boolean.
 * @type {Record<string, string>}
 */
const RETURN_TYPES = { void: 'void', bool: 'number | boolean', i64: 'bigint', u64: 'bigint' };

/** @type {Record<string, string>} */
const PARAMETER_TYPES = { bool: 'boolean', i64: 'bigint', u64: 'bigint' };

/**
 * Every type that the tables above omit is a number in JavaScript. That includes a class, which is passed by address.
 * @param {string} typeName The name of the interface.
 * @param {string} source The AssemblyScript source of the module.
 * @returns {string}
 */
export function generateKernelInterface(typeName, source) {
  const members = new Map();
  for (const [, comment = '', name, parameterList, returnType] of source.matchAll(EXPORTED_FUNCTION)) {
    const parameters = parameterList.replaceAll(/: (\w+)/g, (_, type) => `: ${PARAMETER_TYPES[type] ?? 'number'}`);
    const modifier = comment.includes(WASM_ONLY_TAG) ? '?' : '';
    members.set(
      name,
      `${comment}readonly ${name}${modifier}: (${parameters}) => ${RETURN_TYPES[returnType] ?? 'number'};\n`,
    );
  }
  return `export interface ${typeName} {\n${[...members.values()].join('')}}\n`;
}

/**
 * Returns the AssemblyScript types of the parameters of each function that `source` exports.
 * @param {string} source
 * @returns {Map<string, string[]>}
 */
export function listParameterTypes(source) {
  return new Map(
    source.matchAll(EXPORTED_FUNCTION).map(([, , name, parameters]) => [name, parameters.match(/(?<=: )\w+/g) ?? []]),
  );
}

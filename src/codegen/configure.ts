import { readFlag, readOptions } from '../core/options';

interface GlobalSettings {
  codegen: boolean;
}

/**
 * The global key of the settings. All copies of the library in a realm share them, as they share its security policy.
 */
const SETTINGS = /* @__PURE__ */ Symbol.for('wasmfold.settings');
const localSettings: GlobalSettings = { codegen: true };

export function getSettings(): GlobalSettings {
  return (globalThis as { [SETTINGS]?: GlobalSettings })[SETTINGS] ?? localSettings;
}

/**
 * Sets options for the whole library.
 *
 * @returns Nothing.
 * @throws `TypeError` if an option is unknown, or `codegen` is not a boolean.
 * @example
 * configure({ codegen: false });
 * configure({ codegen: 'off' }); // => throws TypeError
 */
export function configure(options: {
  /**
   * The default, `true`, lets the generic folds generate faster loops. With `false` they never try, so a strict Content
   * Security Policy reports nothing. Results are the same either way.
   */
  codegen?: boolean;
}): void {
  const { codegen } = readOptions('configure', options, ['codegen']);
  if (codegen === undefined) return;
  Reflect.defineProperty(globalThis, SETTINGS, { value: getSettings() });
  getSettings().codegen = readFlag('configure', 'codegen', codegen);
}

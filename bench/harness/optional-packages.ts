// Large peer packages are unavailable in a browser and after a plain install.
let load: ((name: string) => unknown) | undefined;

export function setPackageLoader(loader: (name: string) => unknown): void {
  load = loader;
}

/** Returns package `name`, or undefined if it is not installed or no loader is set. */
export function loadOptionalPackage<T>(name: string): T | undefined {
  try {
    return load?.(name) as T | undefined;
  } catch (error) {
    if ((error as { code?: string }).code === 'MODULE_NOT_FOUND') return undefined;
    throw error;
  }
}

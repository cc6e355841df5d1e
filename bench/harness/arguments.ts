// The parsing of arguments that the benchmark commands share.
import { resolve } from 'node:path';

export function parsePositiveInteger(flag: string, text: string): number {
  const value = Number(text);
  if (Number.isSafeInteger(value) && value > 0) return value;
  throw new Error(`${flag} takes positive integers, not "${text}"`);
}

/** npm runs scripts in the package directory, and stores the user's working directory in INIT_CWD. */
export const resolveUserPath = (path?: string): string | undefined =>
  path && resolve(process.env.INIT_CWD ?? '.', path);

/** Returns the result of `parse`. If that throws, exits with status 2 and refers to the help of `scriptName`. */
export function readArguments<Settings>(parse: () => Settings, scriptName: string): Settings {
  try {
    return parse();
  } catch (error) {
    console.error(`${(error as Error).message}\nSee npm run ${scriptName} -- --help`);
    process.exit(2);
  }
}

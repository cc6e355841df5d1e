import { realpath, stat } from 'node:fs/promises';
import { isAbsolute, relative, resolve, sep } from 'node:path';

function containsPath(directory: string, path: string): boolean {
  const relativePath = relative(directory, path);
  return !isAbsolute(relativePath) && relativePath.split(sep)[0] !== '..';
}

/** Returns the real path of a worker's directory. */
export async function resolveDirectory(path: string): Promise<string> {
  if (!(await stat(path)).isDirectory()) throw new Error(`${path} is not a directory`);
  return realpath(path);
}

/** Returns the real path of `path`, which must be a regular file under `directory`, itself a real path. */
export async function resolveFile(directory: string, path: string): Promise<string> {
  const createPathError = (cause: string) => new Error(`${path}: ${cause}`);
  if (isAbsolute(path)) throw createPathError("it is absolute. Give a path relative to the worker's directory");
  const resolvedPath = resolve(directory, path);
  // Checked before any file system call, so that `..` cannot reveal which files exist elsewhere.
  if (!containsPath(directory, resolvedPath)) throw createPathError("it is outside the worker's directory");
  const realPath = await realpath(resolvedPath).catch((error: NodeJS.ErrnoException) => {
    throw error.code === 'ENOENT' || error.code === 'ENOTDIR'
      ? createPathError("no such file in the worker's directory")
      : error;
  });
  if (!containsPath(directory, realPath)) throw createPathError("it is a link to outside the worker's directory");
  // Opening a pipe would block the worker indefinitely.
  if (!(await stat(realPath)).isFile()) throw createPathError('it is not a regular file');
  return realPath;
}

// Installs the package as a user would. npm builds whatever it packs, so it is only ever given a copy of the
// project: the dist/ that other tests are reading stays as it is.
import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { ROOT, runProgram } from './run.js';

function packDirectory(directory, tempDirectory) {
  runProgram('npm', ['pack', '--pack-destination', tempDirectory], { cwd: directory });
  const tarball = readdirSync(tempDirectory).find((name) => name.endsWith('.tgz'));
  return join(tempDirectory, tarball);
}

/** Packs the working tree, uncommitted changes included, and returns the tarball's path. */
function packWorkingTree(tempDirectory) {
  const copy = join(tempDirectory, 'source');
  const files = runProgram('git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard']).split('\0');
  for (const file of files) {
    if (file && existsSync(join(ROOT, file))) cpSync(join(ROOT, file), join(copy, file));
  }
  symlinkSync(join(ROOT, 'node_modules'), join(copy, 'node_modules'), 'junction');
  return packDirectory(copy, tempDirectory);
}

/** Packs the dist/ that is there, which saves a build. */
function packBuild(tempDirectory) {
  const copy = join(tempDirectory, 'source');
  const { scripts: _, ...manifest } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  cpSync(join(ROOT, 'dist'), join(copy, 'dist'), { recursive: true });
  writeFileSync(join(copy, 'package.json'), JSON.stringify(manifest));
  return packDirectory(copy, tempDirectory);
}

/** Clones the committed HEAD, and returns the URL from which npm will build it. */
function cloneHead(tempDirectory) {
  const clone = join(tempDirectory, 'clone');
  runProgram('git', ['clone', '--quiet', ROOT, clone]);
  const commit = runProgram('git', ['rev-parse', 'HEAD'], { cwd: clone }).trim();
  return `git+${pathToFileURL(clone)}#${commit}`;
}

function installPackage(createSource) {
  const tempDirectory = mkdtempSync(join(tmpdir(), 'wasmfold-'));
  const remove = () => rmSync(tempDirectory, { recursive: true, force: true });
  try {
    const source = createSource(tempDirectory);
    const directory = join(tempDirectory, 'app');
    mkdirSync(directory);
    // Without one, npm would install into any parent directory that has a package.json.
    writeFileSync(join(directory, 'package.json'), '{ "private": true }\n');
    runProgram('npm', ['install', '--prefer-offline', '--no-audit', '--no-fund', source], { cwd: directory });
    return { directory, source, remove };
  } catch (error) {
    remove();
    throw error;
  }
}

/** Returns the new project's `directory`, the tarball as `source`, and `remove()`, which deletes both. */
export const installFromTarball = () => installPackage(packWorkingTree);

/** Like `installFromTarball`, from the current build. */
export const installFromBuild = () => installPackage(packBuild);

/** Like `installFromTarball`, with a `git+file:` URL as `source`. */
export const installFromGit = () => installPackage(cloneHead);

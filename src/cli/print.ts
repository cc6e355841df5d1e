import { fstatSync, writeFileSync } from 'node:fs';

const WRITE_CHARS = 65536;

async function writeChunk(text: string): Promise<void> {
  // For a file, `process.stdout` treats a partial write as complete.
  if (fstatSync(1).isFile()) return writeFileSync(1, text);
  return new Promise((resolve, reject) => {
    process.stdout.once('error', reject).write(text, (error) => {
      if (error) return reject(error);
      process.stdout.off('error', reject);
      resolve();
    });
  });
}

/** Writes `chunks` to standard output. Rejects on a write error, which `console.log` would ignore. */
export async function writeStdout(chunks: Iterable<string>): Promise<void> {
  let pending = '';
  for (const chunk of chunks) {
    pending += chunk;
    if (pending.length < WRITE_CHARS) continue;
    await writeChunk(pending);
    pending = '';
  }
  if (pending) await writeChunk(pending);
}

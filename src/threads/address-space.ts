import { readSystemFile } from './system-files';

/** Returns the bytes of virtual memory that this process may still reserve under `ulimit -v`, or Infinity. */
export function readFreeAddressSpace(): number {
  const limitBytes = /^Max address space +(\d+)/m.exec(readSystemFile('/proc/self/limits'))?.[1];
  if (!limitBytes) return Infinity;
  const usedKilobytes = /^VmSize:\s+(\d+)/m.exec(readSystemFile('/proc/self/status'))?.[1] ?? 0;
  return Number(limitBytes) - 1024 * Number(usedKilobytes);
}

// Reads the limit that Linux's control groups put on this process's CPU time, as `docker run --cpus` and Kubernetes do.
import { posix } from 'node:path';
import { readSystemFile } from './system-files';

/** Version 2 has one file for both numbers, and version 1 has two. They encode no limit as `max` and as -1. */
function readGroupQuota(group: string): number {
  const text =
    readSystemFile(group, 'cpu.max') ||
    `${readSystemFile(group, 'cpu.cfs_quota_us')} ${readSystemFile(group, 'cpu.cfs_period_us')}`;
  const [time, period] = text.split(/\s+/).map(Number);
  return time > 0 && period > 0 ? time / period : Infinity;
}

/** The mount table writes spaces and backslashes in octal. */
function splitMountPath(mountPath: string): string[] {
  const path = mountPath.replace(/\\([0-7]{3})/g, (_, code) => String.fromCharCode(Number.parseInt(code, 8)));
  return path.split('/').filter(Boolean);
}

/** The directories of this process's group, and of each group above it that is mounted. */
function listGroupDirectories(root: string): string[] {
  const memberships = readSystemFile(root, 'proc/self/cgroup');
  const ownGroups = new Map([
    ['cgroup', /^\d+:(?:[^:\n]*,)?cpu(?:,[^:\n]*)?:(.*)$/m.exec(memberships)?.[1]],
    ['cgroup2', /^0::(.*)$/m.exec(memberships)?.[1]],
  ]);
  const mounts = readSystemFile(root, 'proc/self/mountinfo').matchAll(
    /^\S+ \S+ \S+ (\S+) (\S+) .* - (\S+) \S* (\S+)$/gm,
  );
  return [...mounts].flatMap(([, mountedGroup, mountPoint, type, options]) => {
    const groupPath = ownGroups.get(type)?.split('/').filter(Boolean);
    if (!groupPath || (type === 'cgroup' && !options.split(',').includes('cpu'))) return [];
    // A container often mounts only its own part of the tree.
    const top = splitMountPath(mountedGroup);
    const below = groupPath.slice(top.length);
    if (top.some((name, depth) => name !== groupPath[depth]) || below.includes('..')) return [];
    const directory = posix.join(root, ...splitMountPath(mountPoint));
    return [directory, ...below.map((_, depth) => posix.join(directory, ...below.slice(0, depth + 1)))];
  });
}

/** How many cores' worth of time this process may use, or Infinity. `root` is the top of the file system. */
export function readCpuQuota(root = '/'): number {
  return Math.min(...listGroupDirectories(root).map(readGroupQuota));
}

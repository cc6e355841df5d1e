import { availableParallelism, cpus } from 'node:os';

export const machine = {
  runtime: `Node ${process.versions.node}`,
  cpu: cpus()[0]?.model ?? process.arch,
  cores: availableParallelism(),
};

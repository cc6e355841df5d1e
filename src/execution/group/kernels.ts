import { KEYS_BINARY, type KeysKernels } from '../../../build/kernels';
import { defineKernelModule, type KernelModule } from '../../runtime/kernels/module';
import { createScalarKeyKernels } from './key-scalar';

export const KEY_KERNELS: KernelModule<KeysKernels> = /* @__PURE__ */ defineKernelModule(
  KEYS_BINARY,
  createScalarKeyKernels,
);

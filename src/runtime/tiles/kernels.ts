import { TILES_BINARY, type TilesKernels } from '../../../build/kernels';
import { defineKernelModule, type KernelModule } from '../kernels/module';
import { createScalarTileKernels } from './scalar';

export const TILE_KERNELS: KernelModule<TilesKernels> = /* @__PURE__ */ defineKernelModule(
  TILES_BINARY,
  createScalarTileKernels,
);

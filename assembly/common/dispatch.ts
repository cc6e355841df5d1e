import {
  COMPLEX64,
  COMPLEX128,
  FLOAT32,
  FLOAT64,
  INT8,
  INT16,
  INT32,
  INT64,
  UINT8,
  UINT16,
  UINT32,
  UINT64,
} from '../../src/core/abi';
import { Tile } from './tile';

/**
 * Calls `Kernel.real<T>` or `Kernel.complex<T>` with the element type of the tile's first operand. A kernel is a stateless
 * class passed as a type, so each case compiles to a direct call.
 */
export function dispatch<Kernel>(tile: Tile): i32 {
  const dtype = tile.x.dtype;
  const kernel = changetype<Kernel>(0);
  if (isDefined(kernel.real)) {
    switch (dtype) {
      case FLOAT64:
        return kernel.real<f64>(tile);
      case FLOAT32:
        return kernel.real<f32>(tile);
      case INT8:
        return kernel.real<i8>(tile);
      case UINT8:
        return kernel.real<u8>(tile);
      case INT16:
        return kernel.real<i16>(tile);
      case UINT16:
        return kernel.real<u16>(tile);
      case INT32:
        return kernel.real<i32>(tile);
      case UINT32:
        return kernel.real<u32>(tile);
      case INT64:
        return kernel.real<i64>(tile);
      case UINT64:
        return kernel.real<u64>(tile);
    }
  }
  if (isDefined(kernel.complex)) {
    if (dtype === COMPLEX64) return kernel.complex<f32>(tile);
    if (dtype === COMPLEX128) return kernel.complex<f64>(tile);
  }
  return unreachable();
}

// A kernel module is a WASM module with an equivalent scalar implementation in JS. Modules have no data segments, so
// any number can share a memory, and a bundle contains only the modules that it imports.
import * as abi from '../../core/abi';
import type { Binary, CompilableModule } from './wasm';

/** JS views of a kernel's memory. Each loop reads one array type, so it stays monomorphic for all dtypes. */
export interface Heap {
  readonly bytes: Uint8Array;
  readonly words: Int32Array;
  readonly floats: Float64Array;
  /** Returns the view for the dtype code `dtype` if it is a 64-bit integer, and otherwise undefined. */
  getBigIntView(dtype: number): BigInt64Array | undefined;
}

export interface KernelModule<Kernels = unknown> extends CompilableModule {
  readonly id: number;
  /** Creates the JS kernels. They take only wide dtypes and runs, and use the same lanes, so they are bit-identical. */
  readonly createScalarKernels: (heap: Heap) => Kernels;
}

/** Takes the address returned by `Tile.writeArguments`. A fold returns the number of lines marked for the slow path. */
export type Kernel = (tile: number) => number;

let moduleCount = 0;

export function defineKernelModule<Kernels>(
  binary: Binary<Kernels>,
  createScalarKernels: (heap: Heap) => NoInfer<Kernels>,
): KernelModule<Kernels> {
  return { id: moduleCount++, binary, createScalarKernels, variants: new Map() };
}

/** The `createScalarKernels` of a module that only accelerates the work of other modules. */
export function throwWasmOnly(): never {
  throw new Error('wasmfold: these kernels run only in WASM');
}

/** The arguments of a tile, as a scalar kernel reads them. assembly/common/tile.ts documents each field. */
export class ScalarTile {
  readonly lines: number;
  readonly length: number;
  readonly mask: number;
  readonly workArea: number;
  readonly out: number;
  readonly outStride: number;
  readonly flags: number;
  /** The dtype code of the first operand. */
  readonly dtype: number;
  /** `states` and `parameters` are indices in `floats`, not byte addresses. */
  readonly states: number;
  readonly parameters: number;
  private readonly wordIndex: number;
  slowPathCount = 0;

  constructor(
    private readonly heap: Heap,
    address: number,
  ) {
    const { words } = heap;
    const wordIndex = address >> 2;
    this.wordIndex = wordIndex;
    this.lines = words[wordIndex + abi.TILE_LINES];
    this.length = words[wordIndex + abi.TILE_LENGTH];
    this.mask = words[wordIndex + abi.TILE_MASK];
    this.workArea = words[wordIndex + abi.TILE_WORK_AREA];
    this.out = words[wordIndex + abi.TILE_OUT];
    this.outStride = words[wordIndex + abi.TILE_OUT_STRIDE];
    this.flags = words[wordIndex + abi.TILE_FLAGS];
    this.dtype = words[wordIndex + abi.TILE_OPERANDS + abi.OPERAND_DTYPE];
    this.states = words[wordIndex + abi.TILE_STATES] >> 3;
    this.parameters = (wordIndex + abi.TILE_PARAMETERS) >> 1;
  }

  /** Returns the index in `floats` at which `line` of `operand` starts. */
  getRunStart(line: number, operand = 0): number {
    const { words } = this.heap;
    const wordIndex = this.wordIndex + abi.TILE_OPERANDS + operand * abi.OPERAND_WORDS;
    return (words[wordIndex + abi.OPERAND_ADDRESS] + line * words[wordIndex + abi.OPERAND_STRIDE]) >> 3;
  }

  isSkipped(line: number, index: number): boolean {
    return this.mask !== 0 && this.heap.bytes[this.mask + line * this.length + index] === 0;
  }

  markForSlowPath(line: number): void {
    const { words } = this.heap;
    words[(words[this.wordIndex + abi.TILE_SLOW_PATH_LINES] >> 2) + this.slowPathCount++] = line;
  }
}

/** Creates a scalar kernel that calls `fold` for each line of a tile and its state. */
export function createLineKernel(heap: Heap, fold: (tile: ScalarTile, line: number, state: number) => void): Kernel {
  return (address) => {
    const tile = new ScalarTile(heap, address);
    for (let line = 0; line < tile.lines; line++) fold(tile, line, tile.states + line);
    return tile.slowPathCount;
  };
}

/**
 * The 64-bit integer at index `slot` is exactly `readUpperWord` + `readLowerWord`. The upper word is scaled by 2^32.
 */
export function readUpperWord({ words }: Heap, slot: number, dtype: number): number {
  return (dtype === abi.INT64 ? words[2 * slot + 1] : words[2 * slot + 1] >>> 0) * abi.UPPER_WORD;
}

export function readLowerWord({ words }: Heap, slot: number): number {
  return words[2 * slot] >>> 0;
}

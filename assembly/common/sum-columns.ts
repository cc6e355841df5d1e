// The `ColumnFold` of a sum, for any kind of term. Floats are added in the order of float-sum.ts.
import { FORM, HI, IMAGINARY, LO, PAIR, SINGLE, SUM_LANES, SUM_LEAF } from '../../src/aggregates/sum/state';
import { COMPLEX64, INT64, SUM_MAGNITUDE_LIMIT, UPPER_WORD } from '../../src/core/abi';
import { fillLanes } from './columns';
import { State, Tile } from './tile';

export class Integers {
  /** Stores the exact sum of 64-bit integers, given the sums of their upper and their lower words. */
  @inline static storeWords(state: usize, upper: f64, lower: f64): void {
    State.set(state, HI, upper * UPPER_WORD);
    State.set(state, LO, lower);
    State.set(state, FORM, PAIR);
  }
}

/** Adds the sum of one `leaf` to `state`. Returns whether the total is below SUM_MAGNITUDE_LIMIT. */
function addLeaf(state: usize, leaf: f64, isFirst: bool): bool {
  const total = (isFirst ? 0 : State.get(state, HI)) + leaf;
  State.set(state, HI, total);
  State.set(state, FORM, SINGLE);
  return abs(total) < SUM_MAGNITUDE_LIMIT;
}

/** `Rows.add` calls `accumulateRows` with the terms of the tile. */
@unmanaged
export class SumColumns<Rows> {
  @inline parts(tile: Tile): usize {
    return tile.x.dtype >= INT64 ? 2 : 1;
  }

  @inline lanes(tile: Tile): usize {
    return (SUM_LANES as usize) / this.parts(tile);
  }

  @inline group(tile: Tile): usize {
    return this.lanes(tile);
  }

  @inline leaf(tile: Tile): usize {
    return (SUM_LEAF as usize) / this.parts(tile);
  }

  @inline begin(_tile: Tile, lane: usize, count: usize): void {
    fillLanes(lane, count * 8, f64x2.splat(0));
  }

  @inline add(tile: Tile): void {
    changetype<Rows>(0).add(tile);
  }

  @inline join(into: usize, from: usize, _distance: usize): void {
    v128.store(into, f64x2.add(v128.load(into), v128.load(from)));
  }

  @inline end(tile: Tile, lanes: usize, isFirst: bool, isLast: bool): i32 {
    const dtype = tile.x.dtype;
    const states = tile.states;
    let slowPathCount = 0;
    for (let line: usize = 0, lines = tile.lines; line < lines; line++) {
      const state = states + line * 8;
      let isInRange = true;
      if (dtype < INT64) {
        isInRange = inline.always(addLeaf(state, load<f64>(lanes + line * 8), isFirst));
      } else if (dtype >= COMPLEX64) {
        isInRange = inline.always(addLeaf(state, load<f64>(lanes + line * 16), isFirst));
        if (!inline.always(addLeaf(state + IMAGINARY * 8, load<f64>(lanes + line * 16, 8), isFirst))) isInRange = false;
      } else {
        const upper = load<f64>(lanes + line * 16, 8) + (isFirst ? 0 : State.get(state, HI) / UPPER_WORD);
        Integers.storeWords(state, upper, load<f64>(lanes + line * 16) + (isFirst ? 0 : State.get(state, LO)));
      }
      if (isLast && !isInRange) slowPathCount = tile.markForSlowPath(line, slowPathCount);
    }
    return slowPathCount;
  }
}

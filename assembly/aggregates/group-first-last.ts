// The first and last value of each group. common/scatter.ts describes the common arguments.

import { FIRST_LAST_BYTES } from '../../src/aggregates/first-last/state';
import { XAddress, YAddress } from '../common/addresses';
import { scatterChecked } from '../common/checked-scatter';

@unmanaged
class FirstLastUpdate {
  @inline add(state: usize, _index: usize, bits: i64): void {
    store<i64>(state, bits, 8);
    if (load<i32>(state, 16)) return;
    store<i64>(state, bits);
    store<i32>(state, 1, 16);
  }
}

export function addFirstLast(
  codes: YAddress,
  n: usize,
  states: usize,
  x: XAddress,
  firstCode: usize,
  codeCount: usize,
): usize {
  return inline.always(scatterChecked<FirstLastUpdate>(codes, n, states, FIRST_LAST_BYTES, x, firstCode, codeCount));
}

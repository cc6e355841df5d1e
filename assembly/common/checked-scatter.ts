// The loop of the group kernels that check each code themselves, so that it may be read in place and needs no padding.

/**
 * Calls `Update.add` with the state address, the index and the bits of each of `n` wide elements.
 * It reads each code once, and stops at one that is not among the `codeCount` from
 * `firstCode` on. Returns the number of elements that it has added.
 */
export function scatterChecked<Update>(
  codes: usize,
  n: usize,
  states: usize,
  bytes: usize,
  x: usize,
  firstCode: usize,
  codeCount: usize,
): usize {
  const update = changetype<Update>(0);
  const origin = states + firstCode * bytes;
  let i: usize = 0;
  for (; i < n; i++) {
    const slot = load<usize>(codes + i * 4) - firstCode;
    if (slot >= codeCount) break;
    update.add(origin + slot * bytes, i, load<i64>(x + i * 8));
  }
  return i;
}

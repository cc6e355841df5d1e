const hashedFloat = /* @__PURE__ */ new Float64Array(1);
const hashedWords = /* @__PURE__ */ (() => new Int32Array(hashedFloat.buffer))();

/** Returns a random seed for a table, so that no input can predict collisions. It never affects a result. */
export function createSeed(): number {
  return Math.floor(Math.random() * 0x40000000);
}

/** Returns the 32-bit hash of the element `value + residue`, which must not be NaN. */
export function hashElement(seed: number, value: number, residue: number): number {
  // Adding 0 converts -0 to 0.
  hashedFloat[0] = value + 0;
  let hash = Math.imul(hashedWords[1] ^ seed, 0x9e3779b1);
  hash = Math.imul(hash ^ (hash >>> 16) ^ hashedWords[0], 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 15) ^ residue, 0xc2b2ae35);
  return hash ^ (hash >>> 16);
}

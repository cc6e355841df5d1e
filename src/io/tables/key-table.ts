// A hash table that assigns codes to texts. A short text is stored in its slot, so that a lookup reads one cache line.

/** Texts are looked up in blocks, one step at a time, so that their cache misses overlap. */
export const BLOCK_LENGTH = 256;
const INITIAL_SLOT_COUNT = 16;

/**
 * A key is a tag and three words. For a text of at most `MAX_INLINE_LENGTH` bytes or Latin-1 characters, they are its
 * length and its content. For any other they are `HASHED_TAG`, its hash, its length and 0. A slot is a key whose first
 * word also holds the code plus 1, above `TAG_BITS`.
 */
const KEY_WORDS = 4;
const MAX_INLINE_LENGTH = 12;
const TAG_BITS = 4;
const HASHED_TAG = 15;

/** The keys of the block that is being looked up, and their hashes. */
const keys = /* @__PURE__ */ new Int32Array(KEY_WORDS * BLOCK_LENGTH);
const hashes = /* @__PURE__ */ new Int32Array(BLOCK_LENGTH);

/** Stores the texts of a `KeyTable` by code. */
export interface LabelStore<Cell> {
  /** Stores `cell` under the next code. If it throws, the table does not add `cell`. */
  addLabel(cell: Cell): void;
  equalsLabel(cell: Cell, code: number): boolean;
}

function mixHash(hash: number, word: number): number {
  const product = Math.imul(hash ^ word, 0x9e3779b1);
  return product ^ (product >>> 15);
}

const hashKey = (seed: number, tag: number, low: number, middle: number, high: number): number =>
  mixHash(mixHash(mixHash(mixHash(seed, tag), high), middle), mixHash(seed, low));

function writeKey(index: number, seed: number, tag: number, low: number, middle: number, high: number): void {
  keys[KEY_WORDS * index] = tag;
  keys[KEY_WORDS * index + 1] = low;
  keys[KEY_WORDS * index + 2] = middle;
  keys[KEY_WORDS * index + 3] = high;
  hashes[index] = hashKey(seed, tag, low, middle, high);
}

/** Writes the keys of the `count` cells from `start`. */
type KeyWriter<Cell> = (cells: readonly Cell[], start: number, count: number, seed: number) => void;

const readWord = (bytes: Uint8Array, offset: number): number =>
  bytes[offset] | (bytes[offset + 1] << 8) | (bytes[offset + 2] << 16) | (bytes[offset + 3] << 24);

export function writeByteKeys(cells: readonly Uint8Array[], start: number, count: number, seed: number): void {
  for (let index = 0; index < count; index++) {
    const cell = cells[start + index];
    const length = cell.length | 0;
    let tail = 0;
    for (let offset = length & ~3; offset < length; offset++) tail = (tail << 8) | cell[offset];
    if (length <= MAX_INLINE_LENGTH) {
      const low = length >= 4 ? readWord(cell, 0) : 0;
      const middle = length >= 8 ? readWord(cell, 4) : 0;
      writeKey(index, seed, length, low, middle, length === MAX_INLINE_LENGTH ? readWord(cell, 8) : tail);
    } else {
      let hash = seed;
      for (let offset = 0; offset + 4 <= length; offset += 4) hash = mixHash(hash, readWord(cell, offset));
      writeKey(index, seed, HASHED_TAG, mixHash(hash, tail), length, 0);
    }
  }
}

export function writeStringKeys(cells: readonly string[], start: number, count: number, seed: number): void {
  for (let index = 0; index < count; index++) {
    const cell = cells[start + index];
    const { length } = cell;
    if (length <= MAX_INLINE_LENGTH) {
      let low = 0;
      let middle = 0;
      let high = 0;
      let charBits = 0;
      for (let offset = 0; offset < length; offset++) {
        const char = cell.charCodeAt(offset);
        high = (high << 8) | (middle >>> 24);
        middle = (middle << 8) | (low >>> 24);
        low = (low << 8) | char;
        charBits |= char;
      }
      writeKey(index, seed, length, low, middle, high);
      if (charBits < 256) continue;
    }
    let hash = seed;
    for (let offset = 0; offset < length; offset++) hash = mixHash(hash, cell.charCodeAt(offset));
    writeKey(index, seed, HASHED_TAG, hash, length, 0);
  }
}

/** Returns the first slot from `slot` that is empty or has the key at `index`. */
function findSlot(slots: Int32Array, slot: number, index: number): number {
  const mask = (slots.length - KEY_WORDS) | 0;
  const key = KEY_WORDS * index;
  for (let offset = slot & mask; ; offset = (offset + KEY_WORDS) & mask) {
    const header = slots[offset];
    const difference =
      ((header & HASHED_TAG) ^ keys[key]) |
      (slots[offset + 1] ^ keys[key + 1]) |
      (slots[offset + 2] ^ keys[key + 2]) |
      (slots[offset + 3] ^ keys[key + 3]);
    if (difference === 0 || header === 0) return offset;
  }
}

export class KeyTable<Cell> {
  /** Keeps the compiler from eliminating the loads that prefetch slots. */
  prefetchChecksum = 0;
  private labelCount = 0;
  /** An open-addressing table that is at most half full. */
  private slots: Int32Array = new Int32Array(KEY_WORDS * INITIAL_SLOT_COUNT);
  /** Random, so that collisions do not depend on the file alone. It has no effect on the codes. */
  private readonly seed = (Math.random() * 2 ** 30) | 0;

  constructor(
    private readonly writeKeys: KeyWriter<Cell>,
    private readonly store: LabelStore<Cell>,
  ) {}

  /** Writes the `codes` of at most `BLOCK_LENGTH` cells from `start`. Codes are in order of first appearance. */
  encodeBlock(cells: readonly Cell[], start: number, codes: Int32Array): void {
    const count = Math.min(BLOCK_LENGTH, cells.length - start);
    while (2 * KEY_WORDS * (this.labelCount + count) > this.slots.length) this.growSlots();
    this.writeKeys(cells, start, count, this.seed);
    const { slots, store } = this;
    const mask = (slots.length - KEY_WORDS) | 0;
    // This loop only prefetches. It has no branch that depends on a load, so the loads run concurrently.
    let checksum = 0;
    for (let index = 0; index < count; index++) checksum ^= slots[hashes[index] & mask];
    this.prefetchChecksum ^= checksum;
    for (let index = 0; index < count; index++) {
      let slot = findSlot(slots, hashes[index], index);
      while (
        (slots[slot] & HASHED_TAG) === HASHED_TAG &&
        !store.equalsLabel(cells[start + index], (slots[slot] >> TAG_BITS) - 1)
      )
        slot = findSlot(slots, slot + KEY_WORDS, index);
      if (slots[slot] === 0) this.addLabel(cells[start + index], index, slot);
      codes[start + index] = (slots[slot] >> TAG_BITS) - 1;
    }
  }

  private addLabel(cell: Cell, index: number, slot: number): void {
    const { slots } = this;
    this.store.addLabel(cell);
    for (let word = 0; word < KEY_WORDS; word++) slots[slot + word] = keys[KEY_WORDS * index + word];
    slots[slot] |= ++this.labelCount << TAG_BITS;
  }

  private growSlots(): void {
    const { slots, seed } = this;
    const grown = new Int32Array(2 * slots.length);
    const mask = grown.length - KEY_WORDS;
    for (let source = 0; source < slots.length; source += KEY_WORDS) {
      if (slots[source] === 0) continue;
      const tag = slots[source] & HASHED_TAG;
      let target = hashKey(seed, tag, slots[source + 1], slots[source + 2], slots[source + 3]) & mask;
      while (grown[target] !== 0) target = (target + KEY_WORDS) & mask;
      for (let word = 0; word < KEY_WORDS; word++) grown[target + word] = slots[source + word];
    }
    this.slots = grown;
  }
}

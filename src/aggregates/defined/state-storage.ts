import type { StateStore } from '../../execution/aggregate';

/**
 * Reads and writes the states of a call, which has one `StateStore`. While they are all numbers they are in `floats`,
 * where changing one allocates nothing. Otherwise they are all in `objects`.
 */
export class StateStorage {
  hasOnlyNumbers = true;

  loadState({ floats, objects }: StateStore, slot: number): unknown {
    return this.hasOnlyNumbers ? floats[slot] : objects[slot];
  }

  storeState({ floats, objects }: StateStore, slot: number, state: unknown): void {
    if (this.hasOnlyNumbers) {
      if (typeof state === 'number') {
        floats[slot] = state;
        return;
      }
      this.hasOnlyNumbers = false;
      for (let i = 0; i < floats.length; i++) objects[i] = floats[i];
    }
    objects[slot] = state;
  }
}

// Sequential traversal of any collection.
import {
  type CollectionElements,
  getValueAt,
  type IndexedElements,
  type IteratedElements,
  isIndexed,
  toIndexed,
} from './collection';

export interface Cursor {
  value: unknown;
  /** The index, or the key in a keyed collection. */
  key: unknown;
  /** Moves to the next element, or returns false. */
  next(): boolean;
  /**
   * Closes an unfinished iterator. If `failed`, an error from closing is suppressed, so that the fold's error
   * propagates.
   */
  close(failed: boolean): void;
}

class IndexedCursor implements Cursor {
  value: unknown = undefined;
  key: unknown = undefined;
  private index: number;

  constructor(
    private readonly elements: IndexedElements,
    private readonly step: 1 | -1,
  ) {
    this.index = step === 1 ? -1 : elements.length;
  }

  next(): boolean {
    const { elements } = this;
    const index = this.index + this.step;
    if (index < 0 || index >= elements.length) return false;
    this.index = index;
    this.value = getValueAt(elements, index);
    this.key = elements.keys ? elements.keys[index] : index;
    return true;
  }

  close(): void {}
}

class IteratorCursor implements Cursor {
  value: unknown = undefined;
  key: unknown = undefined;
  private index = 0;
  private isOpen = true;
  private readonly iterator: Iterator<unknown>;

  constructor(private readonly elements: IteratedElements) {
    this.iterator = elements.source[Symbol.iterator]();
  }

  next(): boolean {
    // An iterator that has ended or thrown must not be closed.
    this.isOpen = false;
    // A Map or Set that grows during the fold is read no further than its size at the start.
    if (this.index === this.elements.size) return false;
    const step = this.iterator.next();
    if (step.done) return false;
    this.isOpen = true;
    const isEntry = this.elements.form === 'map';
    this.value = isEntry ? (step.value as unknown[])[1] : step.value;
    this.key = isEntry ? (step.value as unknown[])[0] : this.index;
    this.index++;
    return true;
  }

  close(failed: boolean): void {
    if (!this.isOpen) return;
    this.isOpen = false;
    try {
      this.iterator.return?.();
    } catch (error) {
      if (!failed) throw error;
    }
  }
}

export function openCursor(elements: CollectionElements): Cursor {
  return isIndexed(elements) ? new IndexedCursor(elements, 1) : new IteratorCursor(elements);
}

/**
 * Calls `use` with a cursor, and closes the cursor whether `use` returns or throws. With a `step` of -1, an iterator is
 * first read to its end.
 */
export function withCursor<T>(elements: CollectionElements, step: 1 | -1, use: (cursor: Cursor) => T): T {
  const cursor = step === 1 ? openCursor(elements) : new IndexedCursor(toIndexed(elements), step);
  let result: T;
  try {
    result = use(cursor);
  } catch (error) {
    cursor.close(true);
    throw error;
  }
  cursor.close(false);
  return result;
}

import { IndexedError } from '../../core/indexed-error';
import type { Callbacks } from './definition';
import { isObject } from './shared-parts';

/** Converts an element, as a reducer receives it, to the value that the user's `update` receives. */
type DecodeValue = (value: number, residue: number) => unknown;

/** Calls the functions of a defined aggregate for one call. An error that they throw is reported at `index`. */
export class CallbackRunner {
  /** Set if the initial state is an object. An `update` or `merge` that returns nothing has then changed it in place. */
  hasObjectState = false;
  /** Undefined if the elements are numbers. */
  decodeValue: DecodeValue | undefined = undefined;

  constructor(
    private readonly caller: string,
    readonly callbacks: Callbacks,
  ) {}

  readValue(value: number, residue: number): unknown {
    return this.decodeValue ? this.decodeValue(value, residue) : value;
  }

  createError(index: number, cause: unknown): IndexedError {
    return new IndexedError(this.caller, index, undefined, cause);
  }

  createState(index: number): unknown {
    try {
      const state = this.callbacks.initialize();
      this.hasObjectState = isObject(state);
      return state;
    } catch (error) {
      throw this.createError(index, error);
    }
  }

  updateState(state: unknown, value: unknown, index: number): unknown {
    try {
      const next = this.callbacks.update(state, value, index);
      return next === undefined && this.hasObjectState ? state : next;
    } catch (error) {
      throw this.createError(index, error);
    }
  }

  mergeStates(left: unknown, right: unknown, index: number): unknown {
    try {
      const merged = this.callbacks.merge?.(left, right);
      return merged === undefined && this.hasObjectState ? left : merged;
    } catch (error) {
      throw this.createError(index, error);
    }
  }

  finalizeState(state: unknown, index: number): unknown {
    try {
      return this.callbacks.finalize ? this.callbacks.finalize(state) : state;
    } catch (error) {
      throw this.createError(index, error);
    }
  }
}

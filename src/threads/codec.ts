// Serializes jobs and results as float64 words, which a thread can read from shared memory without receiving a message.
// It supports primitives other than symbols, arrays, typed arrays, Maps, Sets, dtypes, expression programs, and the own
// properties of any other object. It does not preserve object identity.
import { DTYPES, FLOAT16 } from '../core/dtypes';
import { Program } from '../expressions/program';
import { getSharedStore, isShared, type SharedStore } from './stores';

const NUMBER = 0;
const CONSTANT = 1;
const STRING = 2;
const BIGINT = 3;
const ARRAY = 4;
const OBJECT = 5;
const MAP = 6;
const SET = 7;
const PROGRAM = 8;
const COPIED_ARRAY = 9;
const SHARED_ARRAY = 10;

const CONSTANTS: readonly unknown[] = [undefined, null, false, true, FLOAT16, ...Object.values(DTYPES)];
const CONSTANT_INDICES = new Map(CONSTANTS.map((constant, index) => [constant, index]));

/** Any typed array. */
type View = Float64Array;
const VIEW_NAMES = [
  'Float64Array',
  'Int32Array',
  'Uint8Array',
  'Float32Array',
  'Float16Array',
  'Uint32Array',
  'Int16Array',
  'Uint16Array',
  'Int8Array',
  'Uint8ClampedArray',
  'BigInt64Array',
  'BigUint64Array',
];
const VIEW_CONSTRUCTORS = VIEW_NAMES.map((name) => Reflect.get(globalThis, name) as Float64ArrayConstructor);

const INITIAL_WORD_COUNT = 8192;
/** A longer unshared array in a job is copied to a store, which all workers read. */
const MAX_INLINE_BYTES = 1048576;
/** A loop copies fewer elements faster than a view can be created. */
const MIN_BULK_COPY_LENGTH = 32;

export class Encoder {
  words = new Float64Array(INITIAL_WORD_COUNT);
  length = 0;
  /** Collects the stores of shared arrays. If it is undefined, shared arrays are copied like any others. */
  stores: SharedStore[] | undefined;

  /** Discards the contents, and releases the stores and any large buffer. */
  reset(stores?: SharedStore[]): void {
    this.length = 0;
    this.stores = stores;
    if (this.words.length > MAX_INLINE_BYTES / 8) this.words = new Float64Array(INITIAL_WORD_COUNT);
  }

  writeValue(value: unknown): void {
    if (typeof value === 'number') this.writePair(NUMBER, value);
    else if (value === undefined) this.writePair(CONSTANT, 0);
    else if (typeof value === 'string') this.writeString(STRING, value);
    else if (typeof value === 'bigint') this.writeString(BIGINT, value.toString(16));
    else if (Array.isArray(value)) this.writeList(ARRAY, value);
    else if (ArrayBuffer.isView(value)) this.writeView(value as View);
    else if (value instanceof Map) this.writeList(MAP, value.size > 0 ? [...value] : []);
    else if (value instanceof Set) this.writeList(SET, [...value]);
    else if (value instanceof Program) this.writeList(PROGRAM, [value.steps, value.leaves]);
    else if (CONSTANT_INDICES.has(value)) this.writePair(CONSTANT, CONSTANT_INDICES.get(value) as number);
    else if (typeof value === 'object') this.writeObject(value as Record<string, unknown>);
    else throw new TypeError(`wasmfold: a ${typeof value} cannot be sent to another thread`);
  }

  /** Appends `count` words, and returns the index of the first. It may replace `words`. */
  private reserveWords(count: number): number {
    const { words, length } = this;
    this.length += count;
    if (this.length > words.length) {
      this.words = new Float64Array(Math.max(this.length, 2 * words.length));
      this.words.set(words);
    }
    return length;
  }

  private writePair(first: number, second: number): void {
    const index = this.reserveWords(2);
    this.words[index] = first;
    this.words[index + 1] = second;
  }

  private writeString(tag: number, text: string): void {
    this.writePair(tag, text.length);
    const start = this.reserveWords(text.length);
    const { words } = this;
    for (let i = 0; i < text.length; i++) words[start + i] = text.charCodeAt(i);
  }

  private writeList(tag: number, values: readonly unknown[]): void {
    this.writePair(tag, values.length);
    for (let i = 0; i < values.length; i++) this.writeValue(values[i]);
  }

  private writeObject(object: Record<string, unknown>): void {
    const keys = Object.keys(object);
    this.writePair(OBJECT, keys.length);
    for (const key of keys) {
      this.writeString(STRING, key);
      this.writeValue(object[key]);
    }
  }

  private writeView(view: View): void {
    const type = VIEW_NAMES.indexOf(view[Symbol.toStringTag]);
    const { stores } = this;
    if (stores && (isShared(view.buffer) || view.byteLength > MAX_INLINE_BYTES)) {
      let shared = view;
      if (!isShared(view.buffer)) {
        shared = new VIEW_CONSTRUCTORS[type](new SharedArrayBuffer(view.byteLength));
        shared.set(view);
      }
      const store = getSharedStore(shared.buffer);
      if (!stores.some(({ id }) => id === store.id)) stores.push(store);
      this.writePair(SHARED_ARRAY, view.length);
      this.writePair(type, store.id);
      this.writePair(shared.byteOffset, 0);
      return;
    }
    this.writePair(COPIED_ARRAY, view.length);
    const start = this.reserveWords(1 + Math.ceil(view.byteLength / 8)) + 1;
    this.words[start - 1] = type;
    if (type === 0) {
      this.words.set(view, start);
    } else if (view.length > 0) {
      this.words[this.length - 1] = 0;
      new VIEW_CONSTRUCTORS[type](this.words.buffer, 8 * start, view.length).set(view);
    }
  }
}

export class Decoder {
  constructor(
    private readonly words: Float64Array,
    /** The index of the next word. */
    public index: number,
    private readonly getStoreBuffer?: (id: number) => ArrayBufferLike,
  ) {}

  readValue(): unknown {
    const tag = this.words[this.index];
    const operand = this.words[this.index + 1];
    this.index += 2;
    switch (tag) {
      case NUMBER:
        // An integer that was loaded as a float would give the field that holds it a slower representation.
        return Object.is(operand | 0, operand) ? operand | 0 : operand;
      case CONSTANT:
        return CONSTANTS[operand];
      case STRING:
        return this.readString(operand);
      case BIGINT: {
        const digits = this.readString(operand);
        return digits[0] === '-' ? -BigInt(`0x${digits.slice(1)}`) : BigInt(`0x${digits}`);
      }
      case ARRAY:
        return this.readList(operand);
      case OBJECT: {
        const object: Record<string, unknown> = {};
        for (let i = 0; i < operand; i++) object[this.readValue() as string] = this.readValue();
        return object;
      }
      case MAP:
        return new Map(this.readList(operand) as [unknown, unknown][]);
      case SET:
        return new Set(this.readList(operand));
      case PROGRAM:
        return new Program(...(this.readList(operand) as ConstructorParameters<typeof Program>));
      case COPIED_ARRAY:
        return this.readCopiedArray(operand);
      default: {
        const [type, id, byteOffset] = this.words.subarray(this.index, this.index + 3);
        this.index += 4;
        return new VIEW_CONSTRUCTORS[type](this.getStoreBuffer?.(id) as ArrayBufferLike, byteOffset, operand);
      }
    }
  }

  private readString(length: number): string {
    let text = '';
    for (let i = 0; i < length; i++) text += String.fromCharCode(this.words[this.index++]);
    return text;
  }

  private readList(length: number): unknown[] {
    const values: unknown[] = [];
    for (let i = 0; i < length; i++) values.push(this.readValue());
    return values;
  }

  private readCopiedArray(length: number): View {
    const { words } = this;
    const type = words[this.index];
    const start = this.index + 1;
    const view = new VIEW_CONSTRUCTORS[type](length);
    this.index = start + Math.ceil(view.byteLength / 8);
    if (type === 0 && length < MIN_BULK_COPY_LENGTH) for (let i = 0; i < length; i++) view[i] = words[start + i];
    else view.set(new VIEW_CONSTRUCTORS[type](words.buffer, 8 * start, length));
    return view;
  }
}

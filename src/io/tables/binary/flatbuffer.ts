// Reads Arrow's FlatBuffers metadata with bounds checks. Parquet files may also contain an Arrow schema.
import { assertValid, toDataView } from './errors';

const OUT_OF_BOUNDS = 'a metadata offset is out of bounds';

/** A FlatBuffers table. Each `field` parameter is the field's index in the format's schema. */
export class FlatTable {
  private readonly start: number;
  private readonly vtableOffset: number;

  /** `pointer` is the position in `view` that stores the offset to the table. */
  constructor(
    readonly view: DataView,
    pointer = 0,
  ) {
    this.start = pointer + view.getUint32(pointer, true);
    this.vtableOffset = this.start - view.getInt32(this.start, true);
    assertValid(this.start > pointer && view.getUint16(this.vtableOffset, true) >= 4, OUT_OF_BOUNDS);
  }

  /** Reads an integer of `width` bytes. Returns `defaultValue` if `field` is absent. */
  readInteger(field: number, width: 1 | 2 | 4 | 8, defaultValue = 0): number {
    const { view } = this;
    const fieldOffset = this.findField(field);
    if (!fieldOffset) return defaultValue;
    if (width === 8) return this.readInt64At(fieldOffset);
    return width === 1
      ? view.getUint8(fieldOffset)
      : width === 2
        ? view.getInt16(fieldOffset, true)
        : view.getInt32(fieldOffset, true);
  }

  readInt64At(position: number): number {
    return this.view.getInt32(position + 4, true) * 2 ** 32 + this.view.getUint32(position, true);
  }

  readTable(field: number): FlatTable | undefined {
    const fieldOffset = this.findField(field);
    return fieldOffset ? new FlatTable(this.view, fieldOffset) : undefined;
  }

  /** Returns the start position and the entry count of a vector whose entries are `stride` bytes apart. */
  locateVector(field: number, stride: number): { start: number; count: number } {
    const fieldOffset = this.findField(field);
    if (!fieldOffset) return { start: 0, count: 0 };
    const start = fieldOffset + this.view.getUint32(fieldOffset, true) + 4;
    const count = this.view.getUint32(start - 4, true);
    assertValid(start > fieldOffset + 4 && start + count * stride <= this.view.byteLength, OUT_OF_BOUNDS);
    return { start, count };
  }

  readVector<T>(field: number, stride: number, readEntry: (position: number) => T): T[] {
    const { start, count } = this.locateVector(field, stride);
    return Array.from({ length: count }, (_, index) => readEntry(start + index * stride));
  }

  readTables(field: number): FlatTable[] {
    return this.readVector(field, 4, (position) => new FlatTable(this.view, position));
  }

  readString(field: number): string {
    const { start, count } = this.locateVector(field, 1);
    return new TextDecoder().decode(new Uint8Array(this.view.buffer, this.view.byteOffset + start, count));
  }

  private findField(field: number): number {
    const slot = 4 + 2 * field;
    const offset =
      slot < this.view.getUint16(this.vtableOffset, true) ? this.view.getUint16(this.vtableOffset + slot, true) : 0;
    return offset && this.start + offset;
  }
}

export const readRootTable = (data: Uint8Array): FlatTable => new FlatTable(toDataView(data));

// The field indices in Arrow's Message.fbs, Schema.fbs and File.fbs.
export const MESSAGE = { version: 0, kind: 1, header: 2, bodyLength: 3 };
export const SCHEMA = { endianness: 0, fields: 1, metadata: 2 };
export const FIELD = { name: 0, typeId: 2, type: 3, children: 5, metadata: 6 };
export const TIMESTAMP = { timeZone: 1 };
export const PAIR = { key: 0, value: 1 };
export const RECORDS = { rows: 0, nodes: 1, buffers: 2, compression: 3, variadicCounts: 4 };
export const DICTIONARY = { id: 0, records: 1, isDelta: 2 };
export const FOOTER = { schema: 1, dictionaries: 2, records: 3, metadata: 4 };

export const EXTENSION_NAME = 'ARROW:extension:name';

/** Returns the name of the extension type of `field`, if it has one. */
export function readExtensionName(field: FlatTable): string | undefined {
  const pairs = field.readTables(FIELD.metadata);
  return pairs.find((pair) => pair.readString(PAIR.key) === EXTENSION_NAME)?.readString(PAIR.value);
}

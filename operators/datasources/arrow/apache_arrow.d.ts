// The part of apache-arrow that we use. Its own declarations would bring other global types into every user's program.
// deno-lint-ignore-file no-explicit-any

type Kind =
  | "Null"
  | "Bool"
  | "Int"
  | "Float"
  | "Decimal"
  | "Date"
  | "Timestamp"
  | "Utf8"
  | "LargeUtf8"
  | "Utf8View"
  | "BinaryView"
  | "LargeList"
  | "Binary"
  | "LargeBinary"
  | "FixedSizeBinary"
  | "List"
  | "FixedSizeList"
  | "Struct"
  | "Map"
  | "Dictionary";

/** Which of its properties a type has depends on its kind. */
export interface DataType {
  readonly children: Field[];
  readonly dictionary: DataType;
  readonly isSigned: boolean;
  readonly bitWidth: number;
  readonly precision: number;
  readonly scale: number;
  readonly unit: number;
  readonly timezone?: string | null;
  readonly ArrayType: any;
}

export interface Data {
  readonly type: DataType;
  readonly length: number;
  readonly stride: number;
  readonly values: any;
  readonly offset: number;
  readonly nullCount: number;
  readonly nullBitmap: Uint8Array;
  readonly valueOffsets: Int32Array | BigInt64Array;
  readonly variadicBuffers: Uint8Array[];
  readonly children: Data[];
  readonly dictionary?: Vector;
}

type Maker<Args extends unknown[] = []> = new (...args: Args) => DataType;

export const DataType: Record<`is${Kind}`, (type: DataType) => boolean>;
export const Null: Maker, Bool: Maker, Int8: Maker, Int16: Maker, Int32: Maker, Int64: Maker;
export const Float32: Maker, Float64: Maker, Utf8: Maker, Binary: Maker, DateDay: Maker;
export const TimestampMicrosecond: Maker<[zone?: string]>;
export const Decimal: Maker<[scale: number, precision: number, bits: number]>;
export const List: Maker<[Field]>, Map_: Maker<[Field]>, Struct: Maker<[Field[]]>;
export const Precision: { HALF: number; DOUBLE: number }, DateUnit: { DAY: number };
export const CompressionType: { LZ4_FRAME: number; ZSTD: number };
export const compressionRegistry: { set(type: number, codec: { decode(bytes: Uint8Array): Uint8Array }): void };

export class Field {
  constructor(name: string, type: DataType, nullable: boolean);
  readonly name: string;
  readonly type: DataType;
  readonly nullable: boolean;
}

export class Schema {
  constructor(fields: Field[]);
  readonly fields: Field[];
}

export class Vector {
  readonly data: Data[];
  readonly length: number;
}

export class RecordBatch {
  constructor(schema: Schema, data: Data);
  readonly numRows: number;
  readonly data: Data;
}

export class Table {
  constructor(schema: Schema, batches: RecordBatch[]);
  readonly schema: Schema;
  readonly batches: RecordBatch[];
  readonly numRows: number;
  toArray(): unknown[];
  [Symbol.iterator](): Iterator<unknown>;
}

export function makeData(parts: object): Data;

export class AsyncByteQueue {}

export class RecordBatchFileWriter {
  reset(sink: AsyncByteQueue, schema: Schema): this;
  write(batch: RecordBatch): void;
  finish(): void;
}

export class RecordBatchReader {
  static from(source: object): Promise<RecordBatchReader>;
  readonly schema: Schema;
  open(): Promise<this>;
  cancel(): Promise<void>;
  [Symbol.asyncIterator](): AsyncIterator<RecordBatch>;
}

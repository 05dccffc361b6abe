/**
 * The binary form of a batch of columns. It lives only as long as a run, so it carries no version.
 *
 * A frame is 32-bit words: the rows, the tag, the columns; then three for each column: the kind of its values and
 * whether it has nulls, has codes or is packed, and the bytes of its values; then the arrays themselves. Boxed values
 * are a frame of `values/`.
 *
 * @module
 */
import type { Frame } from "../batches.ts";
import { decodeValues } from "../values/decoder.ts";
import { ValueEncoder } from "../values/encoder.ts";
import type { Classes } from "../values/format.ts";
import { matrixOf, packed } from "./packed.ts";
import { type Batch, valuesOf, type Vector } from "./vector.ts";

const KINDS = [Array, Uint8Array, Int32Array, Float64Array] as const;
const HAS_NULLS = 1, HAS_CODES = 2, IS_PACKED = 4;

/** Columns hold no instance of a user's class. */
const NO_CLASSES: Classes = { idOf: () => undefined, prototypeOf: () => Object.prototype };

export function encodeBatch({ length, columns, tag = 0 }: Batch): Frame {
  const header = [length, tag, columns.length];
  const parts: ArrayBufferView[] = [];
  for (const column of columns) {
    const matrix = matrixOf(column);
    const stored = matrix ? { values: matrix.values, nulls: column.nulls } : column;
    const { values, nulls, codes } = stored.codes && 8 * stored.values.length > length ? compact(stored) : stored;
    const content = Array.isArray(values) ? encodeBoxed(values) : values;
    const kind = KINDS.findIndex((type) => values instanceof type);
    header.push(kind, (nulls ? HAS_NULLS : 0) | (codes ? HAS_CODES : 0) | (matrix ? IS_PACKED : 0), content.byteLength);
    parts.push(...[content, nulls, codes].filter((part) => part !== undefined));
  }
  parts.unshift(Uint32Array.from(header));
  const frame = new Uint8Array(parts.reduce((sum, part) => sum + part.byteLength, 0));
  let at = 0;
  for (const { buffer, byteOffset, byteLength } of parts) {
    frame.set(new Uint8Array(buffer, byteOffset, byteLength), at);
    at += byteLength;
  }
  return frame;
}

/** The batch shares no memory with the frame. */
export function decodeBatch(frame: Uint8Array): Batch {
  const view = new DataView(frame.buffer, frame.byteOffset);
  const word = (index: number) => view.getUint32(4 * index, true);
  const [length, tag, count] = [word(0), word(1), word(2)];
  let at = 12 + 12 * count;
  const copy = (bytes: number) => frame.slice(at, at += bytes).buffer;
  const columns = Array.from({ length: count }, (_, i): Vector => {
    const [kind, flags, bytes] = [word(3 + 3 * i), word(4 + 3 * i), word(5 + 3 * i)];
    const vector = {
      values: kind === 0
        ? decodeValues(frame.subarray(at, at += bytes), NO_CLASSES)
        : new (KINDS[kind] as Float64ArrayConstructor)(copy(bytes)),
      nulls: flags & HAS_NULLS ? new Uint8Array(copy(length)) : undefined,
      codes: flags & HAS_CODES ? new Int32Array(copy(4 * length)) : undefined,
    };
    if (!(flags & IS_PACKED)) return vector;
    return packed(
      { rows: length, width: length && bytes / 8 / length, values: vector.values as Float64Array },
      vector.nulls,
    );
  });
  return { length, columns, tag };
}

function encodeBoxed(values: readonly unknown[]): Frame {
  const encoder = new ValueEncoder(NO_CLASSES);
  for (let i = 0; i < values.length; i++) encoder.add(values[i]);
  return encoder.finish();
}

/** The same strings with a dictionary of those that are used, or with none if it is far larger than the batch. */
function compact(vector: Vector): Vector {
  const { values, nulls, codes } = vector as Required<Vector>;
  if (values.length > 16 * codes.length) return { values: valuesOf(vector) as unknown[], nulls };
  const places = new Int32Array(values.length);
  const [used, recoded] = [[] as unknown[], new Int32Array(codes.length)];
  for (let row = 0; row < codes.length; row++) {
    if (!nulls?.[row]) recoded[row] = (places[codes[row]] ||= used.push(values[codes[row]])) - 1;
  }
  return { values: used, nulls, codes: recoded };
}

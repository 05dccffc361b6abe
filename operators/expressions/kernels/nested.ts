/**
 * Making arrays and structs, and reaching into them, by their child vectors and offsets.
 *
 * @module
 */
import { constantVector } from "../../../storage/columns/build.ts";
import { compareAt } from "../../../storage/columns/compare.ts";
import { concatVectors } from "../../../storage/columns/concat.ts";
import { booleans, ints, intsOf } from "../../../storage/columns/fixed_vector.ts";
import { asList, asStruct, ListVector, StructVector } from "../../../storage/columns/nested_vector.ts";
import { nullsIfAny, unionNulls } from "../../../storage/columns/selection.ts";
import type { DataType } from "../../../storage/columns/types.ts";
import type { Vector } from "../../../storage/columns/vector.ts";
import { heap } from "../../../storage/kernels/heap.ts";
import { settle } from "./resident.ts";
import type { Vectorizer, VectorKernel } from "./workspace.ts";

const isList = ({ kind }: DataType) => kind === "array" || kind === "map" || kind === "vector";

export const makingStructs: Vectorizer = () => (fields, { length }) => new StructVector(length, fields.map(settle));

export const makingArrays: Vectorizer = ({ args }) => {
  const size = args.length;
  if (size === 0) return undefined;
  return (columns, { length }) => {
    const order = new Int32Array(size * length);
    const offsets = new Int32Array(length + 1);
    for (let row = 0; row < length; row++) {
      for (let i = 0; i < size; i++) order[row * size + i] = i * length + row;
      offsets[row + 1] = (row + 1) * size;
    }
    return new ListVector(offsets, concatVectors(columns.map(settle)).take(order));
  };
};

/** The call's options are the field's place. */
export const takingFields: Vectorizer = ({ args: [{ type }], options }) => ([wholes]) => {
  if (type.kind === "struct") return asStruct(wholes).field(options as number);
  const { offsets, items } = asList(wholes);
  return new ListVector(offsets, asStruct(items).field(options as number));
};

export const sizing: Vectorizer = ({ args: [{ type }] }) => {
  if (!isList(type)) return undefined;
  return ([lists]) => {
    const { offsets, length } = asList(lists);
    const sizes = new Int32Array(length);
    for (let row = 0; row < length; row++) sizes[row] = offsets[row + 1] - offsets[row];
    return ints(sizes);
  };
};

/** An item by a position that counts from `first`, and from 1 also back from the end. Other rows are deferred. */
export function takingItems(first: 0 | 1): Vectorizer {
  return ({ args: [whole, key], type }) => {
    if (whole.type.kind === "map") return lookingUp(type);
    if (!isList(whole.type) || key.type.kind !== "int") return undefined;
    return ([lists, given], work) => {
      const { offsets, items, length } = asList(lists);
      const positions = intsOf(given);
      const chosen = new Int32Array(length);
      const { deferred } = work;
      for (let row = 0; row < length; row++) {
        const position = positions[row];
        const item = position < 0 && first === 1 ? offsets[row + 1] + position : offsets[row] + position - first;
        if (item >= offsets[row] && item < offsets[row + 1]) chosen[row] = item;
        else heap.bytes[deferred + row] = 1;
      }
      return items.length === 0 ? constantVector(type, null, length) : items.take(chosen);
    };
  };
}

/** The first item of each row that equals the row's `wanted`, or -1. */
function findItems(offsets: Int32Array, items: Vector, wanted: Vector): Int32Array {
  const found = new Int32Array(wanted.length).fill(-1);
  for (let row = 0; row < found.length; row++) {
    let item = offsets[row];
    while (item < offsets[row + 1] && compareAt(items, item, wanted, row) !== 0) item++;
    if (item < offsets[row + 1]) found[row] = item;
  }
  return found;
}

function lookingUp(type: DataType): VectorKernel {
  return ([maps, wanted], { length }) => {
    const { offsets, items } = asList(maps);
    if (items.length === 0) return constantVector(type, null, length);
    const [keys, values] = asStruct(items).fields;
    const found = findItems(offsets, keys, settle(wanted));
    const missing = new Uint8Array(length);
    for (let row = 0; row < length; row++) {
      missing[row] = found[row] >>> 31;
      found[row] += missing[row];
    }
    const taken = values.take(found);
    return taken.withNulls(unionNulls(taken.nulls, nullsIfAny(missing)));
  };
}

/** `array_contains`: null where the item is not found and some item is null. */
export const containingItems: Vectorizer = ({ args: [{ type }] }) => {
  if (type.kind !== "array") return undefined;
  return ([lists, wanted], { length }) => {
    const { offsets, items } = asList(lists);
    const found = findItems(offsets, items, settle(wanted));
    const flags = new Uint8Array(length);
    const unknown = new Uint8Array(length);
    for (let row = 0; row < length; row++) {
      if (found[row] >= 0) flags[row] = 1;
      else if (items.nulls?.subarray(offsets[row], offsets[row + 1]).includes(1)) unknown[row] = 1;
    }
    return booleans(flags, nullsIfAny(unknown));
  };
};

/** Each item or entry as a struct, perhaps after its position. */
export function exploding(hasPosition: boolean): Vectorizer {
  return ({ args: [{ type }] }) => ([lists]) => {
    const { offsets, items, length } = asList(lists);
    const fields = type.kind === "map" ? asStruct(items).fields : [items];
    if (!hasPosition) return new ListVector(offsets, new StructVector(items.length, fields));
    return new ListVector(offsets, new StructVector(items.length, [numberItems(offsets, length), ...fields]));
  };
}

/** The position of each item in its list, from 0. */
export function numberItems(offsets: Int32Array, length: number): Vector {
  const positions = new Int32Array(offsets[length]);
  for (let row = 0; row < length; row++) {
    for (let item = offsets[row]; item < offsets[row + 1]; item++) positions[item] = item - offsets[row];
  }
  return ints(positions);
}

/**
 * Reaching into structs, arrays and maps: `a.b` and `a[b]`.
 *
 * @module
 */
import * as T from "../../../storage/columns/types.ts";
import { MolinoError } from "../../../storage/errors.ts";
import { compareValues } from "../../../storage/values/compare.ts";
import { unknown } from "../../session/errors.ts";
import { coerce, mismatch } from "../coerce.ts";
import { call, type Expr } from "../expr.ts";
import { takingFields, takingItems } from "../kernels/nested.ts";
import { isSameName } from "../scope.ts";
import { type Family, literalOf, macro } from "./definition.ts";

/** A field by its name or its position. Of an array of structs it is the array of that field. */
function getField(whole: Expr, key: Expr): Expr {
  if (whole.type.kind === "map") return getItem(whole, key);
  const struct = whole.type.kind === "array" ? whole.type.element : whole.type;
  if (struct.kind !== "struct") throw mismatch("a field's name", whole, "a struct");
  const name = literalOf("a struct's field", key);
  const index = typeof name === "number"
    ? name
    : struct.fields.findIndex((field) => isSameName(field.name, String(name)));
  if (!struct.fields[index]) throw unknown("field", String(name), struct.fields.map((field) => field.name));
  const { type, nullable } = struct.fields[index];
  return call("getfield", [whole], struct === whole.type ? type : T.arrayType(type), {
    options: index,
    nullable: nullable || whole.nullable,
  });
}

function getItem(whole: Expr, key: Expr): Expr {
  const { type } = whole;
  if (type.kind === "map") {
    return call("getitem", [whole, coerce("a map's key", key, type.key)], type.value, { nullable: true });
  }
  if (type.kind === "struct" || type.kind === "array" && key.type.kind === "string") return getField(whole, key);
  if (type.kind !== "array" && type.kind !== "vector") {
    throw mismatch("a subscript", whole, "an array, a map or a struct");
  }
  return call("getitem", [whole, coerce("a subscript", key, T.INT)], type.kind === "array" ? type.element : T.DOUBLE, {
    nullable: true,
  });
}

/** The value of a key in a map, or null. */
export function valueOfKey(entries: readonly unknown[][], key: unknown): unknown {
  return entries.find((entry) => compareValues(entry[0], key) === 0)?.[1] ?? null;
}

export const ACCESS: Family = {
  getfield: {
    ...macro(["any", "any"], getField),
    vectorize: takingFields,
    kernel({ args: [whole], options }) {
      const index = options as number;
      return whole.type.kind === "array"
        ? (items: unknown[][]) => items.map((item) => item && item[index])
        : (fields) => fields[index];
    },
  },
  getitem: {
    ...macro(["any", "any"], getItem),
    vectorize: takingItems(0),
    kernel: ({ args: [whole] }) =>
      whole.type.kind === "map" ? valueOfKey : (items, index) => {
        if (index >= 0 && index < items.length) return items[index];
        throw new MolinoError(
          `Cannot take item ${index} of an array of ${items.length}: it is out of bounds. Use get() to get null`,
        );
      },
  },
};

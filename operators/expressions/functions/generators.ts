/**
 * Functions that make several rows of one. Each is an array of structs, whose fields become columns.
 *
 * @module
 */
import * as T from "../../../storage/columns/types.ts";
import { mismatch } from "../coerce.ts";
import { call, type Expr } from "../expr.ts";
import { exploding as explodingLists } from "../kernels/nested.ts";
import { type Family, macro, scalar, type ScalarFunction } from "./definition.ts";

/** The rows of an array of structs. */
export function generator(array: Expr, isOuter: boolean): Expr {
  if (array.type.kind !== "array" || array.type.element.kind !== "struct") {
    throw mismatch("inline", array, "an array of structs");
  }
  return { kind: "generator", args: [array], type: array.type.element, nullable: isOuter, isOuter };
}

function exploding(hasPosition: boolean, isOuter: boolean): ScalarFunction {
  const name = hasPosition ? "posexplode" : "explode";
  return {
    ...macro(["any"], (arg) => {
      const { type } = arg;
      if (type.kind !== "array" && type.kind !== "map") throw mismatch(name, arg, "an array or a map");
      const fields = type.kind === "array"
        ? [T.field("col", type.element, type.containsNull)]
        : [T.field("key", type.key, false), T.field("value", type.value, type.containsNull)];
      const struct = T.structType(hasPosition ? [T.field("pos", T.INT, false), ...fields] : fields);
      return generator(call(name, [arg], T.arrayType(struct)), isOuter);
    }),
    vectorize: explodingLists(hasPosition),
    kernel({ args: [{ type }] }) {
      if (type.kind === "map") {
        return (entries: unknown[][]) => hasPosition ? entries.map((entry, i) => [i, ...entry]) : entries;
      }
      return (items: unknown[]) => items.map((item, i) => hasPosition ? [i, item] : [item]);
    },
  };
}

export const GENERATORS: Family = {
  explode: exploding(false, false),
  explode_outer: exploding(false, true),
  posexplode: exploding(true, false),
  posexplode_outer: exploding(true, true),
  inline: macro(["any"], (array) => generator(array, false)),
  inline_outer: macro(["any"], (array) => generator(array, true)),
  /** That many structs with no fields: what repeats a row. */
  blank_rows: scalar(["bigint"], T.arrayType(T.structType([])), (count) => new Array(Math.max(0, count)).fill([])),
};

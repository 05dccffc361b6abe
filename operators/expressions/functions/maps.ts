/**
 * Functions of maps.
 *
 * Invariant: no key of a map is null, and none occurs twice.
 *
 * @module
 */
import * as T from "../../../storage/columns/types.ts";
import { MolinoError, preview } from "../../../storage/errors.ts";
import { compareValues } from "../../../storage/values/compare.ts";
import { AnalysisError } from "../../session/errors.ts";
import { coerce, mismatch, unify } from "../coerce.ts";
import type { Expr } from "../expr.ts";
import { arrayOf, identityOf } from "./arrays.ts";
import { type Family, generic, type Kernel, prepared, remembering } from "./definition.ts";
import { javaRegex } from "./java_regex.ts";
import { split } from "./patterns.ts";

export type Entries = readonly (readonly unknown[])[];

/** The type of an argument that has to be a map. */
export function mapOf(name: string, arg: Expr): T.MapType {
  if (arg.type.kind === "map") return arg.type;
  throw mismatch(name, arg, "a map");
}

/** The entries, if they make a map. */
export function checkKeys(entries: Entries): Entries {
  const seen = new Set();
  for (const [key] of entries) {
    if (key === null) throw new MolinoError("Cannot use null as the key of a map: filter those out, or use coalesce");
    if (seen.size === seen.add(identityOf(key)).size) {
      throw new MolinoError(`Cannot put the key ${preview(key)} in a map twice: remove one of the two first`);
    }
  }
  return entries;
}

function ofMap(result: (map: T.MapType) => T.DataType, kernel: Kernel) {
  return generic(["any"], (name, arg) => ({ type: result(mapOf(name, arg)) }), () => kernel);
}

export const MAPS: Family = {
  map: {
    ...generic(
      ["any..."],
      (name, ...given) => {
        if (given.length % 2) {
          throw new AnalysisError(
            "Cannot make a map of an odd number of arguments: give each key a value",
          );
        }
        const [keys, values] = [0, 1].map((side) => unify(name, given.filter((_, i) => i % 2 === side)));
        return {
          type: T.mapType(keys[0]?.type ?? T.VOID, values[0]?.type ?? T.VOID, values.some(({ nullable }) => nullable)),
          args: keys.flatMap((key, i) => [key, values[i]]),
          nullable: false,
        };
      },
      () => (...items) => checkKeys(Array.from({ length: items.length / 2 }, (_, i) => items.slice(2 * i, 2 * i + 2))),
    ),
    seesNulls: true,
  },
  map_from_arrays: generic(
    ["any", "any"],
    (name, keys, values) => ({ type: T.mapType(arrayOf(name, keys).element, arrayOf(name, values).element) }),
    () => (keys: unknown[], values: unknown[]) => {
      if (keys.length === values.length) return checkKeys(keys.map((key, i) => [key, values[i]]));
      throw new MolinoError(`Cannot make a map of ${keys.length} keys and ${values.length} values: give each key one`);
    },
  ),
  map_from_entries: generic(["any"], (name, arg) => {
    const { element } = arrayOf(name, arg);
    if (element.kind !== "struct" || element.fields.length !== 2) throw mismatch(name, arg, "an array of pairs");
    return { type: T.mapType(element.fields[0].type, element.fields[1].type) };
  }, () => (entries) => entries.includes(null) ? null : checkKeys(entries)),
  map_concat: generic(["any", "any..."], (name, ...given) => {
    const args = unify(name, given);
    const { key, value } = mapOf(name, args[0]);
    return { type: T.mapType(key, value), args };
  }, () => (...maps: Entries[]) => checkKeys(maps.flat())),
  str_to_map: prepared(["string", "string?", "string?"], T.mapType(T.STRING, T.STRING), () => {
    const [outer, inner] = [remembering(javaRegex), remembering(javaRegex)];
    return (text, between = ",", within = ":") =>
      checkKeys(split(text, outer(between)).map((pair) => [...split(pair, inner(within), 2), null].slice(0, 2)));
  }),
  map_keys: ofMap(({ key }) => T.arrayType(key), (entries: Entries) => entries.map(([key]) => key)),
  map_values: ofMap(({ value }) => T.arrayType(value), (entries: Entries) => entries.map(([, value]) => value)),
  map_entries: ofMap(
    ({ key, value }) => T.arrayType(T.structType([T.field("key", key, false), T.field("value", value)]), false),
    (entries) => entries,
  ),
  map_contains_key: generic(
    ["any", "any"],
    (name, map, key) => ({ type: T.BOOLEAN, args: [map, coerce(name, key, mapOf(name, map).key)] }),
    () => (entries: Entries, wanted) => entries.some(([key]) => compareValues(key, wanted) === 0),
  ),
};

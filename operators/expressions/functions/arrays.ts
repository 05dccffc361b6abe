/**
 * Functions of arrays. Positions count from 1, and from -1 at the end; only `get` counts from 0.
 *
 * @module
 */
import * as T from "../../../storage/columns/types.ts";
import { MolinoError } from "../../../storage/errors.ts";
import { compareValues } from "../../../storage/values/compare.ts";
import { chooseSeed, Random, type Seed } from "../../rdd/random.ts";
import { cast, coerce, mismatch, unify } from "../coerce.ts";
import { call, type Expr, literal } from "../expr.ts";
import { containingItems, makingArrays, sizing, takingItems } from "../kernels/nested.ts";
import { ACCESS } from "./access.ts";
import * as D from "./definition.ts";
import { checkLength, sequence } from "./sequence.ts";

type Items = readonly unknown[];

/** The type of an argument that has to be an array. */
export function arrayOf(name: string, arg: Expr): T.ArrayType {
  if (arg.type.kind === "array") return arg.type;
  if (arg.type.kind === "void") return T.arrayType(T.VOID);
  throw mismatch(name, arg, "an array");
}

/** What a Map or a Set tells values of one type apart by. */
export function identityOf(value: unknown): unknown {
  if (typeof value !== "object" || value === null) return value;
  return JSON.stringify(value, (_, part) => typeof part === "number" || typeof part === "bigint" ? `${part}` : part);
}

function distinct(items: Items): unknown[] {
  return [...new Map(items.map((item) => [identityOf(item), item])).values()];
}

function indexOf(items: Items, wanted: unknown): number {
  return items.findIndex((item) => item === wanted || compareValues(item, wanted) === 0);
}

function checkPosition(position: number, length: number): number {
  if (position !== 0) return position > 0 ? position - 1 : length + position;
  throw new MolinoError("Cannot use position 0 of an array: positions count from 1, or from -1 at the end");
}

/** A function of an array and perhaps more. By default its result is an array of the same type. */
function ofArray(more: readonly D.Parameter[], kernel: D.Kernel, result = (array: T.ArrayType): T.DataType => array) {
  return D.generic(["any", ...more], (name, array) => ({ type: result(arrayOf(name, array)) }), () => kernel);
}

/** A function of an array, perhaps more, and last an item, which is brought to one type with the array's. */
function withItem(between: readonly D.Parameter[], kernel: D.Kernel, result?: T.DataType) {
  return D.generic(["any", ...between, "any"], (name, array, ...rest) => {
    const [, item] = unify(name, [literal(null, arrayOf(name, array).element), rest.pop()!]);
    const type = T.arrayType(item.type);
    return { type: result ?? type, args: [cast(array, type), ...rest, item] };
  }, () => kernel);
}

function ofTwoArrays(kernel: (a: Items, b: Items, inB: (item: unknown) => boolean) => unknown, result?: T.DataType) {
  return D.generic(["any", "any"], (name, ...given) => {
    const args = unify(name, given);
    const type = arrayOf(name, args[0]);
    return { type: result ?? T.arrayType(type.element), args };
  }, () => (a, b: Items) => {
    let others: Set<unknown> | undefined;
    return kernel(a, b, (item) => (others ??= new Set(b.map(identityOf))).has(identityOf(item)));
  });
}

function extreme(sign: number) {
  const better = (best: unknown, item: unknown) =>
    item !== null && (best === null || sign * compareValues(item, best) > 0) ? item : best;
  return ofArray([], (items: Items) => items.reduce(better, null), ({ element }) => element);
}

function elementAt(isTry: boolean): D.ScalarFunction {
  return {
    ...D.macro(["any", "any"], (whole, key) => {
      if (whole.type.kind === "map") return ACCESS.getitem.resolve([whole, key], "getitem");
      const name = isTry ? "try_element_at" : "element_at";
      return call(name, [whole, coerce(name, key, T.INT)], arrayOf(name, whole).element, { nullable: true });
    }),
    vectorize: takingItems(1),
    kernel: () => (items: Items, position) => {
      const item = items[checkPosition(position, items.length)];
      if (item !== undefined || isTry) return item ?? null;
      throw new MolinoError(
        `Cannot take item ${position} of an array of ${items.length}: it is out of bounds. Use try_element_at to get null`,
      );
    },
  };
}

function insert(items: Items | null, position: number | null, item: unknown): Items | null {
  if (items === null || position === null) return null;
  const at = checkPosition(position, items.length + 1);
  const gap = (length: number) => new Array(checkLength("array_insert", length)).fill(null);
  return at < 0
    ? [item, ...gap(-at), ...items]
    : [...items.slice(0, at), ...gap(at - items.length), item, ...items.slice(at)];
}

export const ARRAYS: D.Family = {
  array: {
    ...D.generic(["any..."], (name, ...given) => {
      const args = unify(name, given);
      return {
        type: T.arrayType(args[0]?.type ?? T.VOID, args.some(({ nullable }) => nullable)),
        args,
        nullable: false,
      };
    }, () => (...items) => items),
    vectorize: makingArrays,
    seesNulls: true,
  },
  array_repeat: {
    ...D.generic(
      ["any", "int"],
      (_, item) => ({ type: T.arrayType(item.type, item.nullable) }),
      ({ name }) => (item, count) => count === null ? null : new Array(checkLength(name, count)).fill(item),
    ),
    seesNulls: true,
  },
  sequence,
  ...D.aliased(
    "size cardinality array_size",
    D.vectorized(
      sizing,
      D.generic(["any"], (name, arg) => {
        if (arg.type.kind !== "map") arrayOf(name, arg);
        return { type: T.INT };
      }, () => (items) => items.length),
    ),
  ),
  get: D.vectorized(
    takingItems(0),
    ofArray(["int"], (items: Items, index) => items[index] ?? null, ({ element }) => element),
  ),
  element_at: elementAt(false),
  try_element_at: elementAt(true),
  slice: ofArray(["int", "int"], (items: Items, position, length) => {
    if (length < 0) throw new MolinoError(`Cannot take a slice of ${length} items: give a length of 0 or more`);
    const start = checkPosition(position, items.length);
    return start < 0 ? [] : items.slice(start, start + length);
  }),
  array_contains: D.vectorized(
    containingItems,
    withItem(
      [],
      (items, item) => indexOf(items, item) >= 0 || (items.includes(null) ? null : false),
      T.BOOLEAN,
    ),
  ),
  array_position: withItem([], (items, item) => indexOf(items, item) + 1, T.BIGINT),
  array_remove: withItem([], (items: Items, unwanted) => items.filter((item) => compareValues(item, unwanted) !== 0)),
  array_append: { ...withItem([], (items, item) => items && [...items, item]), seesNulls: true },
  array_prepend: { ...withItem([], (items, item) => items && [item, ...items]), seesNulls: true },
  array_insert: { ...withItem(["int"], insert), seesNulls: true },
  array_min: extreme(-1),
  array_max: extreme(1),
  array_distinct: ofArray([], distinct),
  array_compact: ofArray(
    [],
    (items: Items) => items.filter((item) => item !== null),
    ({ element }) => T.arrayType(element, false),
  ),
  sort_array: ofArray(
    ["boolean?"],
    (items: Items, isAscending = true) => items.toSorted(isAscending ? compareValues : (a, b) => compareValues(b, a)),
  ),
  shuffle: D.generic(["any", "any?"], (name, array, seed?: Expr) => ({
    type: arrayOf(name, array),
    args: [array],
    isVolatile: true,
    options: chooseSeed(seed && D.literalOf(name, seed) as Seed),
  }), ({ options }, { partition }) => {
    const random = new Random(options as number, partition);
    return (items: Items) => random.distinctBelow(items.length, items.length).map((i) => items[i]);
  }),
  flatten: D.generic(
    ["any"],
    (name, arg) => ({ type: arrayOf(name, { ...arg, type: arrayOf(name, arg).element }) }),
    () => (arrays: Items) => arrays.includes(null) ? null : arrays.flat(),
  ),
  array_join: D.scalar(
    [T.arrayType(T.STRING), "string", "string?"],
    "string",
    (items: Items, separator, forNull) => items.flatMap((item) => item ?? forNull ?? []).join(separator),
  ),
  array_union: ofTwoArrays((a, b) => distinct([...a, ...b])),
  array_intersect: ofTwoArrays((a, _, inB) => distinct(a.filter(inB))),
  array_except: ofTwoArrays((a, _, inB) => distinct(a.filter((item) => !inB(item)))),
  arrays_overlap: ofTwoArrays((a, b, inB) => {
    if (a.some((item) => item !== null && inB(item))) return true;
    return a.length > 0 && b.length > 0 && (a.includes(null) || b.includes(null)) ? null : false;
  }, T.BOOLEAN),
  arrays_zip: {
    kind: "scalar",
    resolve(args, name, names) {
      const fields = args.map((arg, i) => T.field(names?.[i] ?? String(i), arrayOf(name, arg).element));
      return call(name, args, T.arrayType(T.structType(fields), false));
    },
    kernel: () => (...arrays: Items[]) =>
      Array.from(
        { length: Math.max(0, ...arrays.map(({ length }) => length)) },
        (_, i) => arrays.map((items) => items[i] ?? null),
      ),
  },
};

/**
 * Functions of arrays and maps that take a lambda.
 *
 * @module
 */
import { commonType } from "../../../storage/columns/common_type.ts";
import * as T from "../../../storage/columns/types.ts";
import { MolinoError } from "../../../storage/errors.ts";
import { compareValues } from "../../../storage/values/compare.ts";
import { AnalysisError } from "../../session/errors.ts";
import { coerce, mismatch } from "../coerce.ts";
import type { Expr } from "../expr.ts";
import { valueOfKey } from "./access.ts";
import { arrayOf, identityOf } from "./arrays.ts";
import { aliased, type Family, generic, type Kernel, type ScalarFunction } from "./definition.ts";
import { checkKeys, type Entries, mapOf } from "./maps.ts";

type Items = readonly unknown[];
type LambdaTypes = NonNullable<ScalarFunction["lambdaTypes"]>;

const ofItems: LambdaTypes = ([array], count, name) => [arrayOf(name, array).element, T.INT].slice(0, count);
const ofEntries: LambdaTypes = ([map], _, name) => [mapOf(name, map).key, mapOf(name, map).value];

/** A lambda, whose result is coerced to `type` if that is given. Any other expression is one that takes nothing. */
function lambdaOf(name: string, arg: Expr, type = arg.type): Expr {
  if (arg.kind === "lambda") return { ...arg, type, args: [coerce(name, arg.args[0], type)] };
  return { kind: "lambda", params: [], args: [coerce(name, arg, type)], type, nullable: false };
}

/** A function of `count` values and then a lambda. With `isTest`, the lambda gives a boolean. */
function higher(
  count: number,
  lambdaTypes: LambdaTypes,
  result: (body: T.DataType, first: T.DataType) => T.DataType,
  kernel: Kernel,
  isTest = false,
): ScalarFunction {
  const definition = generic(new Array(count + 1).fill("any"), (name, ...args) => {
    const lambda = lambdaOf(name, args.pop()!, isTest ? T.BOOLEAN : undefined);
    return { type: result(lambda.type, args[0].type), args: [...args, lambda] };
  }, () => kernel);
  return { ...definition, lambdaTypes };
}

/** `decisive` if the test gives that for some item, and failing that, null if it gives null for some. */
function quantifier(decisive: boolean): ScalarFunction {
  return higher(1, ofItems, () => T.BOOLEAN, (items: Items, test) => {
    let result: boolean | null = !decisive;
    for (const item of items) {
      const value = test(item);
      if (value === decisive) return decisive;
      if (value === null) result = null;
    }
    return result;
  }, true);
}

const mapZipWith = higher(
  2,
  ([a, b], _, name) => [mapOf(name, a).key, mapOf(name, a).value, mapOf(name, b).value],
  (body, first) => T.mapType((first as T.MapType).key, body),
  (a: Entries, b: Entries, f) =>
    [...new Map([...a, ...b].map(([key]) => [identityOf(key), key])).values()]
      .map((key) => [key, f(key, valueOfKey(a as unknown[][], key), valueOfKey(b as unknown[][], key))]),
);

export const HIGHER_ORDER: Family = {
  transform: higher(1, ofItems, (body) => T.arrayType(body), (items: Items, f) => items.map(f)),
  filter: higher(1, ofItems, (_, array) => array, (items: Items, test) => items.filter(test), true),
  exists: quantifier(true),
  forall: quantifier(false),
  zip_with: higher(
    2,
    (arrays, _, name) => arrays.map((array) => arrayOf(name, array).element),
    (body) => T.arrayType(body),
    (a: Items, b: Items, f) =>
      Array.from({ length: Math.max(a.length, b.length) }, (_, i) => f(a[i] ?? null, b[i] ?? null)),
  ),
  ...aliased("aggregate reduce", {
    ...generic(
      ["any", "any", "any", "any?"],
      (name, array, start, merge, finish?: Expr) => {
        const common = commonType(merge.type, start.type);
        if (!common || common.kind !== start.type.kind) {
          throw mismatch(name, start, `${T.typeName(merge.type)}, as its steps are`);
        }
        const lambdas = [lambdaOf(name, merge, start.type), ...finish ? [lambdaOf(name, finish)] : []];
        return { type: lambdas.at(-1)!.type, args: [array, start, ...lambdas] };
      },
      () => (items: Items | null, start, merge, finish = (sum: unknown) => sum) =>
        items && finish(items.reduce(merge, start)),
    ),
    lambdaTypes: ([array, start, merge], _, name) => {
      if (!start) {
        throw new AnalysisError(`Cannot call ${name} without a value to start from: give one before the function`);
      }
      return merge ? [start.type] : [start.type, arrayOf(name, array).element];
    },
    seesNulls: true,
  }),
  array_sort: {
    ...generic(
      ["any", "any?"],
      (name, array, order?: Expr) => ({
        type: arrayOf(name, array),
        args: order ? [array, lambdaOf(name, order, T.INT)] : [array],
      }),
      () => (items: Items, order?: Kernel) =>
        items.toSorted((a, b) => {
          if (!order) return Number(a === null) - Number(b === null) || compareValues(a, b);
          const result = order(a, b);
          if (result !== null) return result as number;
          throw new MolinoError("Cannot sort an array by a function that gives null: make it give -1, 0 or 1");
        }),
    ),
    lambdaTypes: ([array], _, name) => [arrayOf(name, array).element, arrayOf(name, array).element],
  },
  map_filter: higher(
    1,
    ofEntries,
    (_, map) => map,
    (entries: Entries, test) => entries.filter(([k, v]) => test(k, v)),
    true,
  ),
  transform_keys: higher(
    1,
    ofEntries,
    (body, map) => ({ ...map as T.MapType, key: body }),
    (entries: Entries, f) => checkKeys(entries.map(([k, v]) => [f(k, v), v])),
  ),
  transform_values: higher(
    1,
    ofEntries,
    (body, map) => T.mapType((map as T.MapType).key, body),
    (entries: Entries, f) => entries.map(([k, v]) => [k, f(k, v)]),
  ),
  map_zip_with: {
    ...mapZipWith,
    lambdaTypes(maps, count, name) {
      const [a, b] = maps.map((map) => mapOf(name, map).key);
      if (!T.isSameType(a, b)) throw mismatch(name, maps[1], `a map with keys of ${T.typeName(a)}`);
      return mapZipWith.lambdaTypes!(maps, count, name);
    },
  },
};

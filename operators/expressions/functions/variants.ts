/**
 * Functions of variants: making them, reading their parts and types, and making them anew with a part changed.
 *
 * @module
 */
import { commonType } from "../../../storage/columns/common_type.ts";
import * as T from "../../../storage/columns/types.ts";
import * as V from "../../../storage/columns/variant.ts";
import { fitsInVariant, toVariant, typeOfLeaf } from "../../../storage/columns/variant_values.ts";
import { MolinoError, preview } from "../../../storage/errors.ts";
import { compareStrings } from "../../../storage/values/compare.ts";
import { parseType } from "../../sql_parser/type_parser.ts";
import { cast, mismatch } from "../coerce.ts";
import { call, type Expr } from "../expr.ts";
import { folding } from "./basic_aggregates.ts";
import { convertVariant } from "./cast.ts";
import * as D from "./definition.ts";
import { generator } from "./generators.ts";
import { writeType } from "./json.ts";

/** A field's name, or an index. */
type Step = string | number;

/** What to put in place of a part, which is undefined if there is none yet. To remove it, give undefined. */
type Change = (part: V.Variant | undefined) => V.Variant | undefined;

const STEP = /\.([^.[]+)|\['([^']*)'\]|\["([^"]*)"\]|\[(\d{1,9})\]/gy;

/** The most nulls that are put before an item past an array's end. */
const LONGEST_GAP = 1_000_000;

function parsePath(text: string): Step[] {
  const steps = [...text.slice(1).matchAll(STEP)];
  if (`$${steps.map(([whole]) => whole).join("")}` !== text) {
    throw new MolinoError(`Cannot use ${preview(text)} as a path in a variant: write one such as $.a[0]['b c']`);
  }
  return steps.map(([, plain, single, double, index]) => plain ?? single ?? double ?? Number(index));
}

function childAt(parent: V.Variant | undefined, step: Step): V.Variant | undefined {
  if (typeof step === "string") return parent instanceof Map ? parent.get(step) : undefined;
  return Array.isArray(parent) ? parent[step] : undefined;
}

const isNullLeaf = (variant: V.Variant) => V.isLeaf(variant) && variant.type === "void";

/** Changes `whole` in place. With `shifts`, a new item goes before the one at its index. */
function edit(
  whole: V.Variant | undefined,
  path: readonly Step[],
  change: Change,
  shifts = false,
): V.Variant | undefined {
  if (path.length === 0) return change(whole);
  const [step, ...rest] = path;
  const parent = whole ?? (typeof step === "string" ? new Map<string, V.Variant>() : []);
  if (V.isLeaf(parent) || Array.isArray(parent) !== (typeof step === "number")) {
    throw new MolinoError(
      `Cannot reach ${preview(step)} in a variant: the value there is of another kind. Check the path`,
    );
  }
  const isInserted = shifts && rest.length === 0 && Array.isArray(parent);
  const old = isInserted ? undefined : childAt(parent, step);
  const part = edit(old, rest, change, shifts);
  if (part === undefined && old === undefined) return whole;
  if (Array.isArray(parent)) putItem(parent, step as number, part, isInserted);
  else if (part) parent.set(step as string, part);
  else parent.delete(step as string);
  return parent;
}

function putItem(items: V.Variant[], index: number, item: V.Variant | undefined, isInserted: boolean): void {
  if (index > items.length + LONGEST_GAP) {
    throw new MolinoError(`Cannot put item ${index} in an array of ${items.length}: give a smaller index`);
  }
  while (items.length < index) items.push(V.VARIANT_NULL);
  items.splice(index, isInserted ? 0 : 1, ...item ? [item] : []);
}

/** A function of a variant, a path, a value and perhaps more. */
function editing(
  more: readonly D.Parameter[],
  apply: (whole: V.Variant, path: readonly Step[], value: V.Variant, flag?: boolean) => V.Variant | undefined,
): D.ScalarFunction {
  return D.generic(
    ["variant", "string", "any", ...more],
    (_, whole, path, value, ...rest) => ({ type: T.VARIANT, args: [whole, path, cast(value, T.VARIANT), ...rest] }),
    () => (whole, path, value, flag) =>
      V.encodeVariant(apply(V.decodeVariant(whole), parsePath(path), V.decodeVariant(value), flag)!),
  );
}

function checkNotRoot(path: readonly Step[]): readonly Step[] {
  if (path.length > 0) return path;
  throw new MolinoError("Cannot use $ as the path here: name a field or an item, such as $.a");
}

function stripNulls(variant: V.Variant, inArrays: boolean): V.Variant {
  if (V.isLeaf(variant)) return variant;
  if (Array.isArray(variant)) {
    return variant.filter((item) => !inArrays || !isNullLeaf(item)).map((item) => stripNulls(item, inArrays));
  }
  const kept = [...variant].filter(([, item]) => !isNullLeaf(item));
  return new Map(kept.map(([key, item]) => [key, stripNulls(item, inArrays)]));
}

/** An object is a struct, and values with no common type are a variant. */
function typeOfVariant(variant: V.Variant): T.DataType {
  if (V.isLeaf(variant)) return typeOfLeaf(variant);
  if (Array.isArray(variant)) return T.arrayType(variant.map(typeOfVariant).reduce(mergeTypes, T.VOID));
  return T.structType(Array.from(variant, ([name, item]) => T.field(name, typeOfVariant(item))));
}

function mergeTypes(a: T.DataType, b: T.DataType): T.DataType {
  if (a.kind === "array" && b.kind === "array") return T.arrayType(mergeTypes(a.element, b.element));
  if (a.kind === "struct" && b.kind === "struct") {
    const types = new Map(a.fields.map(({ name, type }) => [name, type]));
    for (const { name, type } of b.fields) types.set(name, mergeTypes(types.get(name) ?? T.VOID, type));
    return T.structType([...types.keys()].sort(compareStrings).map((name) => T.field(name, types.get(name)!)));
  }
  const isTextBesideOther = (a.kind === "string") !== (b.kind === "string") && a.kind !== "void" && b.kind !== "void";
  return isTextBesideOther ? T.VARIANT : commonType(a, b) ?? T.VARIANT;
}

function getting(isTry: boolean): D.ScalarFunction {
  return D.generic(["variant", "string", "string?"], (name, whole, path, written?: Expr) => {
    const type = written ? parseType(String(D.literalOf(name, written))) : T.VARIANT;
    if (!fitsInVariant(type, true)) throw mismatch(name, written!, "a type that a variant can hold");
    return { type, args: [whole, path] };
  }, ({ type }, { timeZone }) => {
    const pathOf = D.remembering(parsePath);
    return (bytes, path) => {
      const part = pathOf(path).reduce(childAt, V.decodeVariant(bytes));
      const value = part === undefined ? null : convertVariant(part, type, timeZone, isTry);
      if (value !== undefined || isTry) return value ?? null;
      throw new MolinoError(
        `Cannot read ${path} of a variant as ${T.typeName(type)}: it does not fit. Use try_variant_get to get null`,
      );
    };
  });
}

function exploding(isOuter: boolean): D.ScalarFunction {
  const row = T.structType([T.field("pos", T.INT), T.field("key", T.STRING), T.field("value", T.VARIANT)]);
  return {
    ...D.macro(["variant"], (whole) => generator(call("variant_explode", [whole], T.arrayType(row)), isOuter)),
    kernel: () => (bytes) => {
      const whole = V.decodeVariant(bytes);
      const entries = V.isLeaf(whole) ? [] : [...whole.entries()];
      return entries.map(([key, item], i) => [i, typeof key === "string" ? key : null, V.encodeVariant(item)]);
    },
  };
}

export const VARIANTS: D.Family = {
  ...D.withTry(
    "parse_json",
    D.scalar(["string"], "variant", (text) => {
      const variant = V.parseJsonVariant(text);
      if (variant) return V.encodeVariant(variant);
      throw new MolinoError(
        `Cannot read ${preview(text)} as a variant: it is not JSON, repeats a key, or nests over ` +
          `${V.MAX_VARIANT_DEPTH} levels deep. Use try_parse_json to get null`,
      );
    }),
  ),
  to_variant_object: D.generic(["any"], (name, arg) => {
    if (["array", "map", "struct"].includes(arg.type.kind) && fitsInVariant(arg.type, true)) return { type: T.VARIANT };
    throw mismatch(name, arg, "an array, a struct, or a map with keys of text");
  }, ({ args: [{ type }] }, { timeZone }) => (value) => V.encodeVariant(toVariant(value, type, timeZone))),
  variant_get: getting(false),
  try_variant_get: getting(true),
  variant_explode: exploding(false),
  variant_explode_outer: exploding(true),
  is_variant_null: {
    ...D.scalar(["variant"], "boolean", (bytes) => bytes !== null && isNullLeaf(V.decodeVariant(bytes))),
    seesNulls: true,
  },
  /** Only the engine makes variants, so none is malformed. */
  is_valid_variant: D.scalar(["variant"], "boolean", () => true),
  schema_of_variant: D.scalar(
    ["variant"],
    "string",
    (bytes) => writeType(typeOfVariant(V.decodeVariant(bytes)), "OBJECT"),
  ),
  schema_of_variant_agg: folding<T.DataType>(["variant"], () => ({ type: T.STRING }), () => ({
    start: () => T.VOID,
    add: (type, bytes) => mergeTypes(type, typeOfVariant(V.decodeVariant(bytes))),
    merge: mergeTypes,
    finish: (type) => writeType(type, "OBJECT"),
  })),
  ...D.withTry(
    "variant_set",
    editing(
      ["boolean?"],
      (whole, path, value, creates = true) =>
        edit(whole, checkNotRoot(path), (old) => old || creates ? value : undefined),
    ),
  ),
  ...D.withTry(
    "variant_insert",
    editing([], (whole, path, value) =>
      edit(whole, checkNotRoot(path), (old) => {
        if (old === undefined) return value;
        throw new MolinoError(`Cannot insert the field ${preview(path.at(-1))}: it is there already. Use variant_set`);
      }, true)),
  ),
  ...D.withTry(
    "variant_array_append",
    editing([], (whole, path, value) =>
      edit(whole, path, (old) => {
        if (old === undefined || Array.isArray(old)) return old && [...old, value];
        throw new MolinoError("Cannot append to a part of a variant that is no array: check the path");
      })),
  ),
  variant_delete: {
    ...D.scalar(["variant", "string", "string..."], "variant", (bytes, ...paths: (string | null)[]) => {
      if (bytes === null) return null;
      const whole = V.decodeVariant(bytes);
      for (const path of paths.flatMap((text) => text === null ? [] : [checkNotRoot(parsePath(text))])) {
        if (path.reduce(childAt, whole) !== undefined) edit(whole, path, () => undefined);
      }
      return V.encodeVariant(whole);
    }),
    seesNulls: true,
  },
  variant_strip_nulls: D.scalar(
    ["variant", "boolean?"],
    "variant",
    (bytes, inArrays = true) => V.encodeVariant(stripNulls(V.decodeVariant(bytes), inArrays)),
  ),
};

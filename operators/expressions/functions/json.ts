/**
 * Functions of JSON text, on the reader and the writer that files use. Malformed text gives null, as in Spark.
 *
 * @module
 */
import * as T from "../../../storage/columns/types.ts";
import { MolinoError, preview } from "../../../storage/errors.ts";
import { CLOSE_ARRAY, CLOSE_OBJECT, JsonCursor, Malformed } from "../../../storage/formats/json/cursor.ts";
import { finishJsonType, jsonWidenerOf } from "../../../storage/formats/json/infer.ts";
import { jsonReaderOf } from "../../../storage/formats/json/read.ts";
import { jsonWriterOf } from "../../../storage/formats/json/write.ts";
import { parseSchema, parseType } from "../../sql_parser/type_parser.ts";
import { mismatch } from "../coerce.ts";
import { call, type Expr, isCall } from "../expr.ts";
import { type Family, generic, literalOf, macro, prepared, remembering, scalar } from "./definition.ts";
import { generator } from "./generators.ts";

type Options = Readonly<Record<string, unknown>>;

/** A field's name, an index, or null for all items. */
type Step = string | number | null;

const STEP = /\.([^.[]+)|\['([^']*)'\]|\[(\d+|\*)\]/gy;

/** A literal map, with its truths as booleans. */
export function optionsOf(name: string, arg?: Expr): Options {
  const flat = !arg
    ? []
    : isCall(arg, "map")
    ? arg.args.map((item) => literalOf(name, item))
    : [literalOf(name, arg)].flat(2);
  if (arg && (arg.type.kind !== "map" || !["string", "void"].includes(arg.type.value.kind))) {
    throw mismatch(name, arg, "a map of strings");
  }
  const valueOf = (text: unknown) => text === "true" || text === "false" ? text === "true" : text;
  return Object.fromEntries(flat.flatMap((key, i) => i % 2 ? [] : [[key, valueOf(flat[i + 1])]]));
}

function orNull<R>(read: () => R): R | null {
  try {
    return read();
  } catch (error) {
    if (error instanceof Malformed) return null;
    throw error;
  }
}

/** Takes the object or array that comes next. `take` has to take each member's value. */
function eachMember(cursor: JsonCursor, take: (key: string | number) => void): void {
  const close = cursor.peek() === "object" ? CLOSE_OBJECT : CLOSE_ARRAY;
  if (!cursor.enter(close)) return;
  let index = 0;
  do take(close === CLOSE_OBJECT ? cursor.name() : index++); while (cursor.more(close));
}

/** Takes a value, and gives the text, with no spaces, of each part of it that a path leads to. */
function* textsAt(cursor: JsonCursor, path: readonly Step[]): Generator<string> {
  const [token, start, found] = [cursor.peek(), cursor.at, [] as string[]];
  if (path.length > 0 && (token === "object" || token === "array")) {
    eachMember(cursor, (key) => {
      if (key === path[0] || path[0] === null && token === "array") found.push(...textsAt(cursor, path.slice(1)));
      else cursor.skip();
    });
    return yield* found;
  }
  cursor.skip();
  if (path.length === 0) yield cursor.text.slice(start, cursor.at).replace(/("(?:[^"\\]|\\.)*"|'[^']*')|\s+/g, "$1");
}

/** Of the values of a key that is repeated, it takes the one at `choice`, passing over nulls. */
function extract(cursor: JsonCursor, text: string, path: readonly Step[], choice: 0 | -1): string | null {
  return orNull(() => {
    const all = [...textsAt(cursor.start(text), path)];
    const found = path.includes(null) || all.length < 2
      ? all
      : [all.filter((part) => part !== "null").at(choice) ?? "null"];
    if (found.length !== 1) return found.length > 0 ? `[${found}]` : null;
    const token = cursor.start(found[0]).peek();
    return token === "null" ? null : token !== "string" || path.includes(null) ? found[0] : cursor.string();
  });
}

function pathOf(text: string): Step[] | undefined {
  const steps = [...text.slice(1).matchAll(STEP)];
  if (`$${steps.map(([whole]) => whole).join("")}` !== text) return undefined;
  return steps.map(([, plain, quoted, index]) => plain ?? quoted ?? (index === "*" ? null : Number(index)));
}

function keysOf(text: string, wanted: "object" | "array"): (string | number)[] | null {
  return orNull(() => {
    const [cursor, keys] = [new JsonCursor().start(text), [] as (string | number)[]];
    if (cursor.peek() !== wanted) return null;
    eachMember(cursor, (key) => (keys.push(key), cursor.skip()));
    return keys;
  });
}

/** A type as `schema_of_json` gives it. `struct` is the word for one. */
export function writeType(type: T.DataType, struct: string): string {
  if (type.kind === "array") return `ARRAY<${writeType(type.element, struct)}>`;
  if (type.kind !== "struct") return T.typeName(type).toUpperCase();
  const quoted = (name: string) => /^[a-z_]\w*$/i.test(name) ? name : `\`${name.replaceAll("`", "``")}\``;
  return `${struct}<${type.fields.map(({ name, type }) => `${quoted(name)}: ${writeType(type, struct)}`).join(", ")}>`;
}

function schemaOf(text: string): string {
  const options = { zone: "UTC" };
  const type = orNull(() => jsonWidenerOf(options)(new JsonCursor().start(text), T.VOID));
  if (type) return writeType(finishJsonType(type, options) ?? T.structType([]), "STRUCT");
  throw new MolinoError(`Cannot infer the schema of ${preview(text)}: it is not JSON. Give a valid example`);
}

export const JSON_FUNCTIONS: Family = {
  from_json: generic(["string", "any", "any?"], (name, text, schema, options?: Expr) => {
    const written = isCall(schema, "schema_of_json")
      ? schemaOf(String(literalOf(name, schema.args[0])))
      : String(literalOf(name, schema));
    const type = /^\s*((array|map|struct)\s*<|variant\s*$)/i.test(written)
      ? parseType(written)
      : T.structType(parseSchema(written));
    return { type, args: [text], options: optionsOf(name, options) };
  }, ({ type, options }, { timeZone }) => {
    const [cursor, read] = [
      new JsonCursor(options as Options),
      jsonReaderOf(type, { zone: timeZone, ...options as Options }),
    ];
    const isStrict = String((options as Options).mode).toUpperCase() === "FAILFAST";
    return (text: string) => {
      if (text.trim() === "") return null;
      const isLoneItem = type.kind === "array" && type.element.kind === "struct" && /^\s*\{/.test(text);
      const value = orNull(() => [read(cursor.start(isLoneItem ? `[${text}]` : text))]);
      if (isStrict && (!value || cursor.mismatch)) {
        throw new MolinoError(
          `Cannot read ${preview(text)} as ${T.typeName(type)}: correct it, or use the mode PERMISSIVE`,
        );
      }
      return value?.[0] ?? (type.kind === "struct" ? type.fields.map(() => null) : null);
    };
  }),
  to_json: generic(["any", "any?"], (name, value, options?: Expr) => {
    if (!["struct", "array", "map", "variant"].includes(value.type.kind)) {
      throw mismatch(name, value, "a struct, an array, a map or a variant");
    }
    return { type: T.STRING, args: [value], options: optionsOf(name, options) };
  }, ({ args: [{ type }], options }, { timeZone }) => jsonWriterOf(type, { zone: timeZone, ...options as Options })),
  get_json_object: prepared(["string", "string"], "string", () => {
    const [cursor, stepsOf] = [new JsonCursor(), remembering(pathOf)];
    return (text, path) => stepsOf(path) ? extract(cursor, text, stepsOf(path)!, 0) : null;
  }),
  json_tuple: {
    ...macro(["string", "string", "string..."], (text, ...names) => {
      const row = T.structType(names.map((_, i) => T.field(`c${i}`, T.STRING)));
      return generator(call("json_tuple", [text, ...names], T.arrayType(row)), true);
    }),
    kernel() {
      const cursor = new JsonCursor();
      return (
        text,
        ...names
      ) => [names.map((name) => text === null || name === null ? null : extract(cursor, text, [name], -1))];
    },
    seesNulls: true,
  },
  json_array_length: scalar(["string"], "int", (text) => keysOf(text, "array")?.length ?? null),
  json_object_keys: scalar(["string"], T.arrayType(T.STRING), (text) => keysOf(text, "object")),
  schema_of_json: scalar(["string"], "string", schemaOf),
};

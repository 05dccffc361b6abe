/**
 * Functions of JSON text, on the reader and the writer that files use. Malformed text gives null, as in Spark.
 *
 * @module
 */
import * as T from "../../../storage/columns/types.ts";
import { MolinoError, preview } from "../../../storage/errors.ts";
import { CLOSE_ARRAY, CLOSE_OBJECT, JSON_SYNTAX, JsonCursor, Malformed } from "../../../storage/formats/json/cursor.ts";
import { finishJsonType, jsonWidenerOf } from "../../../storage/formats/json/infer.ts";
import { jsonReaderOf } from "../../../storage/formats/json/read.ts";
import { jsonWriterOf } from "../../../storage/formats/json/write.ts";
import { TIME_OPTIONS, type TimeFormats } from "../../../storage/formats/time_formats.ts";
import { unknown } from "../../session/errors.ts";
import { parseSchema, parseType } from "../../sql_parser/type_parser.ts";
import { mismatch } from "../coerce.ts";
import { call, type Expr, isCall } from "../expr.ts";
import { checkZone } from "./dates.ts";
import { type Family, generic, literalOf, macro, prepared, remembering, scalar } from "./definition.ts";
import { generator } from "./generators.ts";

type Options = Readonly<Record<string, unknown>>;

/** A field's name, an index, or null for all items. */
type Step = string | number | null;

const STEP = /\.([^.[]+)|\['([^']*)'\]|\[(\d+|\*)\]/gy;

const SYNTAX_OPTIONS = Object.keys(JSON_SYNTAX);
const READ_OPTIONS = [...SYNTAX_OPTIONS, ...TIME_OPTIONS, "timeZone", "mode"];
const WRITE_OPTIONS = [...TIME_OPTIONS, "timeZone", "ignoreNullFields", "sortKeys"];
const INFERENCE_OPTIONS = [
  ...SYNTAX_OPTIONS,
  ...TIME_OPTIONS,
  ...["primitivesAsString", "prefersDecimal", "inferTimestamp", "dropFieldIfAllNull"],
];

/** A literal map of options, in any case, by the names that `known` has for them. Its truths become booleans. */
export function readOptions(name: string, arg: Expr | undefined, known: readonly string[]): Options {
  if (!arg) return {};
  if (arg.type.kind !== "map" || !["string", "void"].includes(arg.type.value.kind)) {
    throw mismatch(name, arg, "a map of strings");
  }
  const flat = isCall(arg, "map") ? arg.args.map((item) => literalOf(name, item)) : [literalOf(name, arg)].flat(2);
  const options: Record<string, unknown> = {};
  for (let i = 0; i < flat.length; i += 2) {
    const key = String(flat[i]);
    const text = String(flat[i + 1]);
    const usual = known.find((option) => option.toLowerCase() === key.toLowerCase());
    if (!usual) throw unknown(`${name} option`, key, known);
    options[usual] = /^(true|false)$/i.test(text) ? text.toLowerCase() === "true" : flat[i + 1];
  }
  return options;
}

/** The options, with the zone that timestamps are in. */
function withZone(given: unknown, zone: string): Options & TimeFormats {
  const options = given as Options;
  return { ...options, zone: options.timeZone === undefined ? zone : checkZone(String(options.timeZone)) };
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

function schemaOf(text: string, given: unknown): string {
  const options = withZone(given, "UTC");
  const type = orNull(() => jsonWidenerOf(options)(new JsonCursor(given as Options).start(text), T.VOID));
  if (type) return writeType(finishJsonType(type, options) ?? T.structType([]), "STRUCT");
  throw new MolinoError(`Cannot infer the schema of ${preview(text)}: it is not JSON. Give a valid example`);
}

export const JSON_FUNCTIONS: Family = {
  from_json: generic(["string", "any", "any?"], (name, text, schema, options?: Expr) => {
    const written = isCall(schema, "schema_of_json")
      ? schemaOf(String(literalOf(name, schema.args[0])), schema.options)
      : String(literalOf(name, schema));
    const type = /^\s*((array|map|struct)\s*<|variant\s*$)/i.test(written)
      ? parseType(written)
      : T.structType(parseSchema(written));
    return { type, args: [text], options: readOptions(name, options, READ_OPTIONS) };
  }, ({ type, options }, { timeZone }) => {
    const [cursor, read] = [
      new JsonCursor(options as Options),
      jsonReaderOf(type, withZone(options, timeZone)),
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
    return { type: T.STRING, args: [value], options: readOptions(name, options, WRITE_OPTIONS) };
  }, ({ args: [{ type }], options }, { timeZone }) => jsonWriterOf(type, withZone(options, timeZone))),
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
  schema_of_json: generic(
    ["string", "any?"],
    (name, text, options?: Expr) => ({
      type: T.STRING,
      args: [text],
      options: readOptions(name, options, INFERENCE_OPTIONS),
    }),
    ({ options }) => (text) => schemaOf(text, options),
  ),
};

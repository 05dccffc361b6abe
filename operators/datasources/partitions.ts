/**
 * Columns that are kept in the names of folders, as in `year=2024/country=ES/`, spelled as Hive and Spark spell them.
 *
 * @module
 */
import { parserOf } from "../../storage/columns/text.ts";
import * as T from "../../storage/columns/types.ts";
import { MolinoError } from "../../storage/errors.ts";
import { tryUtf8 } from "../../storage/files/encoding.ts";

const NULL_FOLDER = "__HIVE_DEFAULT_PARTITION__";
// deno-lint-ignore no-control-regex
const ESCAPED = /[\x00-\x1f\x7f"#%'*/:=?\\{[\]^]/g;

/** The types that a value may be inferred to have, narrowest first, each with how its text must look. */
const CANDIDATES: readonly (readonly [T.DataType, RegExp])[] = [
  [T.INT, /^/],
  [T.BIGINT, /^/],
  [T.decimalType(T.MAX_PRECISION, 0), /^[+-]?\d+$/],
  [T.DOUBLE, /[\d.]$|NaN|Infinity/],
  [T.DATE, /^\d{4}-\d\d-\d\d$/],
  [T.TIMESTAMP, /^\d{4}-\d\d-\d\d( \d\d:\d\d:\d\d(\.\d+)?)?$/],
];

/** A file, and the folders between it and the folder that the user named. */
export interface Placed {
  readonly path: string;
  readonly folders: readonly string[];
}

export interface Partitioning {
  readonly fields: readonly T.Field[];
  /** For each file, its value in each field. */
  readonly rows: readonly (readonly unknown[])[];
}

/** The name of the folder for one value of a column. */
export function folderName(column: string, value: string | null): string {
  const escape = (text: string) =>
    text.replace(ESCAPED, (character) => `%${character.charCodeAt(0).toString(16).toUpperCase().padStart(2, "0")}`);
  return `${escape(column)}=${value ? escape(value) : NULL_FOLDER}`;
}

/** Finds the columns in the names of folders. They have the types that `schema` gives them, or else inferred ones. */
export function partitioningOf(files: readonly Placed[], schema: readonly T.Field[], zone: string): Partitioning {
  const pairs = files.map(({ path, folders }) => folders.map((folder) => pairOf(folder, path)));
  const names = pairs.map((own) => own.map(([name]) => name.toLowerCase()).join("/"));
  const odd = names.findIndex((own) => own !== names[0]);
  if (odd > 0) {
    throw new MolinoError(
      `Cannot read "${files[0].path}" with "${files[odd].path}": their folders name different partition columns. ` +
        "Read them one by one, or set recursiveFileLookup",
    );
  }
  const fields = (pairs[0] ?? []).map(([name], i) => {
    const given = schema.find((field) => field.name.toLowerCase() === name.toLowerCase());
    const texts = () => [...new Set(pairs.map((own) => own[i][1]))].filter((text) => text !== null);
    return T.field(given?.name ?? name, given?.type ?? inferType(texts(), zone));
  });
  const parsers = fields.map(({ type }) => parserOf(type, zone));
  const rows = pairs.map((own, file) =>
    own.map(([name, text], i) => {
      const value = text === null ? null : parsers[i]?.(text);
      if (value !== undefined) return value;
      throw new MolinoError(
        `Cannot read "${files[file].path}": ${JSON.stringify(text)} in its folder's name is no ` +
          `${T.typeName(fields[i].type)}. Give "${name}" another type in the schema`,
      );
    })
  );
  return { fields, rows };
}

function pairOf(folder: string, path: string): [name: string, value: string | null] {
  const unescape = (text: string) =>
    text.replace(/(%[\da-f]{2})+/gi, (codes) => tryUtf8(Uint8Array.fromHex(codes.replaceAll("%", ""))) ?? codes);
  const [, name, value] = /^([^=]+)=(.*)$/s.exec(folder) ?? [];
  if (name) return [unescape(name), value === NULL_FOLDER ? null : unescape(value)];
  throw new MolinoError(
    `Cannot read "${path}": it is in the folder "${folder}", whose name is not column=value. ` +
      "Name that folder directly, or set recursiveFileLookup",
  );
}

function inferType(texts: readonly string[], zone: string): T.DataType {
  if (texts.length === 0) return T.STRING;
  const [type] = CANDIDATES.find(([type, look]) => {
    const parse = parserOf(type, zone)!;
    return texts.every((text) => look.test(text) && parse(text) !== undefined);
  }) ?? [T.STRING];
  if (type.kind !== "decimal") return type;
  return T.decimalType(texts.reduce((most, text) => Math.max(most, text.replace(/^[+-]?0*/, "").length), 1), 0);
}

/**
 * Making structs, and making them anew with a field more or less.
 *
 * @module
 */
import * as T from "../../../storage/columns/types.ts";
import { AnalysisError } from "../../session/errors.ts";
import { mismatch, unify } from "../coerce.ts";
import { call, type Expr, literal } from "../expr.ts";
import { nameNode } from "../../sql_parser/node.ts";
import { makingStructs } from "../kernels/nested.ts";
import { isSameName } from "../scope.ts";
import { ACCESS } from "./access.ts";
import { type Family, literalOf, macro } from "./definition.ts";
import { generator } from "./generators.ts";
import { isNull } from "./logic.ts";

type Member = readonly [name: string, value: Expr];

function structOf(members: readonly Member[]): Expr {
  const fields = members.map(([name, { type, nullable }]) => T.field(name, type, nullable));
  return call("struct", members.map(([, value]) => value), T.structType(fields), { nullable: false });
}

/** The struct with the field at `path` set to `value`, or with no value, dropped. A null struct stays null. */
function edited(struct: Expr, [name, ...rest]: readonly string[], value?: Expr): Expr {
  if (struct.type.kind !== "struct") throw mismatch(value ? "withField" : "dropFields", struct, "a struct");
  const fieldOf = (key: Expr) => ACCESS.getfield.resolve([struct, key], "getfield");
  const replacement = rest.length > 0 ? edited(fieldOf(literal(name, T.STRING)), rest, value) : value;
  const members = struct.type.fields.flatMap((field, i): Member[] =>
    !isSameName(field.name, name)
      ? [[field.name, fieldOf(literal(i, T.INT))]]
      : replacement
      ? [[name, replacement]]
      : []
  );
  if (replacement && !members.some(([own]) => own === name)) members.push([name, replacement]);
  if (members.length === 0) throw new AnalysisError("Cannot drop all fields of a struct: keep one, or drop the column");
  const result = structOf(members);
  return struct.nullable ? call("case", [isNull(struct), literal(null, result.type), result], result.type) : result;
}

function pathOf(written: Expr): readonly string[] {
  return (nameNode(String(literalOf("a field's name", written))) as { parts: readonly string[] }).parts;
}

/** Lays the values out in a number of rows. */
function stack(rows: Expr, ...values: Expr[]): Expr {
  const count = Number(literalOf("stack", rows));
  if (!Number.isInteger(count) || count < 1 || count > 10_000) {
    throw mismatch("stack", rows, "a number from 1 to 10000");
  }
  const width = Math.ceil(values.length / count);
  const columns = Array.from(
    { length: width },
    (_, column) =>
      unify("stack", Array.from({ length: count }, (_, row) => values[row * width + column] ?? literal(null, T.VOID))),
  );
  const structs = Array.from(
    { length: count },
    (_, row) => structOf(columns.map((column, i) => [`col${i}`, column[row]])),
  );
  const type = T.structType(columns.map(([{ type }], i) => T.field(`col${i}`, type)));
  return generator(call("array", structs, T.arrayType(type)), false);
}

export const STRUCTS: Family = {
  struct: {
    kind: "scalar",
    seesNulls: true,
    resolve: (args, _, names) => structOf(args.map((arg, i) => [names?.[i] ?? `col${i + 1}`, arg])),
    vectorize: makingStructs,
    kernel: () => (...values) => values,
  },
  named_struct: macro(["any..."], (...args) => {
    if (args.length % 2) {
      throw new AnalysisError("Cannot make a struct of an odd number of arguments: give each name a value");
    }
    return structOf(
      args.flatMap((arg, i): Member[] => i % 2 ? [] : [[String(literalOf("named_struct", arg)), args[i + 1]]]),
    );
  }),
  with_field: macro(["any", "any", "any"], (struct, path, value) => edited(struct, pathOf(path), value)),
  drop_fields: macro(
    ["any", "any..."],
    (struct, ...paths) => paths.reduce((rest, path) => edited(rest, pathOf(path)), struct),
  ),
  stack: macro(["any", "any", "any..."], stack),
};

/**
 * Reads types and schemas as SQL writes them: `array<int>`, `id int, name string`.
 *
 * @module
 */
import * as T from "../../storage/columns/types.ts";
import { readIntervalFields } from "./interval_parser.ts";
import { Tokens } from "./tokens.ts";

const SPELLINGS: Readonly<Record<T.SimpleKind, string>> = {
  void: "null",
  boolean: "bool",
  tinyint: "byte",
  smallint: "short",
  int: "integer",
  bigint: "long",
  float: "real",
  double: "",
  string: "varchar char character",
  binary: "",
  date: "",
  timestamp: "timestamp_ltz",
  timestamp_ntz: "",
  interval: "",
  variant: "",
  vector: "",
};

const KINDS = new Map(
  Object.entries(SPELLINGS).flatMap(([kind, others]) =>
    [kind, ...others.split(" ")].map((name) => [name, kind as T.SimpleKind])
  ),
);

export function parseType(text: string): T.DataType {
  const tokens = new Tokens(text);
  const type = readType(tokens);
  tokens.expectEnd();
  return type;
}

/** A list of columns, or one struct type. */
export function parseSchema(text: string): readonly T.Field[] {
  const tokens = new Tokens(text);
  const fields = tokens.sees("STRUCT", "<")
    ? (readType(tokens) as T.StructType).fields
    : tokens.list(() => readField(tokens));
  tokens.expectEnd();
  return fields;
}

export function readType(tokens: Tokens): T.DataType {
  const start = tokens.peek();
  const name = tokens.name("a type").toLowerCase();
  const inAngles = <Inner>(read: () => Inner) => {
    tokens.expect("<");
    const inner = tokens.nested(read);
    tokens.expectClosingAngle();
    return inner;
  };
  if (name === "array") return T.arrayType(inAngles(() => readType(tokens)));
  if (name === "map") return inAngles(() => T.mapType(readType(tokens), (tokens.expect(","), readType(tokens))));
  if (name === "struct") {
    return T.structType(tokens.accept("<>") ? [] : inAngles(() => tokens.list(() => readField(tokens))));
  }
  const sizes = tokens.sees("(") ? tokens.inParentheses(() => tokens.list(() => Number(tokens.next().text))) : [];
  if (["decimal", "dec", "numeric"].includes(name)) {
    const [precision = 10, scale = 0] = sizes;
    if (sizes.every(Number.isInteger) && precision >= Math.max(1, scale) && precision <= T.MAX_PRECISION) {
      return T.decimalType(precision, scale);
    }
    throw tokens.error(`a decimal has 1 to ${T.MAX_PRECISION} digits, and no more than that after its point`, start);
  }
  if (name === "time") {
    const [precision = 6] = sizes;
    tokens.accept("WITHOUT", "TIME", "ZONE");
    if (Number.isInteger(precision) && precision <= 9) return T.timeType(precision);
    throw tokens.error("a time has 0 to 9 digits of the second", start);
  }
  if (name === "interval") return readIntervalFields(tokens) ?? T.INTERVAL;
  if (name === "timestamp" && tokens.accept("WITHOUT", "TIME", "ZONE")) return T.TIMESTAMP_NTZ;
  const kind = KINDS.get(name);
  if (kind && name) return { kind };
  const known = [...Object.keys(SPELLINGS), "decimal", "time", "array", "map", "struct"];
  throw tokens.error(`there is no type ${start.text}. The types are ${known.join(", ")}`, start);
}

function readField(tokens: Tokens): T.Field {
  const name = tokens.name("a column's name");
  tokens.accept(":");
  const field = T.field(name, readType(tokens), !tokens.accept("NOT", "NULL"));
  if (tokens.accept("COMMENT")) tokens.next();
  return field;
}

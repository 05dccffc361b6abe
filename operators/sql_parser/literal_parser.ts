/**
 * Reads SQL's literals: numbers, strings, dates, times, bytes and intervals.
 *
 * @module
 */
import { parserOf } from "../../storage/columns/text.ts";
import * as T from "../../storage/columns/types.ts";
import { readInterval } from "./interval_parser.ts";
import type { Node } from "./node.ts";
import type { Token, Tokens } from "./tokens.ts";

const SUFFIXES: Readonly<Record<string, T.SimpleKind>> = {
  y: "tinyint",
  s: "smallint",
  l: "bigint",
  f: "float",
  d: "double",
};

const MOMENTS: Readonly<Record<string, T.DataType>> = {
  DATE: T.DATE,
  TIMESTAMP: T.TIMESTAMP,
  TIMESTAMP_LTZ: T.TIMESTAMP,
  TIMESTAMP_NTZ: T.TIMESTAMP_NTZ,
};

/** The words that a literal may have in place of a date or a timestamp. */
export const NAMED_MOMENT = /^\s*(epoch|now|today|yesterday|tomorrow)\s*$/i;

/** The literal that comes next, if one does. */
export function readLiteral(tokens: Tokens): Node | undefined {
  const [token, following] = [tokens.peek(), tokens.peek(1)];
  if (token.kind === "number") return numberOf(tokens, tokens.next(), "");
  if (tokens.sees("-") && following.kind === "number") return numberOf(tokens, (tokens.next(), tokens.next()), "-");
  if (token.kind === "string") {
    let value = "";
    while (tokens.peek().kind === "string") value += tokens.next().text;
    return { kind: "literal", value, type: T.STRING };
  }
  const word = tokens.acceptOne("NULL", "TRUE", "FALSE");
  if (word) {
    return word === "NULL"
      ? { kind: "literal", value: null, type: T.VOID }
      : { kind: "literal", value: word === "TRUE", type: T.BOOLEAN };
  }
  const interval = readInterval(tokens);
  if (interval) return interval;
  const prefix = following.kind === "string" && tokens.acceptOne("X", "TIME", ...Object.keys(MOMENTS));
  if (!prefix) return undefined;
  const { text } = tokens.next();
  if (prefix === "X") {
    if (!/^[\da-f]*$/i.test(text)) throw tokens.error("this is not written as hexadecimal digits", following);
    return { kind: "literal", value: Uint8Array.fromHex(text.length % 2 ? `0${text}` : text), type: T.BINARY };
  }
  const decimals = /\.(\d{7,9})/.exec(text)?.[1].length ?? 6;
  const type = prefix === "TIME" ? T.timeType(decimals) : MOMENTS[prefix];
  const value = parserOf(type, "UTC")!(text.trim());
  const isNamed = prefix !== "TIME" && NAMED_MOMENT.test(text);
  if (value === undefined && !isNamed) throw tokens.error(`this is not written as a ${type.kind}`, following);
  // What instant a clock's reading is depends on the query's time zone.
  return isNamed || type.kind === "timestamp"
    ? { kind: "cast", arg: { kind: "literal", value: text, type: T.STRING }, type, isTry: false }
    : { kind: "literal", value, type };
}

function numberOf(tokens: Tokens, token: Token, sign: string): Node {
  const [, digits, suffix] = /^(.*?)(bd|[dflsy])?$/.exec(token.text.toLowerCase())!;
  const [, whole, fraction, exponent = "0"] = /^(\d*)\.?(\d*)(?:e(.*))?$/.exec(digits)!;
  const scale = Math.max(0, fraction.length - Number(exponent));
  const precision = Math.max(
    1,
    scale,
    (whole + fraction).replace(/^0+/, "").length + scale - fraction.length + Number(exponent),
  );
  const decimal = T.decimalType(precision, scale);
  const candidates = suffix === "bd"
    ? [decimal]
    : suffix
    ? [{ kind: SUFFIXES[suffix] }]
    : digits.includes("e")
    ? [T.DOUBLE]
    : [T.INT, T.BIGINT, decimal];
  for (const type of candidates) {
    const value = parserOf(type, "UTC")!(sign + digits);
    const isCut = type === decimal && precision > T.MAX_PRECISION || value === Infinity || value === -Infinity;
    if (value !== undefined && !isCut) return { kind: "literal", value, type };
  }
  throw tokens.error(`this number does not fit in ${T.typeName(candidates.at(-1)!)}`, token);
}

/**
 * Reads SQL's literals: numbers, strings, dates, times, bytes and intervals.
 *
 * @module
 */
import { parserOf } from "../../storage/columns/text.ts";
import * as T from "../../storage/columns/types.ts";
import type { Node } from "./node.ts";
import type { Token, Tokens } from "./tokens.ts";

const SUFFIXES: Readonly<Record<string, T.SimpleKind>> = {
  y: "tinyint",
  s: "smallint",
  l: "bigint",
  f: "float",
  d: "double",
};

/** The months, days and microseconds in each unit of an interval. */
export const UNITS: ReadonlyMap<string, readonly number[]> = new Map(Object.entries({
  year: [12, 0, 0],
  month: [1, 0, 0],
  week: [0, 7, 0],
  day: [0, 1, 0],
  hour: [0, 0, 3600e6],
  minute: [0, 0, 60e6],
  second: [0, 0, 1e6],
  millisecond: [0, 0, 1000],
  microsecond: [0, 0, 1],
}));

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
  const startsAmount = following.kind === "string" || following.kind === "number" ||
    following.text === "-" && unitOf(tokens.peek(3));
  if (startsAmount && tokens.accept("INTERVAL")) {
    return { kind: "literal", value: readInterval(tokens), type: T.INTERVAL };
  }
  const prefix = following.kind === "string" &&
    tokens.acceptOne("DATE", "TIMESTAMP", "TIMESTAMP_LTZ", "TIMESTAMP_NTZ", "X");
  if (!prefix) return undefined;
  const { text } = tokens.next();
  if (prefix === "X" && /^[\da-f]*$/i.test(text)) {
    return { kind: "literal", value: Uint8Array.fromHex(text.length % 2 ? `0${text}` : text), type: T.BINARY };
  }
  const type: T.DataType = prefix === "DATE"
    ? T.DATE
    : prefix === "TIMESTAMP_NTZ"
    ? { kind: "timestamp_ntz" }
    : T.TIMESTAMP;
  const value = prefix === "X" ? undefined : parserOf(type, "UTC")!(text.trim());
  if (value === undefined) {
    throw tokens.error(`this is not written as ${prefix === "X" ? "hexadecimal digits" : `a ${type.kind}`}`, following);
  }
  // What instant a clock's reading is depends on the query's time zone.
  return type.kind === "timestamp"
    ? { kind: "cast", arg: { kind: "literal", value: text, type: T.STRING }, type, isTry: false }
    : { kind: "literal", value, type };
}

/** Reads text such as `1 day 12 hours`. */
export function parseInterval(text: string): number[] | undefined {
  const words = text.trim().replace(/^interval\s+/i, "").split(/\s+/);
  const total = [0, 0, 0];
  for (let i = 0; i < words.length; i += 2) if (!addUnits(total, words[i], words[i + 1] ?? "")) return undefined;
  return total;
}

function numberOf(tokens: Tokens, token: Token, sign: string): Node {
  const [, digits, suffix] = /^(.*?)(bd|[dflsy])?$/.exec(token.text.toLowerCase())!;
  const [whole, fraction = ""] = digits.split(".");
  const decimal = T.decimalType(Math.max(1, whole.replace(/^0+/, "").length + fraction.length), fraction.length);
  const candidates = suffix === "bd"
    ? [decimal]
    : suffix
    ? [{ kind: SUFFIXES[suffix] }]
    : digits.includes("e")
    ? [T.DOUBLE]
    : [T.INT, T.BIGINT, decimal];
  for (const type of candidates) {
    const value = parserOf(type, "UTC")!(sign + digits);
    if (value !== undefined) return { kind: "literal", value, type };
  }
  throw tokens.error(`this number does not fit in ${T.typeName(candidates.at(-1)!)}`, token);
}

function readInterval(tokens: Tokens): number[] {
  const start = tokens.peek();
  if (start.kind === "string" && !unitOf(tokens.peek(1))) {
    const interval = parseInterval(tokens.next().text);
    if (interval) return interval;
    throw tokens.error("expected an interval such as '1 day 12 hours'", start);
  }
  const total = [0, 0, 0];
  do {
    const [sign, amount, unit] = [tokens.accept("-") ? "-" : "", tokens.next(), unitOf(tokens.peek())];
    if (!unit) throw tokens.expected(`a unit: ${[...UNITS.keys()].join(", ")}`);
    tokens.next();
    // As in '1 12:30' DAY TO MINUTE: one number for each unit from the first on.
    const isSpan = tokens.accept("TO") && tokens.next();
    const units = [...UNITS.keys()].filter((name) => name !== "week" || name === unit);
    const isNegative = (sign === "-") !== amount.text.trim().startsWith("-");
    const amounts = amount.text.trim().replace(/^[+-]/, "").split(isSpan ? /[-: ]/ : /$^/);
    if (
      !amounts.every((text, i) => addUnits(total, (isNegative ? "-" : "") + text, units[units.indexOf(unit) + i] ?? ""))
    ) {
      throw tokens.error("expected a whole number", amount);
    }
  } while (["number", "string"].includes(tokens.peek().kind) && unitOf(tokens.peek(1)));
  return total;
}

function addUnits(total: number[], amount: string, unit: string): boolean {
  const parts = UNITS.get(unit.toLowerCase().replace(/s$/, ""));
  if (!parts || !(parts[2] === 1e6 ? /^[+-]?\d+(\.\d+)?$/ : /^[+-]?\d+$/).test(amount)) return false;
  parts.forEach((part, i) => total[i] += Math.round(part * Number(amount)));
  return true;
}

function unitOf({ kind, text }: Token): string | undefined {
  const name = text.toLowerCase().replace(/s$/, "");
  return kind === "word" && UNITS.has(name) ? name : undefined;
}

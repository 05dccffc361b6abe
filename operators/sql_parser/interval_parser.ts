/**
 * Reads intervals as SQL writes them: `INTERVAL 2 DAYS 3 HOURS`, `INTERVAL '1-6' YEAR TO MONTH`, and their types.
 *
 * @module
 */
import * as I from "../../storage/columns/intervals.ts";
import * as T from "../../storage/columns/types.ts";
import { AnalysisError } from "../session/errors.ts";
import type { Node } from "./node.ts";
import type { Token, Tokens } from "./tokens.ts";

type Literal = Node & { kind: "literal" };

/** The interval that comes next, if one does. */
export function readInterval(tokens: Tokens): Literal | undefined {
  const isText = tokens.peek(1).kind === "string";
  if (!tokens.sees("INTERVAL") || !isText && !seesAmount(tokens, 1, true)) return undefined;
  tokens.next();
  const start = tokens.peek();
  if (isText && !unitOf(tokens.peek(1))) return sumTerms(tokens, I.splitUnits(tokens.next().text), start);
  const terms: [string, string][] = [];
  do {
    const isNegated = tokens.acceptOne("-", "+") === "-";
    const amount = tokens.next();
    if (terms.length === 0 && amount.kind === "string" && tokens.peek(1).text.toUpperCase() === "TO") {
      const type = readIntervalFields(tokens)!;
      const value = I.parseFields(amount.text, type, isNegated);
      if (value !== undefined) return { kind: "literal", value, type };
      throw tokens.error(`this is not written as an ${T.typeName(type)}, or does not fit in one`, amount);
    }
    const unit = unitOf(tokens.peek());
    if (!unit) throw tokens.expected(`a unit: ${[...I.UNITS.keys()].join(", ")}`);
    tokens.next();
    terms.push([isNegated ? negate(amount.text.trim()) : amount.text, unit]);
  } while (seesAmount(tokens, 0, false));
  return sumTerms(tokens, terms, start);
}

/** What may follow the word INTERVAL in a type: `DAY`, or `DAY TO SECOND`. */
export function readIntervalFields(tokens: Tokens): T.IntervalType | undefined {
  const first = tokens.peek();
  const start = fieldOf(first);
  if (!start) return undefined;
  tokens.next();
  if (!tokens.accept("TO")) return T.intervalType(start);
  const end = fieldOf(tokens.next());
  const isInOrder = end && T.INTERVAL_FIELDS.indexOf(start) < T.INTERVAL_FIELDS.indexOf(end);
  if (isInOrder && T.intervalType(start).kind === T.intervalType(end).kind) return T.intervalType(start, end);
  throw tokens.error("an interval goes from YEAR TO MONTH, or from DAY, HOUR or MINUTE to a smaller one", first);
}

function seesAmount(tokens: Tokens, ahead: number, isFirst: boolean): boolean {
  const { kind, text } = tokens.peek(ahead);
  const signs = Number(kind === "symbol" && (text === "-" || text === "+"));
  if (!["number", "string"].includes(tokens.peek(ahead + signs).kind)) return false;
  return isFirst && signs === 0 || unitOf(tokens.peek(ahead + signs + 1)) !== undefined;
}

/** Its type spans the units that were written. With both months and days, that is the plain `interval`. */
function sumTerms(tokens: Tokens, terms: readonly [string, string][] | undefined, start: Token): Literal {
  const total = terms && I.sumUnits(terms);
  if (!total) throw tokens.error("expected an interval such as '1 day 12 hours', of whole numbers that fit", start);
  const fields = T.INTERVAL_FIELDS.filter((field) => terms.some(([, unit]) => I.UNITS.get(unit)!.field === field));
  const type = T.intervalType(fields[0], fields.at(-1));
  if (type.kind !== T.intervalType(type.end).kind) return { kind: "literal", value: total, type: T.INTERVAL };
  const value = type.kind === "interval_ym" ? total[0] : I.microsIn(total);
  if (I.fitsInterval(value, type)) return { kind: "literal", value, type };
  throw new AnalysisError(`Cannot hold ${I.formatCalendarInterval(total)} in an interval: give at most 292,000 years`);
}

function negate(amount: string): string {
  return amount.startsWith("-") ? amount.slice(1) : `-${amount.replace(/^\+/, "")}`;
}

function unitOf({ kind, text }: Token): string | undefined {
  return kind === "word" ? I.unitNamed(text) : undefined;
}

function fieldOf(token: Token): T.IntervalField | undefined {
  return T.INTERVAL_FIELDS.find((field) => field === unitOf(token));
}

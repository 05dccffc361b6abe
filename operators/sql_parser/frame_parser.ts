/**
 * Reads the frame of a window: `ROWS` or `RANGE`, and its edges.
 *
 * @module
 */
import { readLiteral } from "./literal_parser.ts";
import type { Node, WindowFrame } from "./node.ts";
import type { Tokens } from "./tokens.ts";

export function readFrame(tokens: Tokens): WindowFrame | undefined {
  const unit = tokens.acceptOne("ROWS", "RANGE");
  if (!unit) return undefined;
  const intervals: Record<string, Node & { kind: "literal" }> = {};
  const bound = (edge: "start" | "end") => {
    if (tokens.accept("CURRENT", "ROW")) return 0;
    const interval = unit === "RANGE" && tokens.sees("INTERVAL") && readLiteral(tokens);
    if (interval && interval.kind === "literal") intervals[edge] = interval;
    const distance = intervals[edge] ? 1 : readDistance(tokens);
    return tokens.accept("PRECEDING") ? -distance : (tokens.expect("FOLLOWING"), distance);
  };
  const isBetween = tokens.accept("BETWEEN");
  const start = bound("start");
  const end = isBetween ? (tokens.expect("AND"), bound("end")) : 0;
  return { unit: unit === "ROWS" ? "rows" : "range", start, end, intervals };
}

/** How far a frame reaches. Dates are numbers of days. */
function readDistance(tokens: Tokens): number {
  if (tokens.accept("UNBOUNDED")) return Infinity;
  if (tokens.peek().kind === "number") return parseFloat(tokens.next().text);
  throw tokens.expected("a number, an interval, UNBOUNDED or CURRENT ROW");
}

/**
 * What is wrong with a query, found before any data is read.
 *
 * @module
 */
import { MolinoError } from "../../storage/errors.ts";

/** A query names something that does not exist, or combines types that do not fit. */
export class AnalysisError extends MolinoError {
  /** The name of the error's class. */
  override name = "AnalysisError";
}

/** The error for an unknown column, table or function, with the nearest of those that exist. */
export function unknown(what: string, name: string, known: Iterable<string>): AnalysisError {
  const lower = name.toLowerCase().slice(0, 100);
  const distanceTo = (other: string) => editDistance(lower, other.toLowerCase().slice(0, 100));
  const nearest = Array.from(new Set(known), (other) => [other, distanceTo(other)] as const)
    .sort((a, b) => a[1] - b[1]).slice(0, 5).map(([other]) => JSON.stringify(other));
  const remedy = nearest.length > 0
    ? `The nearest ${nearest.length > 1 ? "are" : "is"} ${nearest.join(", ")}`
    : "There is none at all";
  return new AnalysisError(`Cannot find the ${what} ${JSON.stringify(name)}. ${remedy}`);
}

/** How many insertions, deletions and replacements turn one sequence into the other. */
export function editDistance(a: ArrayLike<unknown>, b: ArrayLike<unknown>): number {
  const row = Int32Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 0; i < a.length; i++) {
    let diagonal = row[0]++;
    for (let j = 0; j < b.length; j++) {
      const best = Math.min(diagonal + Number(a[i] !== b[j]), row[j] + 1, row[j + 1] + 1);
      diagonal = row[j + 1];
      row[j + 1] = best;
    }
  }
  return row[b.length];
}

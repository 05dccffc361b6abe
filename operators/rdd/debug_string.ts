/**
 * Draws the lineage of a dataset as text, with no job.
 *
 * @module
 */
import type { Dataset } from "../../runtime/graph/dataset.ts";

/** Past this depth the lines stop moving right, so that the text grows in step with the lineage. */
const DEEPEST = 40;

/** One line for each operator, the last first. `+-` marks what lies behind a shuffle. Shared lineage is drawn once. */
export function debugString(last: Dataset): string {
  const lines: string[] = [];
  const drawn = new Set<Dataset>();
  const pending = [{ dataset: last, depth: 0, isShuffled: false }];
  for (let next; (next = pending.pop());) {
    const { dataset, depth, isShuffled } = next;
    const { layout, stored, parents } = dataset;
    const notes = `${stored ? " [kept]" : ""}${drawn.has(dataset) ? " [as above]" : ""}`;
    const indent = "   ".repeat(Math.min(depth, DEEPEST) - Number(isShuffled)) + (isShuffled ? "+- " : "");
    lines.push(`${indent}${layout ? `(${layout.count}) ` : ""}${dataset}${notes}`);
    if (drawn.has(dataset)) continue;
    drawn.add(dataset);
    for (const parent of parents.toReversed()) {
      const mapSide = parent.stored?.kind === "shuffle" ? parent.stored.dataset : undefined;
      const isDeeper = mapSide !== undefined || parents.length > 1;
      pending.push({ dataset: mapSide?.parents[0] ?? parent, depth: depth + Number(isDeeper), isShuffled: !!mapSide });
    }
  }
  return lines.join("\n");
}

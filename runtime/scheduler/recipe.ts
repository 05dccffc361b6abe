/**
 * Spells out what one partition of a stage is made from, or finds what it still waits for.
 *
 * @module
 */
import { segmentOf } from "../../storage/blocks/block.ts";
import type { Step } from "../backend.ts";
import type { Dataset } from "../graph/dataset.ts";
import type { Slot, Stage } from "../graph/stage.ts";

export interface Recipe {
  readonly steps: Step[];
  /** The shuffles, and the partitions of caches, that have to be computed first. */
  readonly missing: (Stage | Slot)[];
}

export function recipeFor({ stage, partition }: Slot): Recipe {
  const { roots, reads } = stage.program!;
  const recipe: Recipe = { steps: [], missing: [] };
  const wanted: (readonly [Dataset, number])[] = [[stage.dataset, partition]];
  const places = new Map<string, number>();
  const placeOf = (input: readonly [Dataset, number]) =>
    places.getOrInsertComputed(`${input[0].id}:${input[1]}`, () => wanted.push(input) - 1);

  for (const [dataset, index] of wanted) {
    const step = { dataset: dataset.id, index, ...roots.get(dataset)! };
    const from = reads.get(dataset);
    if (!from) {
      const { inputsOf, splitOf } = dataset.layout!;
      recipe.steps.push({ ...step, split: splitOf?.(index), inputs: inputsOf?.(index).map(placeOf) ?? [] });
    } else if (from.kind === "shuffle" ? from.isComplete : from.slot(index).block) {
      const segments = from.kind === "shuffle"
        ? from.allSlots().map(({ block }) => segmentOf(block!, index)).filter(({ extents }) => extents.length > 0)
        : [segmentOf(from.slot(index).block!, 0)];
      recipe.steps.push({ ...step, inputs: [], blocks: { kind: from.kind, segments } });
    } else {
      recipe.missing.push(from.kind === "shuffle" ? from : from.slot(index));
    }
  }
  return recipe;
}

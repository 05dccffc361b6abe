/**
 * Spells out what one partition of a stage is made from, or finds what it still waits for.
 *
 * @module
 */
import { type Segment, segmentOf } from "../../storage/blocks/block.ts";
import type { Step } from "../backend.ts";
import type { Dataset } from "../graph/dataset.ts";
import { Slot, type Stage } from "../graph/stage.ts";

export interface Recipe {
  readonly steps: Step[];
  /** The shuffles, and the partitions of caches, that have to be computed first. */
  readonly missing: (Stage | Slot)[];
}

export function recipeFor(slot: Slot): Recipe {
  const missing: Recipe["missing"] = [];
  const steps = spellOut(slot, (from, index) => {
    if (from.kind === "shuffle" && from.isComplete) {
      return from.allSlots().map(({ block }) => segmentOf(block!, index)).filter(({ extents }) => extents.length > 0);
    }
    const gate = from.kind === "shuffle" ? from : from.slot(index);
    if (gate instanceof Slot && gate.block) return [segmentOf(gate.block, 0)];
    missing.push(gate);
    return [];
  });
  return { steps, missing };
}

/** The steps of a slot. `locate` is called, in their order, for each that reads a partition that a stage stored. */
export function spellOut({ stage, partition }: Slot, locate: (from: Stage, index: number) => Segment[]): Step[] {
  const { roots, reads } = stage.program!;
  const steps: Step[] = [];
  const wanted: (readonly [Dataset, number])[] = [[stage.dataset, partition]];
  const places = new Map<string, number>();
  const placeOf = (input: readonly [Dataset, number]) =>
    places.getOrInsertComputed(`${input[0].id}:${input[1]}`, () => wanted.push(input) - 1);

  for (const [dataset, index] of wanted) {
    const step = { dataset: dataset.id, index, ...roots.get(dataset)! };
    const from = reads.get(dataset);
    if (from) {
      steps.push({ ...step, inputs: [], blocks: { kind: from.kind, segments: locate(from, index) } });
    } else {
      const { inputsOf, splitOf } = dataset.layout!;
      steps.push({ ...step, split: splitOf?.(index), inputs: inputsOf?.(index).map(placeOf) ?? [] });
    }
  }
  return steps;
}

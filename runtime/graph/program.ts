/**
 * Cuts lineage into stages, and captures the functions of each.
 *
 * @module
 */
import type { Bundle, Item } from "../closures/bundle.ts";
import { Capture } from "../closures/capture.ts";
import type { Operator } from "../events.ts";
import type { Dataset } from "./dataset.ts";
import type { Stage } from "./stage.ts";
import { postOrder } from "./walk.ts";

/** All the code of one stage. */
export interface Program {
  readonly bundle: Bundle;
  /** Where in the bundle each dataset's functions are. */
  readonly roots: ReadonlyMap<Dataset, { readonly compute?: Item; readonly codec: Item }>;
  /** The datasets that it reads from blocks, and the stages that make those. */
  readonly reads: ReadonlyMap<Dataset, Stage>;
  /** The classes that its rows may be instances of. */
  readonly classes: ReadonlySet<object>;
}

/** A stage's own datasets and, apart from them, those that it reads from other stages. */
interface Cut {
  readonly datasets: readonly Dataset[];
  readonly reads: ReadonlyMap<Dataset, Stage>;
}

/**
 * Gives a program to `last` and to each stage before it that has none, or whose plan has grown past the one it has.
 * It adds those stages to `used`, and fails if a function cannot travel.
 */
export async function prepare(last: Stage, used: Set<Stage>): Promise<void> {
  const cuts = new Map<Stage, Cut>();
  const stages = postOrder(last, (stage) => {
    used.add(stage);
    return stage.isProven ? [] : cuts.getOrInsertComputed(stage, cutOut).reads.values();
  });
  for (const stage of stages) {
    const cut = cuts.get(stage);
    if (!cut || covers(stage.program, cut)) continue;
    const program = await capture(cut);
    if (!stage.isProven && !covers(stage.program, cut)) stage.program = program;
  }
}

/** The datasets of a program, each after its inputs. */
export function operatorsOf({ roots, reads }: Program): Operator[] {
  return Array.from(roots.keys(), (dataset) => {
    const source = reads.get(dataset)?.id;
    const inputs = source === undefined ? dataset.parents.map(({ id }) => id) : [];
    return { id: dataset.id, name: dataset.name, place: dataset.site.place, inputs, source };
  });
}

function cutOut(stage: Stage): Cut {
  const reads = new Map<Dataset, Stage>();
  const datasets = postOrder(stage.dataset, (dataset) => {
    if (!dataset.stored || dataset.stored === stage) return dataset.parents;
    reads.set(dataset, dataset.stored);
    return [];
  });
  return { datasets, reads };
}

function covers(program: Program | undefined, { datasets, reads }: Cut): boolean {
  if (!program || !datasets.every((dataset) => program.roots.has(dataset))) return false;
  return reads.size === program.reads.size && reads.entries().every(([key, from]) => program.reads.get(key) === from);
}

async function capture({ datasets, reads }: Cut): Promise<Program> {
  const graph = new Capture();
  const roots = new Map(datasets.map((dataset) => {
    const origin = { owner: () => String(dataset) };
    const from = reads.get(dataset);
    for (const type of from?.program?.classes ?? []) graph.add(type, origin);
    const { compute, codec } = dataset.definition;
    return [dataset, { compute: from ? undefined : graph.add(compute, origin), codec: graph.add(codec, origin) }];
  }));
  return { bundle: await graph.finish(), roots, reads, classes: graph.classes };
}

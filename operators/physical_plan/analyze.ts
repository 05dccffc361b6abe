/**
 * Runs a table, and describes its operators with the rows that each gave and the time that it took.
 *
 * @module
 */
import type { Engine } from "../../runtime/engine.ts";
import type { Dataset } from "../../runtime/graph/dataset.ts";
import { addProfiles, type OperatorProfile } from "../../runtime/metrics.ts";
import { plural } from "../../runtime/ui/format.ts";
import { computeColumns } from "./narrow.ts";
import { partial } from "../../runtime/closures/portable.ts";
import { type Table, table } from "./table.ts";

/** One line for each operator, with its inputs below it. The times are sums over all tasks. */
export async function analyze(engine: Engine, query: Table): Promise<string> {
  const profiles = new Map<number, OperatorProfile>();
  using _ = engine.events.listen((event) => {
    if (event.type === "taskEnd" && event.status === "succeeded") addProfiles(profiles, event.profile?.operators);
  });
  await engine.gatherOnce(table({ name: "analyze", parents: [query], compute: partial(computeColumns, []) }));

  const shown = new Set<Dataset>();
  function describe(dataset: Dataset, indent: string): string {
    const isShuffle = dataset.stored?.kind === "shuffle";
    const own = isShuffle ? dataset.parents[0] : dataset;
    const name = isShuffle ? `shuffle for ${own.name}` : own.name;
    if (shown.has(dataset)) return `${name}, as above\n`;
    shown.add(dataset);
    const { rows = 0, time = 0 } = profiles.get(own.id) ?? {};
    const readTime = isShuffle ? profiles.get(dataset.id)?.time ?? 0 : 0;
    const partitions = plural(dataset.layout?.count ?? 0, "partition");
    const inputs = own.parents.map((input, i) =>
      `${indent}+- ${describe(input, indent + (i < own.parents.length - 1 ? "|  " : "   "))}`
    );
    return `${name}: ${plural(rows, "row")}, ${(time + readTime).toFixed(1)} ms, ${partitions}\n${inputs.join("")}`;
  }
  return describe(query, "");
}

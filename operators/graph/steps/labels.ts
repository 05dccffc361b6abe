/**
 * The rounds of label propagation. Each vertex takes the label that most of its edges bring, and of several the least.
 *
 * @module
 */
import { portable } from "../../../runtime/closures/portable.ts";
import type { Parcel } from "../../../runtime/graph/shuffle.ts";
import { doublesOf, intsOf } from "../../../storage/columns/fixed_vector.ts";
import { sortBatches } from "../../physical_plan/sort/sort.ts";
import type { Round } from "../core/round.ts";

const BY_VERTEX_AND_LABEL = [0, 1].map((place) => ({ place, descending: false, nullsFirst: true }));

/** The tally counts the labels that changed. Votes are counted by sorting them, which spills if it has to. */
export async function* vote(isLast: boolean, round: Round): AsyncGenerator<Parcel> {
  const isFirst = round.state.length === 0;
  const [before] = isFirst ? [round.column((vertex) => vertex)] : round.state;
  const [labels, mostVotes] = [round.state[0] = before.slice(), round.column(0)];
  let [vertex, label, votes] = [-1, -1, 0];
  for (const { length, columns } of await sortBatches(round.batches(), BY_VERTEX_AND_LABEL, round.task)) {
    const to = intsOf(columns[0]);
    const values = doublesOf(columns[1]);
    for (let i = 0; i < length; i++) {
      votes = to[i] === vertex && values[i] === label ? votes + 1 : 1;
      vertex = to[i];
      label = values[i];
      if (votes <= mostVotes[vertex]) continue;
      mostVotes[vertex] = votes;
      labels[vertex] = label;
    }
  }
  round.tally = labels.reduce((count, own, i) => count + Number(isFirst || own !== before[i]), 0);
  if (!isLast) yield* round.spread("both", "none", labels);
}

portable(import.meta.url, { vote });

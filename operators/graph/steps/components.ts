/**
 * The rounds of connected and of strongly connected components. A component's label is its least vertex.
 *
 * @module
 */
import { portable } from "../../../runtime/closures/portable.ts";
import type { Parcel } from "../../../runtime/graph/shuffle.ts";
import { lowerTo, type Round } from "../core/round.ts";

const LABEL = 0, QUESTION = 1;

/**
 * Labels only fall, and are always vertices of the same component. Passing them along edges alone would take a round
 * for each step of the longest path. So a vertex whose label falls also tells the vertex that it pointed to, and each
 * asks the one that it points to for its label: that halves paths, and takes a logarithmic number of rounds. The tally
 * counts the labels that fell.
 */
export async function* connect(round: Round): AsyncGenerator<Parcel> {
  const isFirst = round.state.length === 0;
  const [before] = isFirst ? [round.column((vertex) => vertex)] : round.state;
  const labels = round.state[0] = before.slice();
  for await (const { channel, to, values } of round.messages()) if (channel === LABEL) lowerTo(labels, to, values);
  for await (const { channel, to, values: askers } of round.messages()) {
    if (channel !== QUESTION) continue;
    const news = Array.from(to.keys()).filter((i) => labels[to[i]] < round.first + to[i]);
    yield* round.send(LABEL, news.map((i) => askers[i]), news.map((i) => labels[to[i]]));
  }
  const fallen = round.column(Infinity);
  const [parents, newLabels, asked, askers]: number[][] = [[], [], [], []];
  labels.forEach((label, i) => {
    if (label < before[i] || isFirst) fallen[i] = label;
    if (label === fallen[i]) round.tally++;
    if (label < before[i] && before[i] !== round.first + i) newLabels[parents.push(before[i]) - 1] = label;
    if (label !== round.first + i) askers[asked.push(label) - 1] = round.first + i;
  });
  yield* round.spread("both", "min", fallen);
  yield* round.send(LABEL, parents, newLabels);
  yield* round.send(QUESTION, asked, askers);
}

/**
 * Strong components are found by turns of three phases, each of several rounds. `trim` settles vertices with no open
 * neighbour before or after them; `colour` gives each open vertex the least one that reaches it; and `confirm` settles
 * those that reach their colour's vertex in turn. `survey` starts a turn, and its tally counts the open vertices.
 * The others' tallies count changes. The state is each vertex's label, whether it is open, and its colour.
 */
export type Phase = "survey" | "trim" | "colour" | "confirm";

export async function* connectStrongly(phase: Phase, isStart: boolean, round: Round): AsyncGenerator<Parcel> {
  if (round.state.length === 0) round.state.push(round.column((vertex) => vertex), round.column(1), round.column(0));
  const [labels, open, colours] = round.state;
  if (phase === "survey" || phase === "trim") {
    const [before, after] = phase === "trim" ? await round.gather("sum", 2) : [open, open];
    for (let i = 0; i < open.length; i++) {
      const staysOpen = open[i] && before[i] > 0 && after[i] > 0 ? 1 : 0;
      round.tally += phase === "survey" ? staysOpen : open[i] - staysOpen;
      open[i] = staysOpen;
    }
    yield* round.spread("forward", "sum", open);
    yield* round.spread("backward", "sum", undefined, open);
    return;
  }
  const [heard] = isStart ? [] : await round.gather("min");
  const news = round.column(Infinity);
  for (let i = 0; i < open.length; i++) {
    if (!open[i]) continue;
    if (phase === "colour") {
      if (isStart || heard[i] < colours[i]) news[i] = colours[i] = isStart ? round.first + i : heard[i];
    } else if (colours[i] === (isStart ? round.first + i : -heard[i])) {
      // No successor has a greater colour, so the greatest of them, the least when negated, tells if one has the same.
      news[i] = -(labels[i] = colours[i]);
      open[i] = 0;
    }
    round.tally += Number(news[i] !== Infinity);
  }
  yield* round.spread(phase === "colour" ? "forward" : "backward", "min", news);
}

portable(import.meta.url, { connect, connectStrongly });

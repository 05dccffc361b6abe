/**
 * The rounds of PageRank, as GraphX defines them. The state is each vertex's rank and its out-degree.
 *
 * @module
 */
import { portable } from "../../../runtime/closures/portable.ts";
import type { Parcel } from "../../../runtime/graph/shuffle.ts";
import { doubles } from "../../../storage/columns/fixed_vector.ts";
import type { Vector } from "../../../storage/columns/vector.ts";
import type { Round } from "../core/round.ts";

export interface Ranking {
  readonly reset: number;
  /** The vertex that every reset goes to, if there is one. */
  readonly source?: number;
}

/** A fixed number of these: each rank is made anew from its neighbours'. */
export async function* rankAnew({ reset, source }: Ranking, isLast: boolean, round: Round): AsyncGenerator<Parcel> {
  if (round.state.length === 0) {
    round.state.push(round.column((vertex) => Number((source ?? vertex) === vertex)), await round.degrees("forward"));
  } else {
    const [sums] = await round.gather("sum");
    round.state[0] = damp(sums, 1 - reset, source === undefined ? reset : 0);
    if (source! >= round.first && source! < round.first + round.size) sums[source! - round.first] += reset;
  }
  const [ranks, degrees] = round.state;
  if (!isLast) yield* round.spread("forward", "sum", sharesOf(ranks, degrees, 0));
}

/** Until none is left, each vertex passes on what it gained, if that is above `tolerance`. The tally counts those. */
export async function* rankByChanges(
  { reset, source }: Ranking,
  tolerance: number,
  round: Round,
): AsyncGenerator<Parcel> {
  const isFirst = round.state.length === 0;
  if (isFirst) round.state.push(round.column(0), await round.degrees("forward"));
  const [ranks, degrees] = round.state;
  const gains = isFirst
    ? round.column((vertex) => source === undefined ? reset : Number(vertex === source))
    : damp((await round.gather("sum"))[0], 1 - reset, 0);
  for (let i = 0; i < gains.length; i++) {
    const before = ranks[i];
    gains[i] = (ranks[i] += gains[i]) - before; // A gain too small to change the rank is none, so the rounds end.
    round.tally += Number(gains[i] > tolerance && degrees[i] > 0);
  }
  yield* round.spread("forward", "sum", sharesOf(gains, degrees, tolerance));
}

/** It sends nothing. The tally is the sum of the ranks. */
export function totalRank(round: Round): AsyncGenerator<Parcel> {
  round.tally = round.state[0].reduce((sum, rank) => sum + rank, 0);
  return round.spread("forward", "sum");
}

export function scaleRanks(factor: number, [ranks]: Float64Array[]): Vector {
  return doubles(damp(ranks, factor, 0));
}

function damp(values: Float64Array, factor: number, term: number): Float64Array {
  for (let i = 0; i < values.length; i++) values[i] = term + factor * values[i];
  return values;
}

function sharesOf(values: Float64Array, degrees: Float64Array, threshold: number): Float64Array {
  const shares = new Float64Array(values.length);
  for (let i = 0; i < shares.length; i++) {
    if (values[i] > threshold && degrees[i] > 0) shares[i] = values[i] / degrees[i];
  }
  return shares;
}

portable(import.meta.url, { rankAnew, rankByChanges, totalRank, scaleRanks });

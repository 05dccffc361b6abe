/**
 * The rounds of shortest paths. The state has one column for each landmark: each vertex's distance to it.
 *
 * @module
 */
import { portable } from "../../../runtime/closures/portable.ts";
import type { Parcel } from "../../../runtime/graph/shuffle.ts";
import type { Vector } from "../../../storage/columns/vector.ts";
import type { Round } from "../core/round.ts";

/** The tally counts the distances that became known. */
export async function* approach(landmarks: readonly number[], round: Round): AsyncGenerator<Parcel> {
  const isFirst = round.state.length === 0;
  if (isFirst) round.state.push(...landmarks.map(() => round.column(Infinity)));
  const offers = isFirst
    ? landmarks.map((landmark) => round.column((vertex) => vertex === landmark ? 0 : Infinity))
    : await round.gather("min", landmarks.length);
  offers.forEach((offered, channel) => {
    const distances = round.state[channel];
    for (let i = 0; i < offered.length; i++) {
      const isNearer = offered[i] < distances[i];
      if (isNearer) distances[i] = offered[i];
      offered[i] = isNearer ? offered[i] + 1 : Infinity;
      round.tally += Number(isNearer);
    }
  });
  yield* round.spread("backward", "min", ...offers);
}

/** For each vertex, a map from the ids of the landmarks that it reaches to its distances. */
export function distanceMaps(ids: readonly unknown[], state: Float64Array[]): Vector {
  return {
    values: Array.from(
      state[0],
      (_, i) => ids.map((id, landmark) => [id, state[landmark][i]]).filter(([, steps]) => steps !== Infinity),
    ),
  };
}

portable(import.meta.url, { approach, distanceMaps });

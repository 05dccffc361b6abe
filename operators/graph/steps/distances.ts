/**
 * The rounds of shortest paths. The state has one column for each landmark: each vertex's distance to it.
 *
 * @module
 */
import { portable } from "../../../runtime/closures/portable.ts";
import type { Parcel } from "../../../runtime/graph/shuffle.ts";
import { vectorOf } from "../../../storage/columns/build.ts";
import type { DataType } from "../../../storage/columns/types.ts";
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

/** For each vertex, a map of this type from the ids of the landmarks that it reaches to its distances. */
export function distanceMaps(type: DataType, ids: readonly unknown[], state: Float64Array[]): Vector {
  const entriesOf = (vertex: number) => ids.map((id, landmark) => [id, state[landmark][vertex]]);
  return vectorOf(
    type,
    Array.from(state[0], (_, vertex) => entriesOf(vertex).filter(([, steps]) => steps !== Infinity)),
  );
}

portable(import.meta.url, { approach, distanceMaps });

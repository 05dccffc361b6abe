/**
 * The edge that moves rows between partitions.
 *
 * Invariant: a partition of a shuffle is the frames sent to it, in the order of the maps and then of their sending.
 * The runtime does not know what a frame holds, or why it was sent where it was.
 *
 * @module
 */
import type { Batches, Frame } from "../../storage/batches.ts";
import { portable } from "../closures/portable.ts";
import {
  type Codec,
  type Compute,
  Dataset,
  type Definition,
  oneToOne,
  type Partition,
  type Planner,
} from "./dataset.ts";
import { Stage } from "./stage.ts";

/** A frame, and the partition that it is for. */
export interface Parcel {
  readonly bucket: number;
  readonly frame: Frame;
  /** How many rows it holds, for those who watch the run. */
  readonly rows?: number;
}

/** All that the map side needs to tell where a row goes. Data that structured cloning can carry. */
export interface Route {
  readonly count: number;
}

export interface ShuffleDefinition<B, R extends Route> {
  readonly name: string;
  readonly parent: Dataset<B>;
  route(parentCount: number, planner: Planner): R | Promise<R>;
  /** The map side. Its one input is the parent's partition, and its split is the route. */
  readonly send: Compute<Parcel, B, R>;
}

/** A dataset of the frames that `send` addressed to each partition. Each is valid until the next is pulled. */
export function shuffle<B, R extends Route>({ name, parent, route, send }: ShuffleDefinition<B, R>): Dataset<Frame> {
  let planned: R;
  return shuffleFrom({
    name,
    parents: [parent],
    compute: send,
    async plan([count], planner) {
      planned = await route(count, planner);
      return { ...oneToOne([parent], count), splitOf: () => planned };
    },
  }, () => planned.count);
}

/** Like {@linkcode shuffle}, for a map side of any shape. `countBuckets` is called once that is planned. */
export function shuffleFrom(definition: Omit<Definition<Parcel>, "codec">, countBuckets: () => number): Dataset<Frame> {
  const mapSide = new Dataset<Parcel>({ ...definition, codec: UNSTORED });
  const shuffled = new Dataset<Frame>({
    name: definition.name,
    parents: [mapSide],
    codec: UNSTORED,
    compute: passOn,
    plan: () => ({ count: countBuckets() }),
  });
  shuffled.stored = new Stage("shuffle", mapSide);
  shuffled.stored.countBuckets = countBuckets;
  return shuffled;
}

/** The compute of a dataset whose partitions are those of its one parent. */
export function passOn<B>({ inputs }: Partition<B>): Promise<Batches<B>> {
  return inputs[0]();
}

function refuse(): never {
  throw new TypeError("Cannot cache or collect the frames of a shuffle: decode them first");
}

const UNSTORED: Codec<never> = { encode: refuse, decode: refuse, length: refuse, drop: refuse };

portable(import.meta.url, { passOn, UNSTORED });

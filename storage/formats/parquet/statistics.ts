/**
 * The bounds that a file keeps for its row groups and pages, as vectors of their column's type.
 *
 * @module
 */
import { Buffer } from "node:buffer";
import { constantVector } from "../../columns/build.ts";
import type { Vector } from "../../columns/vector.ts";
import { Damage } from "../../files/codecs/codec.ts";
import type { RangeReader } from "../../files/range_reader.ts";
import { Region } from "../../kernels/heap.ts";
import { readTable } from "./builders.ts";
import type { Bounds, Chunk } from "./footer.ts";
import type { Leaf } from "./schema.ts";
import { type Struct, ThriftReader } from "./thrift_reader.ts";
import { decodeTable, Encoding, storedWidthOf } from "./values.ts";

/** The rows from `start` up to `end`, and what is known of one column's values in them. */
export interface Zone extends Bounds {
  readonly start: number;
  readonly end: number;
}

/** A bound that is missing, or that has no defined order, is null. */
export function decodeBounds(leaf: Leaf, bounds: readonly (Uint8Array | undefined)[]): Vector {
  const unknown = () => constantVector(leaf.type, null, bounds.length);
  if (leaf.physical === "INT96") return unknown();
  const width = storedWidthOf(leaf);
  const known = bounds.map((bound) => width === undefined || bound?.length === width ? bound : undefined);
  const plain = Buffer.concat(
    known.flatMap((bound = new Uint8Array(width ?? 0)) =>
      width === undefined ? [new Uint8Array(Uint32Array.of(bound.length).buffer), bound] : [bound]
    ),
  );
  using region = new Region();
  const start = region.load(plain);
  try {
    const bytes = { start, end: start + plain.length };
    const table = leaf.physical === "BOOLEAN" ? start : decodeTable(leaf, Encoding.PLAIN, bytes, known.length, region);
    return readTable(leaf, table, 0, known.length).withNulls(Uint8Array.from(known, (bound) => bound ? 0 : 1));
  } catch (error) {
    if (error instanceof Damage) return unknown();
    throw error;
  }
}

/** The zone of each page of a flat chunk that has `rows`. Nothing if it has no index that can be read. */
export async function readPageZones(file: RangeReader, chunk: Chunk, rows: number): Promise<Zone[] | undefined> {
  if (!chunk.pageIndex) return undefined;
  const parts = await Promise.all([file.read(...chunk.pageIndex.bounds), file.read(...chunk.pageIndex.locations)]);
  try {
    const [[, isNull, mins, maxes, , nulls], [, locations]] = parts.map((bytes) =>
      new ThriftReader(bytes).readStruct()
    );
    const zones = (locations as Struct[]).map(([, , , start], i): Zone => {
      const end = locations[i + 1]?.[3] ?? rows;
      if (isNull[i]) return { start, end, nulls: end - start };
      return { start, end, min: mins[i], max: maxes[i], nulls: nulls?.[i] };
    });
    return zones[0].start === 0 && zones.every(({ start, end }) => start <= end) ? zones : undefined;
  } catch {
    return undefined; // The pages can be read without it.
  }
}

/**
 * A block: the frames that one task stored, in buckets, in memory as far as there was room and in one file after that.
 * It is plain data that says where the bytes are. Only this description ever reaches the driver.
 *
 * @module
 */

/**
 * Three numbers for each frame: its address, length and CRC-32. The address of a frame in the file is `-1 - offset`.
 */
export type Extents = Float64Array;

export interface Block {
  /** Unique in a run. */
  readonly id: string;
  /** The arena's pages that it occupies. */
  readonly pages: readonly number[];
  readonly file?: { readonly path: string; readonly bytes: number };
  readonly bytes: number;
  /** The frames, by bucket and then in the order of writing. */
  readonly extents: Extents;
  /** Where each bucket starts in `extents`, and where the last one ends. */
  readonly starts: Uint32Array;
}

/** The part of a block that one reader wants. */
export type Segment = Pick<Block, "id" | "file" | "extents">;

/** One bucket of a block. */
export function segmentOf({ id, file, extents, starts }: Block, bucket: number): Segment {
  return { id, file, extents: extents.slice(starts[bucket] ?? extents.length, starts[bucket + 1]) };
}

/** How many bytes the frames of a segment have. */
export function bytesOf({ extents }: Segment): number {
  let bytes = 0;
  for (let i = 1; i < extents.length; i += 3) bytes += extents[i];
  return bytes;
}

/** A block's bytes are missing, short or altered. Its partition has to be computed again. */
export class LostBlockError extends Error {
  override name = "LostBlockError";

  /** With no `block`, it is a spill of the task that read it. */
  constructor(readonly block: string | undefined, reason: string) {
    super(reason);
  }
}

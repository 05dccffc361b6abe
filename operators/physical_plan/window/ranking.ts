/**
 * The window functions that depend only on where a row lies in its partition.
 *
 * @module
 */
import { doubles, ints } from "../../../storage/columns/fixed_vector.ts";
import type { Vector } from "../../../storage/columns/vector.ts";
import { MAJOR_CHANGE } from "../../../storage/sort/sort_rows.ts";
import type { Windowed } from "../../expressions/expr.ts";
import type { Reach } from "../../expressions/functions/windows.ts";
import type { ChunkRows } from "./frames.ts";

export const RANKINGS: ReadonlyMap<string, (rows: ChunkRows, call: Windowed) => Vector> = new Map(Object.entries({
  row_number(rows: ChunkRows): Vector {
    const starts = rows.partition("starts");
    const numbers = new Int32Array(rows.length);
    for (let row = 0, next = rows.base + 1; row < numbers.length; row++, next++) numbers[row] = next - starts[row];
    return ints(numbers);
  },

  rank(rows: ChunkRows): Vector {
    const starts = rows.partition("starts");
    const peers = rows.peers("starts");
    const ranks = new Int32Array(rows.length);
    for (let row = 0; row < ranks.length; row++) ranks[row] = peers[row] - starts[row] + 1;
    return ints(ranks);
  },

  dense_rank(rows: ChunkRows): Vector {
    const { marks } = rows;
    const ranks = new Int32Array(rows.length);
    for (let row = 0, rank = rows.countPeersBefore(); row < ranks.length; row++) {
      rank = marks[row] === MAJOR_CHANGE ? 1 : rank + marks[row];
      ranks[row] = rank;
    }
    return ints(ranks);
  },

  percent_rank(rows: ChunkRows): Vector {
    const starts = rows.partition("starts");
    const ends = rows.partition("ends");
    const peers = rows.peers("starts");
    const shares = new Float64Array(rows.length);
    for (let row = 0; row < shares.length; row++) {
      shares[row] = (peers[row] - starts[row]) / Math.max(1, ends[row] - starts[row] - 1);
    }
    return doubles(shares);
  },

  cume_dist(rows: ChunkRows): Vector {
    const starts = rows.partition("starts");
    const ends = rows.partition("ends");
    const peerEnds = rows.peers("ends");
    const shares = new Float64Array(rows.length);
    for (let row = 0; row < shares.length; row++) {
      shares[row] = (peerEnds[row] - starts[row]) / (ends[row] - starts[row]);
    }
    return doubles(shares);
  },

  /** The first tiles have one row more than the others. */
  ntile(rows: ChunkRows, { options }: Windowed): Vector {
    const { count } = options as Reach;
    const starts = rows.partition("starts");
    const ends = rows.partition("ends");
    const tiles = new Int32Array(rows.length);
    for (let row = 0; row < tiles.length; row++) {
      const size = Math.floor((ends[row] - starts[row]) / count);
      const larger = ends[row] - starts[row] - size * count;
      const place = rows.base + row - starts[row];
      tiles[row] = 1 + (place < larger * (size + 1) ? place / (size + 1) : (place - larger) / size);
    }
    return ints(tiles);
  },
}));

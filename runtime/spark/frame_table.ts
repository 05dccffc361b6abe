/**
 * The table of a file in which frames pass between Deno and Spark. A row is a frame's bucket or input, its offset, its
 * length, and a label that stays with it through Spark: the partition that made it, its number there, and its checksum.
 *
 * Invariant: whatever the order in which Spark fetched them, an input's frames are read in the order of their labels.
 *
 * @module
 */
import type { Block, Segment } from "../../storage/blocks/block.ts";

const [GROUP, OFFSET, LENGTH, PARTITION, NUMBER, CHECKSUM, ROW] = [0, 4, 12, 16, 20, 24, 28];

/** The table of a block that lies wholly in its file. */
export function tableOf({ extents, starts }: Block, partition: number): Uint8Array {
  const table = new DataView(new ArrayBuffer(extents.length / 3 * ROW));
  for (let i = 0, bucket = 0, row = 0; i < extents.length; i += 3, row += ROW) {
    while (i >= starts[bucket + 1]) bucket++;
    table.setInt32(row + GROUP, bucket);
    table.setFloat64(row + OFFSET, -1 - extents[i]);
    table.setInt32(row + LENGTH, extents[i + 1]);
    table.setInt32(row + PARTITION, partition);
    table.setInt32(row + NUMBER, i / 3);
    table.setUint32(row + CHECKSUM, extents[i + 2]);
  }
  return new Uint8Array(table.buffer);
}

/** The segment of each input that has any frames in the file at `path`. */
export function segmentsOf(path: string, bytes: Uint8Array): Map<number, Segment> {
  const table = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const order = (field: number, a: number, b: number) => table.getInt32(a + field) - table.getInt32(b + field);
  const rows = Array.from({ length: bytes.length / ROW }, (_, i) => i * ROW)
    .sort((a, b) => order(PARTITION, a, b) || order(NUMBER, a, b));
  const file = { path, bytes: rows.reduce((sum, row) => sum + table.getInt32(row + LENGTH), 0) };
  const extentOf = (row: number) => [
    -1 - table.getFloat64(row + OFFSET),
    table.getInt32(row + LENGTH),
    table.getUint32(row + CHECKSUM),
  ];
  return new Map(
    Map.groupBy(rows, (row) => table.getInt32(row + GROUP)).entries()
      .map(([input, own]) => [input, { id: path, file, extents: Float64Array.from(own.flatMap(extentOf)) }]),
  );
}

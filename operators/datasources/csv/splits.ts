/**
 * Cuts CSV files into splits, each of which knows whether it starts inside quotes.
 *
 * Where regular records follow each edge of a large file, the edges are assumed to lie outside quotes, and the split
 * before each checks that. Any other file is passed over once to follow its quotes.
 *
 * @module
 */
import type { Dataset } from "../../../runtime/graph/dataset.ts";
import { type InputFile, readRange } from "../../../storage/files/input.ts";
import { HEAD_BYTES, isStoredText } from "../../../storage/files/content.ts";
import { planSplits } from "../../../storage/files/splits.ts";
import { isScannable, Kernel, MARKS, TEXT } from "../../../storage/formats/csv/kernel.ts";
import { KB, MB } from "../../../storage/sizes.ts";
import { mapConcurrently } from "../../../storage/stores/concurrent.ts";
import { Rows } from "../../rdd/rows.ts";
import { followQuotes, type PlannedSplit } from "./batches.ts";
import type { DetectedFile } from "./detect.ts";
import type { Layout } from "./layout.ts";

const EDGE_BYTES = 64 * KB;

export interface SplitChoices {
  readonly blockSize?: number;
  readonly encoding?: string;
  /** The user says that quoted fields may be long, so nothing is assumed. */
  readonly isMultiLine: boolean;
  gather<B>(dataset: Dataset<B>): Promise<B[][]>;
}

export async function splitFiles(files: readonly DetectedFile[], choices: SplitChoices): Promise<PlannedSplit[]> {
  const { blockSize, encoding, isMultiLine } = choices;
  const heads = new Map(
    await mapConcurrently(files, async ({ file }) => [file, await readRange(file, 0, HEAD_BYTES)] as const),
  );
  const isStored = (file: InputFile) => (encoding ?? "utf-8") === "utf-8" && isStoredText(file, heads.get(file)!);
  const smallest = blockSize ? 1 : MB / 2;
  const ranges = Map.groupBy(
    await planSplits([...heads.keys()], { blockSize, smallest, isSplittable: isStored }),
    ({ file }) => file,
  );

  const planned = await mapConcurrently(files, async ({ file, layout, places }) => {
    const { dialect, width, records } = layout;
    const hasMark = isStored(file) && heads.get(file)!.subarray(0, 3).join() === "239,187,191";
    const first = layout.start + (hasMark ? 3 : 0);
    const edges = ranges.get(file)!.map(({ start }) => start).filter((start) => start > first);
    const isInDoubt = async (edge: number) =>
      !looksUnquoted(await readRange(file, edge - 1, edge + EDGE_BYTES), layout);
    const isFollowed = edges.length > 0 && dialect.quote !== "" &&
      (isMultiLine || file.size < 4 * MB || (await mapConcurrently(edges, isInDoubt)).includes(true));
    // Quotes in a comment mean nothing, and the kernel cannot see where a comment is.
    if (isFollowed && (dialect.comment !== "" || !isScannable(dialect))) edges.length = 0;
    const recordBytes = records.length > 0 ? (records.at(-1)!.end - records[0].start) / records.length + 1 : 1;
    const splits = [first, ...edges].map((start, i): PlannedSplit => {
      const shape = { dialect, width, places, recordBytes, isStored: isStored(file) };
      return {
        file,
        start,
        end: edges[i] ?? file.size,
        isFirst: i === 0,
        isEndAssumed: !isFollowed && i < edges.length,
        ...shape,
      };
    });
    return { splits, isFollowed: isFollowed && edges.length > 0 };
  });

  const followed = planned.flatMap(({ splits, isFollowed }) => isFollowed ? splits.slice(0, -1) : []);
  const layout = { count: followed.length, splitOf: (index: number) => followed[index] };
  const ends = followed.length > 0
    ? (await choices.gather(new Rows({ name: "csv quotes", compute: followQuotes, plan: () => layout }))).flat(2)
    : [];
  const endsOf = new Map(followed.map((split, i) => [split, ends[i]]));
  return planned.flatMap(({ splits, isFollowed }) => isFollowed ? withQuoteStates(splits, endsOf) : splits);
}

/** Whether the bytes after an edge have no quote, or are regular records if they begin outside quotes. */
function looksUnquoted(bytes: Uint8Array, { dialect, width }: Layout): boolean {
  if (!bytes.includes(dialect.quote.charCodeAt(0))) return true;
  if (!isScannable(dialect)) return false;
  using kernel = new Kernel(dialect);
  const end = kernel.load([bytes.subarray(bytes.indexOf(0x0a) + 1)]);
  const rows = kernel.exports.index(TEXT, end, MARKS, width);
  return rows > 0 && end - kernel.words[MARKS / 4 + rows * width - 1] < EDGE_BYTES / 8;
}

/** From a split whose end only parsing could tell, the rest of the file is one split. */
function withQuoteStates(
  splits: readonly PlannedSplit[],
  endsOf: ReadonlyMap<PlannedSplit, (boolean | undefined)[]>,
): PlannedSplit[] {
  const result: PlannedSplit[] = [];
  let startsInQuotes: boolean | undefined = false;
  for (const split of splits) {
    const endsInQuotes: boolean | undefined = endsOf.get(split)?.[Number(startsInQuotes)];
    result.push({ ...split, startsInQuotes, end: endsInQuotes === undefined ? split.file.size : split.end });
    if ((startsInQuotes = endsInQuotes) === undefined) break;
  }
  return result;
}

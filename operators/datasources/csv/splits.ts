/**
 * Cuts CSV files into splits, each of which knows whether it starts inside quotes.
 *
 * A file that is small, or that shows a quote at its start or near any edge, is passed over once to follow its quotes.
 * In any other the edges are assumed to lie outside quotes, and the split before each checks that.
 *
 * @module
 */
import type { Dataset } from "../../../runtime/graph/dataset.ts";
import { compressionOf } from "../../../storage/files/compression.ts";
import { hasPlainLineFeeds, HEAD_BYTES } from "../../../storage/files/encoding.ts";
import { type InputFile, readRange } from "../../../storage/files/input.ts";
import { planSplits } from "../../../storage/files/splits.ts";
import { isScannable } from "../../../storage/formats/csv/kernel.ts";
import { KB, MB } from "../../../storage/sizes.ts";
import { mapConcurrently } from "../../../storage/stores/concurrent.ts";
import { Rows } from "../../rdd/rows.ts";
import { followQuotes, type PlannedSplit } from "./batches.ts";
import type { Layout } from "./sniff.ts";

const EDGE_BYTES = 64 * KB;

export interface SplitChoices {
  readonly blockSize?: number;
  readonly encoding?: string;
  /** The user says that quoted fields may be long, so nothing is assumed. */
  readonly isMultiLine: boolean;
  gather<B>(dataset: Dataset<B>): Promise<B[][]>;
}

export interface SniffedFile {
  readonly file: InputFile;
  readonly layout: Layout;
  readonly places: readonly number[];
}

export async function splitFiles(files: readonly SniffedFile[], choices: SplitChoices): Promise<PlannedSplit[]> {
  const { blockSize, encoding, isMultiLine } = choices;
  const heads = new Map(
    await mapConcurrently(files, async ({ file }) => [file, await readRange(file, 0, HEAD_BYTES)] as const),
  );
  const isStored = (file: InputFile) =>
    !compressionOf(file.path) && (encoding ?? "utf-8") === "utf-8" && hasPlainLineFeeds(heads.get(file)!);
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
    const showsQuote = async (edge: number) =>
      (await readRange(file, Math.max(first, edge - EDGE_BYTES), edge + EDGE_BYTES)).includes(
        dialect.quote.charCodeAt(0),
      );
    const isFollowed = edges.length > 0 && dialect.quote !== "" &&
      (isMultiLine || layout.hasQuotes || file.size < 4 * MB ||
        (await mapConcurrently(edges, showsQuote)).includes(true));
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

/**
 * Hadoop's SequenceFiles in and out: one row is one pair.
 *
 * Invariant: all parts of an output have the same two types, which hold every key and every value.
 *
 * @module
 */
import { partial, portable } from "../../runtime/closures/portable.ts";
import type { Engine } from "../../runtime/engine.ts";
import type { Partition } from "../../runtime/graph/dataset.ts";
import { passOn } from "../../runtime/graph/shuffle.ts";
import { type Batches, mapBatches } from "../../storage/batches.ts";
import { MolinoError, preview, UsageError } from "../../storage/errors.ts";
import { compressionNamed } from "../../storage/files/compression.ts";
import type { Location } from "../../storage/files/input.ts";
import { type StagedPart, type Staging, writePart } from "../../storage/files/output.ts";
import type { FileSplit } from "../../storage/files/splits.ts";
import { SYNC_INTERVAL } from "../../storage/formats/sequence_file/header.ts";
import { shortName, USUAL_WRITABLES, WRITABLES } from "../../storage/formats/sequence_file/writables.ts";
import type { Session } from "../session/session.ts";
import { countInput, countOutput, partName, planFiles, type SaveOptions, saveParts } from "./files.ts";
import { aggregate } from "./fold.ts";
import { checkedKeyOf } from "./repartition.ts";
import { type Pair, Rows } from "./rows.ts";

/** How to write a folder of SequenceFiles. */
export interface SequenceFileOptions extends SaveOptions {
  /** Hadoop's class for the keys, such as `"org.apache.hadoop.io.Text"`. By default the narrowest that holds all. */
  readonly keyClass?: string | null;
  /** The same for the values. */
  readonly valueClass?: string | null;
}

/** For the keys and for the values, the types that hold all that were seen. */
type Candidates = (readonly string[])[];

export function sequenceRows<K, V>(session: Session, path: Location, minPartitions: number): Rows<[K, V]> {
  const compute = partial(readSequence<K, V>, session.settings.maxLineSize);
  // As in Hadoop, a split is not made smaller than the distance between sync markers, unless the block size says so.
  const smallest = session.settings.blockSize ? 1 : SYNC_INTERVAL;
  const plan = () => planFiles(session, path, { minPartitions, smallest, isSplittable: () => true });
  return new Rows({ name: "sequenceFile", compute, plan });
}

/** Unless both classes are named, the rows are kept while a first job looks at their types. */
export async function saveSequence(
  session: Session,
  parent: Rows<Pair>,
  path: string | URL,
  options: SequenceFileOptions,
  prefix = "part",
): Promise<void> {
  const { engine } = session;
  const name = "saveAsSequenceFile";
  const codec = options.codec == null ? undefined : compressionNamed(options.codec).name;
  const candidates = [options.keyClass, options.valueClass].map(candidatesFor);
  const rows = new Rows<Pair>({ name, parents: [parent], compute: passOn<Pair[]> });
  try {
    await saveParts(session, path, options, async (staging) => {
      const isOpen = candidates.some(({ length }) => length > 1);
      const [[key], [value]] = isOpen ? await narrowAll(engine, rows, candidates) : candidates;
      return new Rows({ name, parents: [rows], compute: partial(writeSequence, staging, [key, value], codec, prefix) });
    });
  } finally {
    engine.unpersist(rows);
  }
}

function candidatesFor(className: string | null | undefined): readonly string[] {
  if (className == null) return USUAL_WRITABLES;
  if (WRITABLES.has(shortName(String(className)))) return [shortName(className)];
  throw new UsageError(`Cannot write the class ${preview(className)}: give one of ${[...WRITABLES.keys()].join(", ")}`);
}

function narrowAll(engine: Engine, rows: Rows<Pair>, zero: Candidates): Promise<Candidates> {
  engine.persist(rows, { memory: true, disk: true });
  const merge = (a: Candidates, b: Candidates) =>
    a.map((types, side) => {
      const shared = types.filter((type) => b[side].includes(type));
      if (shared.length > 0) return shared;
      throw unwritable(`some ${side === 0 ? "keys" : "values"} as ${types[0]} and others as ${b[side][0]}`);
    });
  return aggregate(engine, rows.name, rows, { zero, add: narrow, merge });
}

function narrow(candidates: Candidates, row: Pair): Candidates {
  checkedKeyOf(row);
  for (let side = 0; side < 2; side++) {
    const holds = (type: string) => WRITABLES.get(type)!.holds(row[side]);
    if (candidates[side].every(holds)) continue;
    candidates[side] = candidates[side].filter(holds);
    if (candidates[side].length === 0) throw unwritable(preview(row[side]));
  }
  return candidates;
}

function unwritable(what: string): MolinoError {
  return new MolinoError(
    `Cannot write ${what} in a SequenceFile: its keys, and its values, have to be all strings, numbers, 64-bit ` +
      "bigints, booleans, bytes or nulls. Convert them, with JSON.stringify for example",
  );
}

async function readSequence<K, V>(limit: number, { split, task }: Partition<unknown, FileSplit>) {
  task.input = split.file.path;
  const { readRecords } = await import("../../storage/formats/sequence_file/read.ts");
  const records = await readRecords(split, { limit, onBytes: (count) => task.counters.inputBytes += count });
  return countInput(records as Batches<[K, V][]>, task);
}

async function writeSequence(
  staging: Staging,
  types: [string, string],
  codec: string | undefined,
  prefix: string,
  { inputs, index, task }: Partition<Pair[]>,
): Promise<StagedPart[][]> {
  const { encodeRecords } = await import("../../storage/formats/sequence_file/write.ts");
  const pairs = mapBatches(countOutput(await inputs[0](), task), (rows) => (rows.forEach(checkedKeyOf), rows));
  const chunks = await encodeRecords(pairs, types, codec === undefined ? undefined : compressionNamed(codec));
  return [[await writePart(staging, partName(prefix, index), chunks)]];
}

portable(import.meta.url, { narrow, readSequence, writeSequence });

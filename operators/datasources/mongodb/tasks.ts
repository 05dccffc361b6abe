/**
 * A worker's side of MongoDB: one range of a collection in, or one partition out.
 *
 * Invariant: a row's `_id` depends only on the row and its place, so a task that is run again adds nothing twice.
 *
 * @module
 */
import { portable } from "../../../runtime/closures/portable.ts";
import type { Partition } from "../../../runtime/graph/dataset.ts";
import { batchOfRows } from "../../../storage/columns/build.ts";
import { inBatches } from "../../../storage/columns/reshape.ts";
import { type Field, structType, typeName } from "../../../storage/columns/types.ts";
import type { Batch } from "../../../storage/columns/vector.ts";
import { MolinoError, preview } from "../../../storage/errors.ts";
import { bsonReaderOf, bsonWriterOf, fieldOf, objectIdOf } from "../../../storage/formats/mongodb/documents.ts";
import {
  BSON,
  type Collection,
  Connection,
  type Document,
  MongoBulkWriteError,
  ObjectId,
  type Place,
} from "../../../storage/formats/mongodb/driver.ts";
import type { ParseMode } from "../format.ts";

const BATCH_DOCUMENTS = 1000;
const DUPLICATE_KEY = 11000;

/** The split is the BSON of a filter and a projection. Batches have the first `count` of the `fields`. */
export async function* readRange(
  place: Place,
  fields: readonly Field[],
  count: number,
  mode: ParseMode,
  { split, task }: Partition<unknown, Uint8Array>,
): AsyncGenerator<Batch> {
  await using connection = new Connection(place, "read");
  const { filter, projection } = BSON.deserialize(split, { promoteValues: false });
  const cursor = connection.collection.find(filter, { projection, sort: { _id: 1 }, batchSize: BATCH_DOCUMENTS });
  const readers = fields.map(({ type }) => bsonReaderOf(type));
  const rowsOf = (document: Document): unknown[][] => {
    const row = fields.map(({ name }, i) => readers[i](fieldOf(document, name)));
    const odd = fields[row.indexOf(undefined)];
    if (!odd) return [row];
    if (mode !== "FAILFAST") return mode === "PERMISSIVE" ? [row.map((value) => value ?? null)] : [];
    throw new MolinoError(
      `Cannot read "${connection.shown}": "${odd.name}" is ${preview(document[odd.name])} in the document ` +
        `${preview(document._id)}, and not of the type ${typeName(odd.type)}. ` +
        "Give a schema, raise sampleSize, or set mode",
    );
  };
  while (await connection.run(() => cursor.hasNext())) {
    task.checkCancelled();
    const rows = cursor.readBufferedDocuments().flatMap(rowsOf);
    task.counters.inputRecords += rows.length;
    if (rows.length > 0) yield batchOfRows(fields.slice(0, count).map(({ type }) => type), rows);
  }
}

/** A row with no `_id` gets `firstId` plus its place. */
export async function writePartition(
  place: Place,
  fields: readonly Field[],
  firstId: bigint,
  hasObjectIds: boolean,
  { inputs, index, task }: Partition<Batch>,
): Promise<never[]> {
  await using connection = new Connection(place, "write");
  const write = bsonWriterOf(structType(fields));
  let id = firstId + (BigInt(index) << 40n);
  for await (const whole of await inputs[0]()) {
    for (const { length, columns } of inBatches(whole)) {
      task.checkCancelled();
      const values = columns.map((column) => column.toArray());
      const documents = Array.from({ length }, (_, row) => {
        const document = write(values.map((column) => column[row])) as Document;
        document._id = (hasObjectIds ? objectIdOf(document._id) : undefined) ?? document._id ??
          new ObjectId((id++).toString(16).padStart(24, "0"));
        return document;
      });
      await connection.run((collection) => store(collection, documents));
      task.counters.outputRecords += length;
    }
  }
  return [];
}

/** Inserts, which is the faster, until a document is there already; from then on it replaces. */
async function store(collection: Collection, documents: Document[]): Promise<void> {
  try {
    await collection.insertMany(documents);
  } catch (error) {
    if (!(error instanceof MongoBulkWriteError) || error.code !== DUPLICATE_KEY) throw error;
    await collection.bulkWrite(
      documents.slice(error.insertedCount).map((replacement) => ({
        replaceOne: { filter: { _id: { $eq: replacement._id } }, replacement, upsert: true },
      })),
    );
  }
}

portable(import.meta.url, { readRange, writePartition });

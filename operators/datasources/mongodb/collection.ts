/**
 * A MongoDB collection as the source of a plan, and as the place to save one.
 *
 * @module
 */
import { partial } from "../../../runtime/closures/portable.ts";
import { type Field, field, type StructType, VOID } from "../../../storage/columns/types.ts";
import { MolinoError, UsageError } from "../../../storage/errors.ts";
import { finishJsonType } from "../../../storage/formats/json/infer.ts";
import { mergeBsonTypes, typeOfBson } from "../../../storage/formats/mongodb/documents.ts";
import { BSON, type Collection, Connection, ObjectId, type Place } from "../../../storage/formats/mongodb/driver.ts";
import { Rows } from "../../rdd/rows.ts";
import type { Session } from "../../session/session.ts";
import { type QueryResult, table } from "../../physical_plan/table.ts";
import type { Source } from "../../logical_plan/plan.ts";
import { conditionOf } from "../conditions.ts";
import { PARSE_MODES } from "../format.ts";
import { filterOf, projectionOf, rangesOf } from "./query.ts";
import { readRange, writePartition } from "./tasks.ts";
import type { Options } from "../../session/options.ts";
import { saveModeOf, storedFieldsOf } from "../save.ts";

const NOT_IMPLEMENTED = 238;
/** Longer than a cancelled task may run on. One that inserts after the draft is dropped would make it again. */
const STRAGGLERS_MS = 1500;
const SHARED_OPTIONS = ["format", "uri", "connection.uri", "database", "collection", "mode"];

export async function mongoSource(options: Options, schema?: readonly Field[]): Promise<Source> {
  options.check("mongodb", [...SHARED_OPTIONS, "schema", "sampleSize", "partitionSize"]);
  const [place, mode] = [placeOf(options), options.choice("mode", PARSE_MODES) ?? "FAILFAST"];
  const sampleSize = Math.ceil(options.number("sampleSize", 1) ?? 1000);
  const partitionSize = Math.ceil(options.number("partitionSize", 1) ?? 100_000);
  await using connection = new Connection(place, "read");
  const refusal = (reason: string) => new MolinoError(`Cannot read "${connection.shown}": ${reason}`);
  if (!await connection.exists()) throw refusal("there is no such collection. Check its name and the database's");
  const fields = schema?.map(({ name, type }) => field(name, type)) ??
    await connection.run((collection) => sampledFields(collection, sampleSize));
  if (!fields) throw refusal("it has no documents to infer a schema from. Give one");
  return {
    name: connection.shown,
    fields,
    rows: await connection.run((collection) => collection.estimatedDocumentCount()),
    async open({ columns, output, filters }) {
      await using connection = new Connection(place, "read");
      const ranges = await connection.run((collection) => rangesOf(collection, partitionSize));
      // Which documents are dropped must not depend on the columns that a query wants.
      const read = [...new Set([...columns, ...mode === "DROPMALFORMED" ? fields.keys() : []])].map((i) => fields[i]);
      const pushed = filterOf(conditionOf(filters, output), read, mode === "PERMISSIVE");
      const splitOf = (index: number) =>
        new Uint8Array(BSON.serialize({ filter: { ...ranges[index], ...pushed }, projection: projectionOf(read) }));
      const compute = partial(readRange, place, read, columns.length, mode);
      return table({ name: "mongodb", compute, plan: () => ({ count: ranges.length, splitOf }) });
    },
  };
}

/** Unless rows are added to a collection that stays, they go to a new one, which then takes the name. */
export async function saveMongo(session: Session, result: QueryResult, options: Options): Promise<void> {
  options.check("mongodb", [...SHARED_OPTIONS, "objectIds"]);
  const [place, mode, fields] = [placeOf(options), saveModeOf(options), storedFieldsOf(result)];
  const hasObjectIds = options.flag("objectIds") ?? true;
  await using connection = new Connection(place, "write");
  if ((mode === "error" || mode === "ignore") && await connection.run((collection) => collection.findOne())) {
    if (mode === "ignore") return;
    throw new MolinoError(
      `Cannot write "${connection.shown}": it has documents already. Set mode to "append" or "overwrite"`,
    );
  }
  // The seconds of an ObjectId, and then 63 random bits: the places of the rows have room above them.
  const firstId = BigInt(Math.floor(Date.now() / 1000)) << 64n | crypto.getRandomValues(new BigUint64Array(1))[0] >> 1n;
  const writeTo = (collection: string) => {
    const compute = partial(writePartition, { ...place, collection }, fields, firstId, hasObjectIds);
    return session.engine.gather(new Rows({ name: "write mongodb", parents: [result.table], compute }));
  };
  if (mode === "append" || mode !== "overwrite" && await connection.exists()) {
    return void await writeTo(place.collection);
  }
  const draft = await connection.run(({ db }) => db.createCollection(`molino_draft_${new ObjectId()}`));
  try {
    await writeTo(draft.collectionName);
    await connection.run(() =>
      mode === "overwrite" ? replace(connection.collection, draft) : draft.rename(place.collection)
    );
  } catch (error) {
    await new Promise((wake) => setTimeout(wake, STRAGGLERS_MS));
    await draft.drop().catch(() => {}); // The first failure is the one to report.
    throw error;
  }
}

/** In one step, unless the server only imitates MongoDB and lacks that. The old documents then go last. */
async function replace(target: Collection, draft: Collection): Promise<Collection> {
  const name = target.collectionName;
  try {
    return await draft.rename(name, { dropTarget: true });
  } catch (error) {
    if ((error as { code?: unknown }).code !== NOT_IMPLEMENTED) throw error;
  }
  const old = await target.db.listCollections({ name }).hasNext() && await target.rename(`${draft.collectionName}_old`);
  const renamed = await draft.rename(name);
  if (old) await old.drop();
  return renamed;
}

function placeOf(options: Options): Place {
  const [uri, collection] = [options.text("uri", "connection.uri"), options.text("collection")];
  if (uri && collection) return { uri, database: options.text("database"), collection };
  throw new UsageError("Cannot use MongoDB without a uri and a collection: give { uri, database, collection }");
}

/** Looks at the first and the last documents, so that the same collection always gives the same schema. */
async function sampledFields(collection: Collection, size: number): Promise<readonly Field[] | undefined> {
  let type = VOID;
  for (const _id of [1, -1] as const) {
    const options = { sort: { _id }, limit: Math.ceil(size / 2), promoteValues: false, useBigInt64: false };
    for await (const document of collection.find({}, options)) type = mergeBsonTypes(type, typeOfBson(document));
  }
  return (finishJsonType(type, {}) as Partial<StructType> | undefined)?.fields;
}

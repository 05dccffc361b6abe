/**
 * Makes a DataFrame from users' rows.
 *
 * @module
 */
import { type Field, type StructType, structType } from "../../../storage/columns/types.ts";
import { preview, UsageError } from "../../../storage/errors.ts";
import { collect } from "../../rdd/actions.ts";
import type { Rows } from "../../rdd/rows.ts";
import type { Session } from "../../session/session.ts";
import { parseSchema } from "../../sql_parser/type_parser.ts";
import type { ArrowTable } from "../../datasources/arrow/export.ts";
import { AnalysisError } from "../../session/errors.ts";
import { cast } from "../../expressions/coerce.ts";
import { named } from "../../expressions/expr.ts";
import { project } from "../../logical_plan/plan.ts";
import { batchPlan } from "../../datasources/memory/local.ts";
import { batchMakerOf, fieldsOfPartitions, fieldsOfRows, rddPlan } from "../../datasources/memory/rows.ts";
import { mergeTypes } from "../../../storage/columns/user_values.ts";
import { INNER } from "./base.ts";
import { DataFrame } from "./data_frame.ts";

/** Columns in SQL, as in `"id int, name string"`; another DataFrame's `schema`; or only their names. */
export type Schema = string | { readonly fields: readonly Field[] } | readonly string[];

/** The columns of a schema that has types. */
export function fieldsOf(schema?: Schema | null): readonly Field[] | undefined {
  if (schema == null || Array.isArray(schema)) return undefined;
  if (typeof schema === "string") return parseSchema(schema);
  if (Array.isArray((schema as StructType).fields)) return structuredClone((schema as StructType).fields);
  throw new UsageError(`Cannot use ${preview(schema)} as a schema: write one such as "id int, name string"`);
}

export function frameOfValues(session: Session, data: Iterable<unknown>, schema?: Schema | null): DataFrame {
  if (typeof data?.[Symbol.iterator] !== "function" || typeof data === "string") {
    throw new UsageError(`Cannot make a DataFrame from ${preview(data)}: give an array of rows, or an RDD`);
  }
  const rows = [...data];
  const fields = fieldsOf(schema) ?? checkInferred(fieldsOfRows(rows));
  return renamed(new DataFrame(session, batchPlan(fields, [batchMakerOf(fields)(rows)])), schema);
}

/** Whether it is a table of `apache-arrow`, of whichever copy of that package. */
export function isArrowTable(data: unknown): data is ArrowTable {
  return Array.isArray((data as ArrowTable | null)?.batches) && "schema" in (data as object);
}

export async function frameOfArrow(session: Session, data: ArrowTable, schema?: Schema | null): Promise<DataFrame> {
  const { fields, batches } = (await import("../../datasources/arrow/import.ts")).fromArrow(data);
  const [plan, wanted] = [batchPlan(fields, batches), fieldsOf(schema)];
  if (!wanted) return renamed(new DataFrame(session, plan), schema);
  const { output } = new DataFrame(session, plan).toDF(wanted.map(({ name }) => name))[INNER].plan;
  return new DataFrame(
    session,
    project(plan, output.map(({ name }, i) => named(cast(plan.output[i], wanted[i].type), name))),
  );
}

/** With no types given, it reads all rows once to find them. */
export async function frameOfRdd(session: Session, rows: Rows, schema?: Schema | null): Promise<DataFrame> {
  const infer = async () =>
    (await collect(session.engine, fieldsOfPartitions(rows))).map(structType).reduce((a, b) =>
      mergeTypes(a, b) as StructType
    );
  return renamed(
    new DataFrame(session, rddPlan(rows, fieldsOf(schema) ?? checkInferred((await infer()).fields))),
    schema,
  );
}

function checkInferred(fields: readonly Field[]): readonly Field[] {
  if (fields.length > 0) return fields;
  throw new AnalysisError('Cannot infer a schema from no rows: give one, such as "id int, name string"');
}

function renamed(frame: DataFrame, schema?: Schema | null): DataFrame {
  return Array.isArray(schema) ? frame.toDF(schema.concat(frame.columns.slice(schema.length))) : frame;
}

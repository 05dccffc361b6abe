/**
 * Between users' rows and columns: the schema that rows imply, rows as a source, and a table as an RDD.
 *
 * @module
 */
import { partial, portable } from "../../../runtime/closures/portable.ts";
import type { Partition } from "../../../runtime/graph/dataset.ts";
import { type Batches, mapBatches } from "../../../storage/batches.ts";
import { batchOfRows } from "../../../storage/columns/build.ts";
import { type Field, field, structType } from "../../../storage/columns/types.ts";
import type { Batch } from "../../../storage/columns/vector.ts";
import { MolinoError, preview } from "../../../storage/errors.ts";
import { Rows } from "../../rdd/rows.ts";
import { type Table, table } from "../../physical_plan/table.ts";
import { type Plan, scan } from "../../logical_plan/plan.ts";
import { importerOf, mergeTypes, type Row, rowMakerOf, typeOfValue } from "../../../storage/columns/user_values.ts";
import { tableSource } from "./table.ts";

/** An RDD does not tell its size, so it counts as large. */
const UNKNOWN_ROWS = 1e7;

/**
 * The columns that hold all of `rows`: arrays by position, objects by name, or single values. None if there is no row.
 */
export function fieldsOfRows(rows: Iterable<unknown>): readonly Field[] {
  let type = structType([]);
  for (const row of rows) {
    const own = Array.isArray(row)
      ? structType(row.map((value, i) => field(`_${i + 1}`, typeOfValue(value))))
      : typeOfValue(row);
    type = mergeTypes(type, own.kind === "struct" ? own : structType([field("value", own)])) as typeof type;
  }
  return type.fields;
}

/** The function from users' rows to a batch. An object that has none of the columns' names goes by position. */
export function batchMakerOf(fields: readonly Field[]): (rows: readonly unknown[]) => Batch {
  const importers = fields.map(({ name, type }) => importerOf(type, `the column "${name}"`));
  const valuesOfRow = (row: unknown): unknown[] => {
    if (Array.isArray(row)) return row;
    if (Object.prototype.toString.call(row) !== "[object Object]") return [row];
    const has = (name: string) => Object.hasOwn(row!, name);
    const isByName = fields.some(({ name }) => has(name)) || Object.keys(row!).length === 0;
    return isByName ? fields.map(({ name }) => has(name) ? (row as Row)[name] : null) : Object.values(row!);
  };
  const convert = (row: unknown) => {
    const values = valuesOfRow(row);
    if (values.length === fields.length) return importers.map((importer, i) => importer(values[i]));
    throw new MolinoError(
      `Cannot use ${preview(row)} as a row of ${fields.length} columns: it has ${values.length} values`,
    );
  };
  return (rows) => batchOfRows(fields.map(({ type }) => type), rows.map(convert));
}

export function rddPlan(rows: Rows, fields: readonly Field[]): Plan {
  return scan(
    tableSource(
      "RDD",
      fields,
      UNKNOWN_ROWS,
      table({ name: "toDF", parents: [rows], compute: partial(toColumns, fields) }),
    ),
  );
}

export function rowsOfTable(parent: Table, fields: readonly Field[]): Rows<Row> {
  return new Rows({ name: "rdd", parents: [parent], compute: partial(toRows, fields) });
}

/** The dataset whose rows are, for each partition of `rows`, the columns that it implies. */
export function fieldsOfPartitions(rows: Rows): Rows<readonly Field[]> {
  return new Rows({ name: "inferSchema", parents: [rows], compute: inferFields });
}

async function inferFields({ inputs }: Partition<unknown[]>): Promise<Batches<(readonly Field[])[]>> {
  let type = structType([]);
  for await (const rows of await inputs[0]()) type = mergeTypes(type, structType(fieldsOfRows(rows))) as typeof type;
  return [[type.fields]];
}

async function toColumns(fields: readonly Field[], { inputs }: Partition<unknown[]>): Promise<Batches<Batch>> {
  return mapBatches(await inputs[0](), batchMakerOf(fields));
}

async function toRows(fields: readonly Field[], { inputs }: Partition<Batch>): Promise<Batches<Row[]>> {
  return mapBatches(await inputs[0](), rowMakerOf(fields));
}

portable(import.meta.url, { inferFields, toColumns, toRows });

/**
 * How stages find their input columns and add their output columns, and what a column tells the stages after it.
 *
 * @module
 */
import { type DataType, DOUBLE, isNumeric, typeName, VECTOR } from "../../storage/columns/types.ts";
import { preview, UsageError } from "../../storage/errors.ts";
import { INNER } from "../api/frame/base.ts";
import { DataFrame } from "../api/frame/data_frame.ts";
import { AnalysisError } from "../session/errors.ts";
import { cast } from "../expressions/coerce.ts";
import { type Attribute, attribute, type Expr, named } from "../expressions/expr.ts";
import { apply } from "../expressions/resolve.ts";
import { isSameName } from "../expressions/scope.ts";
import { type BatchFunction, callOnBatches } from "../expressions/functions/udf.ts";
import { columnsNamed } from "../logical_plan/names.ts";
import { filter, project } from "../logical_plan/plan.ts";

/** What is known of a column's values before any is read. It stays with the column for as long as that is unchanged. */
export type Metadata = {
  /** Of numbers that stand for categories: the name of each. */
  readonly labels?: readonly string[];
  /** Of vectors: their length. */
  readonly size?: number;
  /** Of vectors: how many categories each categorical place has. Where `size` is unknown, place -1 is the last. */
  readonly arities?: ReadonlyMap<number, number>;
};

export function checkFrame(action: string, frame: unknown): DataFrame {
  if (frame instanceof DataFrame) return frame;
  throw new UsageError(`Cannot ${action} ${preview(frame)}: give a DataFrame, and await it first`);
}

export function metadataOf(column: Attribute): Metadata {
  return column.metadata ?? {};
}

/** The column of this name. `wanted` says what `accepts` takes, and how to get that. */
export function columnOf(frame: DataFrame, name: string, wanted = "", accepts = (_: DataType) => true): Attribute {
  const [column] = columnsNamed(frame[INNER].plan, [name]);
  if (accepts(column.type)) return column;
  throw new AnalysisError(`Cannot use the column "${name}", of type ${typeName(column.type)}: give ${wanted}`);
}

export function vectorColumn(frame: DataFrame, name: string): Attribute {
  return columnOf(frame, name, "a column of vectors, as VectorAssembler makes", ({ kind }) => kind === "vector");
}

export function numberColumn(frame: DataFrame, name: string): Attribute {
  return columnOf(frame, name, "a column of numbers. Cast it, or index it with StringIndexer", isNumeric);
}

/** A column of numbers, as doubles. */
export function doubles(frame: DataFrame, name: string): Expr {
  return cast(numberColumn(frame, name), DOUBLE);
}

/** A column to add. */
export interface Output {
  readonly name: string;
  readonly expr: Expr;
  readonly metadata?: Metadata;
  /** Rows in which it is null are left out. */
  readonly skipsNulls?: boolean;
}

type Compute = BatchFunction["compute"];

/** A column that a portable function computes from others. */
export function computed(name: string, type: DataType, args: readonly Expr[], compute: Compute): Output {
  return { name, expr: callOnBatches({ compute, rowBytes: 8 }, args, type) };
}

/** The same for a column of vectors. */
export function vectors(name: string, metadata: Metadata, args: readonly Expr[], compute: Compute): Output {
  return { name, metadata, expr: callOnBatches({ compute, rowBytes: 8 * (metadata.size ?? 1) }, args, VECTOR) };
}

/** The frame with more columns. One whose name is empty is not added. */
export function append(frame: DataFrame, ...outputs: readonly Output[]): DataFrame {
  const { session, plan } = frame[INNER];
  const [items, conditions] = [plan.output.map((column) => named(column)), [] as Expr[]];
  for (const { name, expr, metadata, skipsNulls } of outputs.filter(({ name }) => name !== "")) {
    if (items.some(({ attribute }) => isSameName(attribute.name, name))) {
      throw new AnalysisError(`Cannot add the column "${name}": there is one already. Drop it, or choose another name`);
    }
    const column = { ...attribute(name, expr.type), metadata };
    items.push({ attribute: column, expr });
    if (skipsNulls) conditions.push(apply("isnotnull", column));
  }
  return new DataFrame(session, conditions.reduce(filter, project(plan, items)));
}

/** Only these expressions, under their keys as names. */
export function selected(frame: DataFrame, exprs: Readonly<Record<string, Expr>>): DataFrame {
  const { session, plan } = frame[INNER];
  return new DataFrame(session, project(plan, Object.entries(exprs).map(([name, expr]) => named(expr, name))));
}

export function filtered(frame: DataFrame, condition: Expr): DataFrame {
  const { session, plan } = frame[INNER];
  return new DataFrame(session, filter(plan, condition));
}

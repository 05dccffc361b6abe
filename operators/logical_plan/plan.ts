/**
 * The logical plan: what a DataFrame or a query is. Plans never change, so they share their inputs.
 *
 * Invariant: a node's expressions read only the columns of its inputs' outputs, and the two inputs of a join have no
 * column id in common.
 *
 * @module
 */
import type { Task } from "../../runtime/actor/task.ts";
import type { Dataset, Planner } from "../../runtime/graph/dataset.ts";
import type { Field } from "../../storage/columns/types.ts";
import type { Batch, Selection, Vector } from "../../storage/columns/vector.ts";
import {
  type Aggregate,
  type Attribute,
  attribute,
  type Expr,
  type Named,
  named,
  type SortKey,
  type Windowed,
} from "../expressions/expr.ts";
import type { Direction } from "../sql_parser/node.ts";
import type { JoinType } from "../sql_parser/syntax.ts";

/** Where rows come from: files, values on the driver, a cache, an RDD. */
export interface Source {
  /** What `explain` calls it. */
  readonly name: string;
  readonly fields: readonly Field[];
  /** About how many rows it has. */
  readonly rows: number;
  /** The paths of its files, if it has any. */
  readonly paths?: readonly string[];
  /** The same source with one more field, for the path of each row's file. */
  readonly withPaths?: Source;
  /** It gives only the rows that pass the scan's filters, and tries its runtime filters too. */
  readonly appliesFilters?: boolean;
  /** For a part of the query that several scans share: what computes it. Its columns have the ids of theirs. */
  readonly plan?: Plan;
  /** Batches of the scan's columns, in its order. */
  open(scan: Scan, planner: Planner): Dataset<Batch> | Promise<Dataset<Batch>>;
}

interface Relation {
  readonly inputs: readonly Plan[];
  readonly output: readonly Attribute[];
  /** Columns of its input that a star leaves out but a qualified name still finds: the keys of a join on names. */
  readonly hidden?: readonly Attribute[];
  /** The user asked for it to be the side of a join that every task gets whole. */
  readonly isBroadcast?: boolean;
}

export interface Scan extends Relation {
  readonly kind: "scan";
  readonly source: Source;
  /** For each column of the output, its place among the source's fields. */
  readonly columns: readonly number[];
  /** Conditions on the output. A source may leave out rows that fail one; a filter above checks the rest. */
  readonly filters: readonly Expr[];
  readonly runtimeFilters?: readonly RuntimeFilter[];
  /** The ids of the columns that nothing above it reads. A source that applies its filters may give nulls for them. */
  readonly unused?: readonly number[];
  /** Only so many of its first rows are read. A source may give more. */
  readonly limit?: number;
}

/**
 * Drops rows that an operator above would drop, by what is known only as the query runs: the keys of a join's other
 * side, or the threshold of a top-N. It may let any row pass.
 */
export interface RuntimeFilter {
  /** The id of the scan's column that it reads. */
  readonly column: number;
  /** Portable. It gives the function that finds the rows to keep, or nothing to keep all. */
  readonly start: (task: Task) => (values: Vector) => Selection | undefined;
  /** Conditions that all kept rows pass. They are for skipping by statistics, and need not be checked for each row. */
  readonly bounds: readonly Expr[];
  /** About what share of the rows it keeps. */
  readonly share: number;
}

export interface Project extends Relation {
  readonly kind: "project";
  readonly items: readonly Named[];
  /** It only gives new ids to columns that the other side of a join has too. */
  readonly isRenewal?: boolean;
}

export interface Filter extends Relation {
  readonly kind: "filter";
  readonly condition: Expr;
}

/** Its output is its keys and then its aggregates, none of which is DISTINCT. With no keys it has exactly one row. */
export interface Aggregation extends Relation {
  readonly kind: "aggregate";
  readonly keys: readonly Named[];
  readonly aggregates: readonly (Named & { readonly expr: Aggregate })[];
}

/** Its output is any of the columns that its type lets it give. */
export interface Join extends Relation {
  readonly kind: "join";
  readonly type: JoinType;
  readonly condition: Expr;
  readonly mark?: Attribute;
}

export interface Sort extends Relation {
  readonly kind: "sort";
  readonly keys: readonly SortKey[];
  /** If false, each partition is sorted by itself. */
  readonly isGlobal: boolean;
}

export interface Limit extends Relation {
  readonly kind: "limit";
  readonly offset: number;
  /** Infinity for all that follow the offset. */
  readonly count: number;
}

/** The rows of all inputs, whose columns have the output's types by position. */
export interface Union extends Relation {
  readonly kind: "union";
}

/** Its input's columns and then its functions, which all have the same partition keys and sort keys. */
export interface Window extends Relation {
  readonly kind: "window";
  readonly functions: readonly (Named & { readonly expr: Windowed })[];
}

/** For each struct of an array: its input's columns, and then the struct's fields. */
export interface Generate extends Relation {
  readonly kind: "generate";
  readonly array: Expr;
  readonly fields: readonly Attribute[];
  readonly isOuter: boolean;
}

/** Each row once for each projection: what grouping sets and unpivot are made of. */
export interface Expand extends Relation {
  readonly kind: "expand";
  readonly projections: readonly (readonly Expr[])[];
}

/** By the hash of `keys`; with none, in turn; and without `isShuffled`, by putting neighbours together. */
export interface Repartition extends Relation {
  readonly kind: "repartition";
  readonly count?: number;
  readonly keys: readonly Expr[];
  readonly isShuffled: boolean;
  /** One for each key. With them, each partition is a range of the keys. */
  readonly directions?: readonly Direction[];
}

export type Plan =
  | Scan
  | Project
  | Filter
  | Aggregation
  | Join
  | Sort
  | Limit
  | Union
  | Window
  | Generate
  | Expand
  | Repartition;

export function scan(source: Source): Scan {
  const output = source.fields.map(({ name, type, nullable }) => attribute(name, type, nullable));
  return { kind: "scan", inputs: [], output, source, columns: output.map((_, i) => i), filters: [] };
}

/** Expressions of single rows. `select.ts` takes those with aggregates, windows and generators too. */
export function project(input: Plan, items: readonly Named[]): Project {
  return { kind: "project", inputs: [input], output: items.map(({ attribute }) => attribute), items };
}

/** Only these columns of `input`, in this order. */
export function keep(input: Plan, columns: readonly Attribute[]): Plan {
  const isSame = columns.length === input.output.length && columns.every((column, i) => column === input.output[i]);
  return isSame ? input : project(input, columns.map((column) => named(column)));
}

export function filter(input: Plan, condition: Expr): Plan {
  if (condition.kind === "literal" && condition.value === true) return input;
  return { kind: "filter", inputs: [input], output: input.output, condition };
}

export function aggregation(
  input: Plan,
  keys: Aggregation["keys"],
  aggregates: Aggregation["aggregates"],
): Aggregation {
  return {
    kind: "aggregate",
    inputs: [input],
    output: [...keys, ...aggregates].map(({ attribute }) => attribute),
    keys,
    aggregates,
  };
}

/** The inputs must have no column id in common: see `renewed` in `joins.ts`. */
export function join(left: Plan, right: Plan, type: JoinType, condition: Expr, mark?: Attribute): Join {
  const side = ({ output }: Plan, isOptional: boolean) =>
    isOptional ? output.map((column) => ({ ...column, nullable: true })) : output;
  const added = mark
    ? [mark]
    : type === "semi" || type === "anti"
    ? []
    : side(right, type === "left" || type === "full");
  const output = [...side(left, type === "right" || type === "full"), ...added];
  return { kind: "join", inputs: [left, right], output, type, condition, mark };
}

export function sort(input: Plan, keys: readonly SortKey[], isGlobal = true): Plan {
  return keys.length > 0 ? { kind: "sort", inputs: [input], output: input.output, keys, isGlobal } : input;
}

export function limit(input: Plan, count: number, offset = 0): Limit {
  return { kind: "limit", inputs: [input], output: input.output, count, offset };
}

export function window(input: Plan, functions: Window["functions"]): Window {
  return {
    kind: "window",
    inputs: [input],
    output: [...input.output, ...functions.map(({ attribute }) => attribute)],
    functions,
  };
}

export function generate(input: Plan, array: Expr, fields: readonly Attribute[], isOuter: boolean): Generate {
  return { kind: "generate", inputs: [input], output: [...input.output, ...fields], array, fields, isOuter };
}

export function expand(input: Plan, output: readonly Attribute[], projections: Expand["projections"]): Expand {
  return { kind: "expand", inputs: [input], output, projections };
}

export function repartition(
  input: Plan,
  count: number | undefined,
  keys: readonly Expr[],
  isShuffled = true,
): Repartition {
  return { kind: "repartition", inputs: [input], output: input.output, count, keys, isShuffled };
}

/** The same node over other inputs. A node that passes on its input's columns passes on the new input's. */
export function withInputs(plan: Plan, inputs: readonly Plan[]): Plan {
  if (inputs.every((input, i) => input === plan.inputs[i])) return plan;
  if (plan.kind === "window") return window(inputs[0], plan.functions);
  if (plan.kind === "generate") return generate(inputs[0], plan.array, plan.fields, plan.isOuter);
  return { ...plan, inputs, output: passesColumnsOn(plan) ? inputs[0].output : plan.output };
}

export function passesColumnsOn({ kind }: Plan): boolean {
  return kind === "filter" || kind === "sort" || kind === "limit" || kind === "repartition";
}

/** The same node with `change` applied to each of its own expressions. */
export function mapExprs(plan: Plan, change: (expr: Expr) => Expr): Plan {
  const each = <T extends { expr: Expr }>(items: readonly T[]) =>
    items.map((item): T => ({ ...item, expr: change(item.expr) }));
  switch (plan.kind) {
    case "scan":
      return { ...plan, filters: plan.filters.map((expr) => change(expr)) };
    case "project":
      return { ...plan, items: each(plan.items) };
    case "filter":
    case "join":
      return { ...plan, condition: change(plan.condition) };
    case "aggregate":
      return { ...plan, keys: each(plan.keys), aggregates: each(plan.aggregates) };
    case "sort":
      return { ...plan, keys: each(plan.keys) };
    case "window":
      return { ...plan, functions: each(plan.functions) };
    case "generate":
      return { ...plan, array: change(plan.array) };
    case "expand":
      return { ...plan, projections: plan.projections.map((exprs) => exprs.map((expr) => change(expr))) };
    case "repartition":
      return { ...plan, keys: plan.keys.map((expr) => change(expr)) };
    default:
      return plan;
  }
}

/** A node's own expressions. */
export function exprsOf(plan: Plan): Expr[] {
  const exprs: Expr[] = [];
  mapExprs(plan, (expr) => (exprs.push(expr), expr));
  return exprs;
}

export function hasColumn({ output }: Plan, id: number): boolean {
  return output.some((column) => column.id === id);
}

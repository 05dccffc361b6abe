/**
 * The tree of a statement as it is written. Chains of joins and of set operations are lists, so only parentheses nest.
 *
 * @module
 */
import type { Field } from "../../storage/columns/types.ts";
import type { CallNode, Node } from "./node.ts";

export interface Query {
  readonly kind: "query";
  readonly tables: readonly CommonTable[];
  readonly body: Body;
  readonly orderBy: readonly Node[];
  /** False for SORT BY, which sorts each partition. */
  readonly isGlobalOrder: boolean;
  readonly distributeBy: readonly Node[];
  readonly limit?: Node;
  readonly offset?: Node;
}

/** An item of WITH. */
export interface CommonTable extends Alias {
  readonly query: Query;
  readonly mayRecur: boolean;
  /** What MAX RECURSION LEVEL says. */
  readonly mostLevels?: number;
}

export type Body = Query | Select | Sets | Values;

export interface Select {
  readonly kind: "select";
  readonly hints: readonly Hint[];
  readonly isDistinct: boolean;
  readonly items: readonly Node[];
  readonly from?: Relation;
  readonly where?: Node;
  readonly groupBy?: GroupBy;
  readonly having?: Node;
  readonly qualify?: Node;
}

export interface Hint {
  /** In upper case. */
  readonly name: string;
  readonly args: readonly string[];
}

/** With `sets`, which keys each grouping set has. A key may be listed twice. */
export type GroupBy = "all" | { readonly keys: readonly Node[]; readonly sets?: readonly (readonly number[])[] };

/** Applied from left to right. */
export interface Sets {
  readonly kind: "sets";
  readonly first: Body;
  readonly steps: readonly SetStep[];
}

export interface SetStep {
  readonly operation: "union" | "intersect" | "except";
  readonly isAll: boolean;
  readonly body: Body;
}

export interface Values {
  readonly kind: "values";
  readonly rows: readonly (readonly Node[])[];
  readonly alias?: Alias;
}

export interface Alias {
  readonly name: string;
  readonly columns?: readonly string[];
}

/** Files that a statement reads. With no format, their name tells it. */
export interface Files {
  readonly kind: "files";
  readonly path?: string;
  readonly format?: string;
  readonly options?: Readonly<Record<string, string>>;
  readonly schema?: readonly Field[];
}

export type Relation =
  | Query
  | Values
  | Files
  | { readonly kind: "table"; readonly name: string }
  | { readonly kind: "function"; readonly call: CallNode }
  | { readonly kind: "chain"; readonly first: Relation; readonly steps: readonly Step[] };

/** What may follow a relation in FROM. */
export type Step =
  | JoinStep
  | Pivot
  | Unpivot
  | { readonly kind: "alias"; readonly alias: Alias }
  | { readonly kind: "sample"; readonly amount: Node; readonly isRows: boolean; readonly seed?: Node }
  | { readonly kind: "lateral view"; readonly call: Node; readonly isOuter: boolean; readonly alias: Alias };

export interface JoinStep {
  readonly kind: "join";
  readonly type: JoinType;
  readonly right: Relation;
  readonly isLateral: boolean;
  readonly on?: Node;
  readonly using?: readonly string[] | "natural";
}

export interface Pivot {
  readonly kind: "pivot";
  readonly aggregates: readonly Node[];
  readonly columns: readonly Node[];
  readonly values: readonly { readonly parts: readonly Node[]; readonly name?: string }[];
}

export interface Unpivot {
  readonly kind: "unpivot";
  readonly keepsNulls: boolean;
  readonly valueNames: readonly string[];
  readonly labelName: string;
  readonly groups: readonly { readonly parts: readonly Node[]; readonly name?: string }[];
}

export type Statement =
  | Query
  | {
    readonly kind: "create";
    readonly alias: Alias;
    readonly relation: Relation;
    readonly ifTaken: "fail" | "replace" | "keep";
  }
  | { readonly kind: "drop"; readonly name: string; readonly mayBeMissing: boolean }
  | { readonly kind: "cache"; readonly name: string; readonly query?: Query }
  | { readonly kind: "uncache"; readonly name: string; readonly mayBeMissing: boolean }
  | { readonly kind: "describe" | "columns"; readonly relation: Relation }
  | { readonly kind: "show"; readonly what: "TABLES" | "VIEWS" | "FUNCTIONS"; readonly pattern?: string }
  | { readonly kind: "explain"; readonly query: Query; readonly mode?: string }
  | { readonly kind: "set"; readonly key: string; readonly value?: string };

export type SubqueryUse = "scalar" | "exists" | "in";

/** A query that is only its body. */
export function queryOf(body: Body): Query {
  return { kind: "query", tables: [], body, orderBy: [], isGlobalOrder: true, distributeBy: [] };
}

/** The items of `(a, b)`, or the one expression that is not such a list. */
export function partsOf(node: Node): readonly Node[] {
  return node.kind === "call" && node.name === "struct" ? node.args : [node];
}

/** What a subquery asks of the scope that it is resolved in. */
export interface SubqueryBinder {
  subquery(scope: never, use: SubqueryUse, query: Query, values: readonly Node[]): unknown;
}

/** `mark` gives each left row once, with one more column that says whether it has a match. */
export type JoinType = "inner" | "left" | "right" | "full" | "semi" | "anti" | "mark";

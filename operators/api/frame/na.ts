/**
 * Missing values: dropping their rows, filling them in, and replacing values. NaN counts as missing.
 *
 * @module
 */
import * as T from "../../../storage/columns/types.ts";
import { preview, UsageError } from "../../../storage/errors.ts";
import { cast } from "../../expressions/coerce.ts";
import { type Attribute, type Expr, literal, named } from "../../expressions/expr.ts";
import { literalNode } from "../../sql_parser/node.ts";
import { apply, resolve } from "../../expressions/resolve.ts";
import { caseOf, coalesce, compare, isNull } from "../../expressions/functions/logic.ts";
import { columnsNamed } from "../../logical_plan/names.ts";
import { filter, type Plan, project } from "../../logical_plan/plan.ts";
import type { DataFrame } from "./data_frame.ts";

/** The names of some columns. Without them, all columns are meant. */
export type Subset = string | readonly string[] | { readonly subset?: string | readonly string[] } | null;

/** Which rows `dropna` drops. */
export interface DropOptions {
  /** With `any`, the default, those with a missing value. With `all`, those with nothing else. */
  how?: "any" | "all";
  /** In place of `how`: those with fewer values than this. */
  thresh?: number | null;
  /** The columns to look at. */
  subset?: string | readonly string[] | null;
}

/** One value, or one for each of some columns. */
export type Filling =
  | number
  | bigint
  | string
  | boolean
  | Readonly<Record<string, unknown>>
  | ReadonlyMap<string, unknown>;

/** What `df.na` gives. */
export class DataFrameNaFunctions {
  readonly #plan: Plan;
  readonly #wrap: (plan: Plan) => DataFrame;

  /** Use `df.na`. */
  constructor(plan: Plan, wrap: (plan: Plan) => DataFrame) {
    this.#plan = plan;
    this.#wrap = wrap;
  }

  /** Without the rows that have missing values. */
  drop(options: DropOptions | "any" | "all" = {}): DataFrame {
    const { how = "any", thresh, subset } = typeof options === "string" ? { how: options } as DropOptions : options;
    if (how !== "any" && how !== "all") {
      throw new UsageError(`Cannot drop rows by ${preview(how)}: give "any" or "all"`);
    }
    const columns = this.#columns(subset);
    const missing = columns.map((column) => isNull(withoutNaN(column)));
    const present = missing.map((test) => apply("not", test));
    const [always, never] = [literal(true, T.BOOLEAN), literal(false, T.BOOLEAN)];
    const condition = thresh != null
      ? compare(
        ">=",
        present.reduce((sum, test) => apply("+", sum, cast(test, T.INT)), literal(0, T.INT)),
        valueOf(thresh),
      )
      : how === "any"
      ? apply("and", always, ...present)
      : apply("or", never, ...present);
    return this.#wrap(filter(this.#plan, condition));
  }

  /** With a value for what is missing: a number in columns of numbers, text in those of text, and so on. */
  fill(value: Filling, subset?: Subset): DataFrame {
    const fillings = typeof value === "object" && value !== null
      ? entriesOf(value).map(([name, own]) => [this.#columns(String(name))[0], valueOf(own)] as const)
      : this.#columns(subset).filter((column) => suits(value, column)).map((column) =>
        [column, valueOf(value)] as const
      );
    return this.#changed(
      fillings.map(([column, own]) => [column, coalesce(withoutNaN(column), cast(own, column.type))]),
    );
  }

  /** With a value, or each of several, replaced. A Map or an object gives both the old values and the new. */
  replace(old: unknown, value?: unknown, subset?: Subset): DataFrame {
    const isTable = typeof old === "object" && old !== null && !Array.isArray(old);
    if (Array.isArray(value) && !isTable && value.length !== [old].flat().length) {
      throw new UsageError(`Cannot replace ${preview(old)} by ${preview(value)}: give as many new values as old`);
    }
    const pairs = isTable
      ? entriesOf(old)
      : [old].flat().map((from, i) => [from, Array.isArray(value) ? value[i] : value]);
    // An object's keys are text, also where they were written as numbers.
    const isOfNumbers = isTable && !(old instanceof Map) && pairs.every(([, to]) => typeof to === "number");
    return this.#changed(
      this.#columns(subset ?? (isTable ? value as Subset : null)).flatMap((column) => {
        const branches = pairs.map(([from, to]) => [isOfNumbers ? Number(from) : from, to])
          .filter(([from]) => suits(from, column))
          .flatMap(([from, to]) => {
            const key = T.isFloating(column.type) ? cast(valueOf(from), column.type) : valueOf(from);
            return [compare("=", column, key), cast(valueOf(to), column.type)];
          });
        return branches.length > 0 ? [[column, caseOf(...branches, column)]] : [];
      }),
    );
  }

  #columns(subset?: Subset): readonly Attribute[] {
    const names = subset == null || typeof subset === "string" || Array.isArray(subset)
      ? subset
      : (subset as DropOptions).subset;
    return names == null ? this.#plan.output : columnsNamed(this.#plan, [names].flat());
  }

  #changed(changes: readonly (readonly [Attribute, Expr])[]): DataFrame {
    const byId = new Map(changes.map(([{ id }, expr]) => [id, expr]));
    const items = this.#plan.output.map((column) =>
      byId.has(column.id) ? named(byId.get(column.id)!, column.name) : named(column)
    );
    return this.#wrap(project(this.#plan, items));
  }
}

function entriesOf(table: object): unknown[][] {
  return table instanceof Map ? [...table] : Object.entries(table);
}

function valueOf(value: unknown): Expr {
  return resolve(literalNode(value), { levels: [] });
}

function suits(value: unknown, { type }: Attribute): boolean {
  return typeof value === "number" || typeof value === "bigint" ? T.isNumeric(type) : type.kind === `${typeof value}`;
}

function withoutNaN(column: Attribute): Expr {
  return T.isFloating(column.type) ? caseOf(apply("isnan", column), literal(null, column.type), column) : column;
}

/**
 * Builds the plans that turn rows into columns and back, and the one that keeps a row of each key.
 *
 * @module
 */
import { isNumeric, STRING } from "../../storage/columns/types.ts";
import { AnalysisError } from "../session/errors.ts";
import { unify } from "../expressions/coerce.ts";
import { type Attribute, attribute, type Expr, literal, type Named, named } from "../expressions/expr.ts";
import { apply } from "../expressions/resolve.ts";
import { aggregate } from "../expressions/functions/basic_aggregates.ts";
import { orEmpty } from "./distinct_aggregates.ts";
import { expand, type Plan } from "./plan.ts";
import { selectGroups } from "./select.ts";

/** A column whose values become columns. Each value has the name of its column. */
export interface Pivot {
  readonly expr: Expr;
  readonly values: readonly (readonly [name: string, value: Expr])[];
}

/** It aggregates by the keys and the pivot, and then lays each key's results side by side. */
export function pivot(input: Plan, keys: readonly Named[], { expr, values }: Pivot, measures: readonly Named[]): Plan {
  const inner = [...keys, named(expr, "pivot")];
  const grouped = selectGroups(input, inner.map(({ expr }) => expr), [...inner, ...measures]);
  const [keyColumns, [turned, ...results]] = [grouped.output.slice(0, keys.length), grouped.output.slice(keys.length)];
  // As in Spark, a count of no rows is null if all results are numbers.
  const areNumbers = results.every(({ type }) => isNumeric(type) || type.kind === "boolean");
  const cells = values.flatMap(([name, value]) =>
    results.map((result, i) => {
      const cell = aggregate("first", [result, apply("<=>", turned, value)], result.type, { isFiltered: true });
      const own = measures[i].expr;
      return named(
        areNumbers || own.kind !== "aggregate" ? cell : orEmpty(own, cell),
        results.length > 1 ? `${name}_${result.name}` : name,
      );
    })
  );
  return selectGroups(grouped, keyColumns, [...keyColumns.map((column) => named(column)), ...cells]);
}

/** Each row once for each of `values`: its ids, the value's name, and the value. */
export function unpivot(input: Plan, ids: readonly Named[], values: readonly Named[], names: readonly string[]): Plan {
  if (values.length === 0) throw new AnalysisError("Cannot unpivot no columns: leave at least one that is not an id");
  const unified = unify("unpivot", values.map(({ expr }) => expr));
  const output = [
    ...ids.map(({ attribute: { name, type, nullable } }) => attribute(name, type, nullable)),
    attribute(names[0], STRING, false),
    attribute(names[1], unified[0].type, unified.some(({ nullable }) => nullable)),
  ];
  const rowOf = (
    value: Expr,
    i: number,
  ) => [...ids.map(({ expr }) => expr), literal(values[i].attribute.name, STRING), value];
  return expand(input, output, unified.map(rowOf));
}

/** The first row of each combination of the keys. */
export function firstOfEach(input: Plan, keys: readonly Attribute[]): Plan {
  const itemOf = (column: Attribute) =>
    keys.some(({ id }) => id === column.id) ? named(column) : named(apply("first", column), column.name);
  return selectGroups(input, keys, input.output.map(itemOf));
}

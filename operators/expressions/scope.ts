/**
 * What the names in an expression mean. Names ignore case.
 *
 * @module
 */
import { AnalysisError, unknown } from "../session/errors.ts";
import type { Node } from "../sql_parser/node.ts";
import type { Query, SubqueryUse } from "../sql_parser/syntax.ts";
import type { Definition } from "./functions/definition.ts";
import type { Attribute, Expr } from "./expr.ts";

/** A name that stands for an expression: a column, an alias of the same SELECT, a lambda's parameter. */
export interface Binding {
  readonly name: string;
  readonly qualifier?: string;
  readonly expr: Expr;
}

export interface Scope {
  /** The first level that has a name decides. A star is the first level of `plan`'s. */
  readonly levels: readonly (readonly Binding[])[];
  /** The plan whose rows the expression is of. */
  readonly plan?: { readonly output: readonly Attribute[]; readonly hidden?: readonly Attribute[] };
  /** The user's own functions, by their names in lower case. */
  readonly functions?: ReadonlyMap<string, Definition>;
}

export function isSameName(a: string, b: string | undefined): boolean {
  return a === b || a.toLowerCase() === b?.toLowerCase();
}

export function bindingsOf(columns: readonly Attribute[]): Binding[] {
  return columns.map((column) => ({ name: column.name, qualifier: column.qualifier, expr: column }));
}

/** What the start of a dotted name stands for, and the fields that follow it. */
export function find({ levels }: Scope, parts: readonly string[]): [expr: Expr, fields: string[]] | undefined {
  for (const level of levels) {
    for (const start of parts.length > 1 ? [1, 0] : [0]) {
      const matches = level.filter(({ name, qualifier }) =>
        isSameName(parts[start], name) && (!start || isSameName(parts[0], qualifier))
      );
      if (new Set(matches.map(({ expr }) => expr.kind === "column" ? expr.id : expr)).size > 1) {
        throw new AnalysisError(
          `Cannot tell which column "${parts.join(".")}" is: there are ${matches.length} of that name. ` +
            "Put its table's alias before it, take it from its DataFrame with col(), or rename one",
        );
      }
      if (matches.length > 0) return [matches[0].expr, parts.slice(start + 1)];
    }
  }
}

/** Like {@linkcode find}, and an error that names the nearest columns if there is none. */
export function lookUp(scope: Scope, parts: readonly string[]): [expr: Expr, fields: string[]] {
  const found = find(scope, parts);
  if (found) return found;
  const names = scope.levels.flat().map(({ name, qualifier }) => {
    const quoted = name.includes(".") ? `\`${name}\`` : name;
    return qualifier && parts.length > 1 ? `${qualifier}.${quoted}` : quoted;
  });
  throw unknown("column", parts.join("."), names);
}

/** The scope of an expression in a query, which can give meaning to a subquery. */
export interface QueryScope extends Scope {
  subquery(scope: Scope, use: SubqueryUse, query: Query, values: readonly Node[]): Expr;
}

/**
 * Plans DISTINCT aggregates in two steps: the first groups by their arguments too, and the second aggregates what is
 * left. Distinct aggregates with the same arguments are of one kind.
 *
 * @module
 */
import { INT } from "../../storage/columns/types.ts";
import {
  type Aggregate,
  attribute,
  columnsOf,
  type Expr,
  fingerprint,
  literal,
  type Named,
  named,
  substitute,
  TRUE,
  withArgs,
} from "../expressions/expr.ts";
import { aggregate } from "../expressions/functions/basic_aggregates.ts";
import { caseOf, coalesce, compare } from "../expressions/functions/logic.ts";
import { type Aggregation, aggregation, expand, type Plan, project } from "./plan.ts";

export type Measure = Aggregation["aggregates"][number];

interface Kind {
  readonly members: readonly Measure[];
  readonly args: readonly Named[];
}

/** The first step, and the aggregates of the second: those that finish the plain ones, and the distinct ones. */
interface Steps {
  readonly first: Plan;
  readonly finishing: readonly Aggregate[];
  readonly distinct: readonly Measure[];
}

/** For an aggregate that can be computed in parts, the one that puts the parts' results together. */
const COMBINERS = new Map([["count", "sum"], ["sum", "sum"], ["min", "min"], ["max", "max"]]);

export function aggregateDistinct(input: Plan, keys: readonly Named[], measures: readonly Measure[]): Plan {
  const plain = measures.filter(({ expr }) => !expr.isDistinct);
  if (plain.length === measures.length) return aggregation(input, keys, measures);
  const kinds = findKinds(measures.filter(({ expr }) => expr.isDistinct));
  const { first, finishing, distinct } = kinds.length === 1 && plain.every(isCombinable)
    ? planOneKind(input, keys, kinds[0], plain)
    : planByExpanding(input, keys, kinds, plain);
  const keyItems = keys.map(({ attribute }) => named(attribute));
  const finished = finishing.map(toMeasure);
  return project(aggregation(first, keyItems, [...finished, ...distinct]), [
    ...keyItems,
    ...plain.map(({ attribute, expr }, i) => ({ attribute, expr: orEmpty(expr, finished[i].attribute) })),
    ...distinct.map(({ attribute }) => named(attribute)),
  ]);
}

export function isCombinable({ expr }: Measure): boolean {
  return COMBINERS.has(expr.name) && !expr.isDistinct;
}

/** The aggregate that puts together the results of one that was computed in parts. */
export function combining({ attribute, expr }: Measure): Aggregate {
  return aggregate(COMBINERS.get(expr.name)!, [attribute], expr.type);
}

function findKinds(measures: readonly Measure[]): Kind[] {
  const byArgs = Map.groupBy(measures, ({ expr }) => argsOf(expr).map(fingerprint).join());
  return [...byArgs.values()].map((members) => ({
    members,
    args: argsOf(members[0].expr).map((arg) => named(arg, "argument")),
  }));
}

/** A filter becomes nulls, which aggregates skip. A count of constants has no argument, and gets one. */
function argsOf({ args, isFiltered }: Aggregate): readonly Expr[] {
  const own = isFiltered ? args.slice(0, -1) : args;
  const values = own.length > 0 ? own : [TRUE];
  return isFiltered ? values.map((value) => caseOf(args.at(-1)!, value)) : values;
}

/** The plain aggregates are computed for each distinct value, and then combined. */
function planOneKind(input: Plan, keys: readonly Named[], kind: Kind, plain: readonly Measure[]): Steps {
  const parts = plain.map(({ expr }) => toMeasure(expr));
  return {
    first: aggregation(input, [...keys, ...kind.args], parts),
    finishing: parts.map(combining),
    distinct: onDistinctValues(kind),
  };
}

/** Each row is copied once for each kind, and once for the plain aggregates, whose number is -1. */
function planByExpanding(
  input: Plan,
  keys: readonly Named[],
  kinds: readonly Kind[],
  plain: readonly Measure[],
): Steps {
  const label = attribute("kind", INT, false);
  const shared = [...columnsOf(...plain.map(({ expr }) => expr)).values()];
  const copies = shared.map(({ name, type }) => attribute(name, type));
  const projection = (number: number) => [
    ...keys.map(({ expr }) => expr),
    literal(number, INT),
    ...kinds.flatMap(({ args }, i) => args.map(({ expr }) => i === number ? expr : literal(null, expr.type))),
    ...shared.map((column) => number < 0 ? column : literal(null, column.type)),
  ];
  const numbers = plain.length > 0 ? [-1, ...kinds.keys()] : [...kinds.keys()];
  const grouped = [...keys, named(label), ...kinds.flatMap(({ args }) => args)].map(({ attribute }) => attribute);
  const expanded = expand(input, [...grouped, ...copies], numbers.map(projection));
  const onCopies = shared.map((attribute, i) => ({ attribute, expr: copies[i] }));
  const wholes = plain.map(({ expr }) => toMeasure(withArgs(expr, expr.args.map((arg) => substitute(arg, onCopies)))));
  const hasLabel = (number: number) => compare("=", label, literal(number, INT));
  return {
    first: aggregation(expanded, grouped.map((column) => named(column)), wholes),
    finishing: wholes.map(({ attribute }) =>
      aggregate("first", [attribute, hasLabel(-1)], attribute.type, { isFiltered: true })
    ),
    distinct: kinds.flatMap((kind, number) => onDistinctValues(kind, hasLabel(number))),
  };
}

function onDistinctValues({ members, args }: Kind, condition?: Expr): Measure[] {
  const values: Expr[] = args.map(({ attribute }) => attribute);
  const own = { args: condition ? [...values, condition] : values, isDistinct: false, isFiltered: Boolean(condition) };
  return members.map(({ attribute, expr }) => ({ attribute, expr: { ...expr, ...own } }));
}

export function toMeasure(expr: Aggregate): Measure {
  return { ...named(expr), expr };
}

/** `result`, or where that is missing, what an aggregate that is never null gives for no rows: 0, or an empty array. */
export function orEmpty({ nullable, type }: Aggregate, result: Expr): Expr {
  return nullable ? result : coalesce(result, literal(type.kind === "array" ? [] : 0, type));
}

/**
 * Orders each cluster of inner joins: again and again, it joins the two parts whose result looks smallest.
 *
 * Invariant: two parts with no condition between them are joined only when no two parts have one.
 *
 * @module
 */
import { allOf, type Attribute, columnsOf, type Expr, isVolatile, readsOnly, terms } from "../expressions/expr.ts";
import { compare } from "../expressions/functions/logic.ts";
import { hasColumn, type Join, join, keep, type Plan, withInputs } from "../logical_plan/plan.ts";
import { domainOf, estimateRows, shareOf } from "./estimate.ts";

/** The tables of a cluster, the conditions between them, and the semi and anti joins that thin it out. */
interface Cluster {
  readonly tables: Plan[];
  readonly conditions: Expr[];
  readonly tests: Join[];
}

/** Columns that all have to be equal. `values` is about how many they take. */
interface Class {
  readonly columns: Attribute[];
  values: number;
}

/** Some of the tables, joined. `keys` has its columns of each class, less those that are known to be equal already. */
interface Part {
  readonly plan: Plan;
  readonly rows: number;
  readonly ids: ReadonlySet<number>;
  readonly keys: ReadonlyMap<Class, readonly Attribute[]>;
}

export function orderJoins(plan: Plan): Plan {
  const cluster: Cluster = { tables: [], conditions: [], tests: [] };
  if (isReorderable(plan)) collect(plan, cluster);
  const columns = cluster.tables.flatMap(({ output }) => output.map(({ id }) => id));
  const isWorthIt = cluster.tables.length > 1 && cluster.tables.length + cluster.tests.length > 2;
  const areApart = new Set(columns).size === columns.length &&
    !cluster.tests.some(({ inputs }) => inputs[1].output.some(({ id }) => columns.includes(id)));
  if (!isWorthIt || !areApart) return withInputs(plan, plan.inputs.map(orderJoins));
  const ordered = keep(order(cluster), plan.output);
  return plan.isBroadcast ? { ...ordered, isBroadcast: true } : ordered;
}

function isReorderable(plan: Plan): plan is Join {
  return plan.kind === "join" && ["inner", "semi", "anti"].includes(plan.type) && !isVolatile(plan.condition);
}

function collect(plan: Join, cluster: Cluster): void {
  for (const side of plan.type === "inner" ? plan.inputs : [plan.inputs[0]]) {
    if (isReorderable(side) && !side.isBroadcast) collect(side, cluster);
    else cluster.tables.push(side);
  }
  if (plan.type !== "inner") cluster.tests.push(plan);
  else cluster.conditions.push(...terms(plan.condition).filter((term) => term.kind !== "literal" || !term.value));
}

/** A test that reads one table goes right above it if it looks selective, or if the joins would only add rows. */
function order({ tables: written, conditions, tests }: Cluster): Plan {
  const tables = written.map(orderJoins);
  const joined = joinAll(tables, conditions);
  const [late, tested] = [[] as ((plan: Plan) => Plan)[], [...tables]];
  for (const { inputs, type, condition } of tests) {
    const other = orderJoins(inputs[1]);
    const test = (plan: Plan) => join(plan, other, type, condition);
    const place = tables.findIndex(({ output }) => readsOnly(condition, [...output, ...other.output]));
    const rows = place >= 0 ? estimateRows(tables[place]) : NaN;
    if (rows <= joined.rows || type === "semi" && estimateRows(other) < rows) tested[place] = test(tested[place]);
    else late.push(test);
  }
  const { plan } = late.length < tests.length ? joinAll(tested, conditions) : joined;
  return late.reduce((input, test) => test(input), plan);
}

function joinAll(tables: readonly Plan[], conditions: readonly Expr[]): Part {
  const { classes, others } = classify(tables, conditions);
  const waiting = new Map(others.map((term) => [term, [...columnsOf(term).keys()]]));
  let parts = tables.map((plan): Part => ({
    plan,
    rows: Math.max(1, estimateRows(plan)),
    ids: new Set(plan.output.map(({ id }) => id)),
    keys: new Map(
      classes.map((own) => [own, own.columns.filter(({ id }) => hasColumn(plan, id))] as const)
        .filter(([, columns]) => columns.length > 0),
    ),
  }));
  const link = (a: Part, b: Part) => {
    const shared = [...a.keys.keys()].filter((own) => b.keys.has(own));
    const ready = [...waiting].filter(([, ids]) => ids.every((id) => a.ids.has(id) || b.ids.has(id))).map(([term]) =>
      term
    );
    const hasKey = ready.some((term) => term.kind === "call" && (term.name === "=" || term.name === "<=>"));
    const values = Math.max(1, ...shared.map((own) => own.values), hasKey ? Math.min(a.rows, b.rows) : 1);
    const rows = Math.max(
      1,
      a.rows * b.rows / values * ready.reduce((share, term) => share * Math.max(0.4, shareOf(term)), 1),
    );
    const isCheap = shared.length > 0 || hasKey || ready.length > 0 && Math.min(a.rows, b.rows) <= 1;
    return { a, b, shared, ready, rows, rank: isCheap ? 0 : ready.length > 0 ? 1 : 2 };
  };
  while (parts.length > 1) {
    const { a, b, shared, ready, rows } = parts.flatMap((a, i) => parts.slice(i + 1).map((b) => link(a, b)))
      .reduce((best, other) => (other.rank - best.rank || other.rows - best.rows) < 0 ? other : best);
    const keys = new Map([...a.keys, ...b.keys]);
    const equalities = shared.flatMap((own) => {
      const [[left, ...lefts], rights] = [a.keys.get(own)!, b.keys.get(own)!];
      keys.set(own, [a.rows < b.rows ? rights[0] : left]);
      return [...rights.map((right) => compare("=", left, right)), ...lefts.map((one) => compare("=", one, rights[0]))];
    });
    for (const term of ready) waiting.delete(term);
    const plan = join(a.plan, b.plan, "inner", allOf([...equalities, ...ready]));
    parts = parts.filter((part) => part !== b).map((part) =>
      part === a ? { plan, rows, ids: a.ids.union(b.ids), keys } : part
    );
  }
  return parts[0];
}

/** Gathers the equalities between columns of two tables into classes. */
function classify(tables: readonly Plan[], conditions: readonly Expr[]): { classes: Class[]; others: Expr[] } {
  const classOf = new Map<number, Class>();
  const tableOf = ({ id }: Attribute) => tables.find((table) => hasColumn(table, id))!;
  const others = conditions.filter((term) => {
    const [a, b] = term.args;
    if (term.kind !== "call" || term.name !== "=" || a.kind !== "column" || b.kind !== "column") return true;
    if (tableOf(a) === tableOf(b)) return true;
    const [first, second] = [a, b].map((column) =>
      classOf.getOrInsert(column.id, { columns: [column], values: domainOf(tableOf(column), column) })
    );
    if (first === second) return false;
    first.columns.push(...second.columns);
    first.values = Math.min(first.values, second.values);
    for (const { id } of second.columns) classOf.set(id, first);
    return false;
  });
  return { classes: [...new Set(classOf.values())], others };
}

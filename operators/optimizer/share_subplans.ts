/**
 * Computes once a plan that a query uses several times, such as a CTE or a DataFrame that is joined to its own summary.
 *
 * Each use becomes a scan of a shared source. The optimizer then pushes filters into those scans and prunes them, which
 * tells what rows and columns the shared plan has to give.
 *
 * @module
 */
import { BOOLEAN } from "../../storage/columns/types.ts";
import { allOf, type Attribute, call, cannotFail, type Expr, isVolatile, readsOnly } from "../expressions/expr.ts";
import { exprsOf, filter, keep, type Plan, type Scan, scan, type Source, withInputs } from "../logical_plan/plan.ts";
import { estimateRows } from "./estimate.ts";

/** A join that looks to give more than so many times the rows that it reads is not stored. */
const MOST_GROWTH = 4;

class SharedSource implements Source {
  readonly name = "shared";
  readonly fields: readonly Attribute[];
  readonly rows: number;

  /** `plan` is optimized for all rows and columns at first, and for those that are used in the end. */
  constructor(readonly written: Plan, public plan: Plan) {
    this.fields = written.output;
    this.rows = estimateRows(plan);
  }

  open(): never {
    throw new TypeError("Cannot open a shared source: lower its plan");
  }
}

/** `root`, with `optimize` applied to it and to each plan that it shares. */
export function shareSubplans(root: Plan, optimize: (plan: Plan) => Plan): Plan {
  const uses = countUses(root);
  const sources: SharedSource[] = [];
  const replaced = new Map<Plan, Plan>();

  function replaceShared(plan: Plan): Plan {
    return replaced.getOrInsertComputed(plan, () => {
      const written = withInputs(plan, plan.inputs.map(replaceShared));
      if (uses.get(plan)! < 2 || !findNodes(written).some(isCostly)) return written;
      const optimized = optimize(written);
      if (estimateRows(optimized) > MOST_GROWTH * countRowsRead(optimized)) return written;
      sources.push(new SharedSource(written, optimized));
      return { ...scan(sources.at(-1)!), output: plan.output, isBroadcast: plan.isBroadcast };
    });
  }

  const result = optimize(replaceShared(root));
  const scans = sources.length > 0 ? findScans(result) : [];
  // A source comes after those that it reads, so all its scans are known when its turn comes.
  for (const source of sources.toReversed()) {
    const own = scans.filter((scan) => scan.source === source);
    if (own.length === 0) continue;
    source.plan = optimize(narrow(source.written, own));
    scans.push(...findScans(source.plan));
  }
  return result;
}

/** How many nodes have each node as an input. */
function countUses(root: Plan): Map<Plan, number> {
  const uses = new Map([[root, 1]]);
  for (const input of findNodes(root).flatMap(({ inputs }) => inputs)) uses.set(input, (uses.get(input) ?? 0) + 1);
  return uses;
}

/** Each node once. */
function findNodes(root: Plan): Plan[] {
  const nodes = new Set([root]);
  for (const node of nodes) for (const input of node.inputs) nodes.add(input);
  return [...nodes];
}

function findScans(root: Plan): Scan[] {
  return findNodes(root).filter((node) => node.kind === "scan");
}

/** A volatile plan is shared too, so that all its uses see the same rows. */
function isCostly(plan: Plan): boolean {
  return plan.kind === "aggregate" || plan.kind === "join" || plan.kind === "window" || exprsOf(plan).some(isVolatile);
}

function countRowsRead(plan: Plan): number {
  return findScans(plan).reduce((sum, { source }) => sum + source.rows, 1);
}

/** The columns that the scans read, of about the rows that pass the filters of any. */
function narrow(plan: Plan, scans: readonly Scan[]): Plan {
  const columns = plan.output.filter(({ id }) => scans.some(({ output }) => output.some((own) => own.id === id)));
  const conditions = columns.flatMap((column): Expr[] => {
    const branches = scans.map(({ filters }) =>
      filters.filter((term) => readsOnly(term, [column]) && cannotFail(term))
    );
    if (branches.some(({ length }) => length === 0)) return [];
    return [branches.length > 1 ? call("or", branches.map(allOf), BOOLEAN) : allOf(branches[0])];
  });
  return keep(filter(plan, allOf(conditions)), columns);
}

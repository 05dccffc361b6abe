/**
 * Filters rows as they are read: a column is decoded only for the rows that have passed so far.
 *
 * Invariant: a condition that can fail sees only rows that passed all conditions before it. The others, and the runtime
 * filters, run in the order that has dropped the most rows for the least decoding, which depends on the data alone.
 *
 * @module
 */
import type { Task } from "../../runtime/actor/task.ts";
import { constantVector, vectorOf } from "../../storage/columns/build.ts";
import { isFixedWidth } from "../../storage/columns/physical_type.ts";
import { takeInts } from "../../storage/columns/selection.ts";
import type { Batch, Selection, Vector } from "../../storage/columns/vector.ts";
import { compileFilter, type Runtime } from "../expressions/compile.ts";
import { allOf, type Attribute, cannotFail, columnsOf, contains, type Expr, terms } from "../expressions/expr.ts";
import type { RuntimeFilter } from "../logical_plan/plan.ts";
import type { LazyBatch } from "./format.ts";

/** How many numbers cost as much to decode as a text does. */
const TEXT_COST = 3;

/** What a scan has to do. Plain data. */
export interface Filtering {
  readonly output: readonly Attribute[];
  readonly filters: readonly Expr[];
  readonly runtimeFilters: readonly RuntimeFilter[];
  /** The places of the columns that only the filters read. They are given as nulls. */
  readonly unused: readonly number[];
}

interface Step {
  readonly places: readonly number[];
  /** The rows to keep, or nothing to keep all. */
  readonly select: (batch: Batch) => Selection | undefined;
  /** The same on its one column, if it has only one and cannot fail. */
  readonly test?: (values: Vector) => Selection | undefined;
  readonly cost: number;
  /** How many rows it has seen, and how many of those it has kept. */
  seen: number;
  kept: number;
}

export class ScanFilter {
  readonly #filtering: Filtering;
  readonly #runtime: Runtime;
  readonly #movable: Step[];
  readonly #ordered: readonly Step[];

  constructor(filtering: Filtering, runtime: Runtime, task: Task) {
    this.#filtering = filtering;
    this.#runtime = runtime;
    const conditions = filtering.filters.flatMap((filter) => terms(filter));
    const byColumns = Map.groupBy(conditions.filter(cannotFail), (term) => this.#placesOf(term).join());
    this.#movable = [
      ...byColumns.values().map((own) => this.#conditionStep(allOf(own))),
      ...filtering.runtimeFilters.map((filter) => this.#runtimeStep(filter, task)),
    ].map(withTest);
    this.#ordered = conditions.filter((term) => !cannotFail(term)).map((term) => this.#conditionStep(term));
  }

  /** For each column that a condition reads alone and that may not be null, whether any of some values may pass. */
  columnTests(): Map<number, (values: Vector) => boolean> {
    const { filters, output } = this.#filtering;
    const simple = filters.flatMap((filter) => terms(filter)).filter((term) =>
      this.#placesOf(term).length === 1 && !contains(term, isUsersOwn) && isSelective(term)
    );
    const tests = new Map<number, (values: Vector) => boolean>();
    for (const [place, own] of Map.groupBy(simple, (term) => this.#placesOf(term)[0])) {
      const { select } = this.#conditionStep(allOf(own));
      const mayPass = (values: Vector) => {
        try {
          return select({ length: values.length, columns: [values] })!.length > 0;
        } catch {
          return true; // The filter fails in its turn, if such a row gets that far.
        }
      };
      if (!mayPass(vectorOf(output[place].type, [null]))) tests.set(place, mayPass);
    }
    return tests;
  }

  /** The rows that pass, or nothing if none does. */
  async apply(batch: LazyBatch): Promise<Batch | undefined> {
    const { output, unused } = this.#filtering;
    this.#movable.sort((a, b) => rankOf(a) - rankOf(b));
    const steps = [...this.#movable, ...this.#ordered];
    const held = new Map<number, Vector>();
    let rows: Selection | undefined;
    let { length } = batch;
    for (const [i, step] of steps.entries()) {
      const isNeeded = (place: number) =>
        !unused.includes(place) || steps.slice(i + 1).some(({ places }) => places.includes(place));
      const [first] = step.places;
      const early = step.test && !held.has(first)
        ? await batch.readPassing?.(first, rows, step.test, isNeeded(first))
        : undefined;
      for (const place of early ? [] : step.places) {
        if (!held.has(place)) held.set(place, await batch.read(place, rows));
      }
      const passed = early?.passed ?? step.select({ length, columns: step.places.map((place) => held.get(place)!) });
      step.seen += length;
      step.kept += passed?.length ?? length;
      if (passed?.length === 0) return undefined;
      if (passed && passed.length < length) {
        for (const [place, vector] of held) {
          if (isNeeded(place)) held.set(place, vector.take(passed));
          else held.delete(place);
        }
        rows = rows ? takeInts(rows, passed) : passed;
        length = rows.length;
      }
      if (early?.values) held.set(first, early.values);
    }
    const columns = output.map(({ type }, place) =>
      unused.includes(place) ? constantVector(type, null, length) : held.get(place) ?? batch.read(place, rows)
    );
    return { length, columns: await settleInOrder(columns) };
  }

  #placesOf(expr: Expr): number[] {
    return [...columnsOf(expr).keys()].map((id) => this.#placeOf(id));
  }

  #placeOf(id: number): number {
    return this.#filtering.output.findIndex((column) => column.id === id);
  }

  #conditionStep(condition: Expr): Step {
    const select = compileFilter(condition, [...columnsOf(condition).keys()], this.#runtime);
    return this.#step(this.#placesOf(condition), select, 0.5);
  }

  #runtimeStep({ column, start, share }: RuntimeFilter, task: Task): Step {
    const select = start(task);
    return this.#step([this.#placeOf(column)], ({ columns }) => select(columns[0]), share);
  }

  /** `share` is a first guess at how much it keeps. */
  #step(places: readonly number[], select: Step["select"], share: number): Step {
    const costs = places.map((place) => isFixedWidth(this.#filtering.output[place].type) ? 1 : TEXT_COST);
    return { places, select, cost: costs.reduce((sum, cost) => sum + cost, 0), seen: 1, kept: share };
  }
}

function withTest(step: Step): Step {
  if (step.places.length !== 1) return step;
  return { ...step, test: (values) => step.select({ length: values.length, columns: [values] }) };
}

function rankOf({ cost, seen, kept }: Step): number {
  return cost / Math.max(1e-3, 1 - kept / seen);
}

function isUsersOwn(expr: Expr): boolean {
  return expr.kind === "call" && expr.name === "udf";
}

/** Whether a dictionary could rule it out where the bounds do not. */
function isSelective(condition: Expr): boolean {
  return condition.kind === "call" && !/^([<>]=?|!=|not)$/.test(condition.name);
}

/** Like `Promise.all`, but no read is still at work when it fails. */
async function settleInOrder(columns: readonly (Vector | Promise<Vector>)[]): Promise<Vector[]> {
  return (await Promise.allSettled(columns)).map((result) => {
    if (result.status === "rejected") throw result.reason;
    return result.value;
  });
}

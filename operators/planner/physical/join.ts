/**
 * Lowers a join. The side that looks smaller is computed first, and its keys thin out the scans of the other. If it is
 * small, every task gets it whole; if not, both sides are shuffled by key, and the one that turned out smaller is built
 * into tables.
 *
 * @module
 */
import { partial } from "../../../runtime/closures/portable.ts";
import { type Dataset, layoutOf } from "../../../runtime/graph/dataset.ts";
import type { Frame } from "../../../storage/batches.ts";
import { MB } from "../../../storage/sizes.ts";
import { allOf, columnsOf, type Expr, isVolatile, readsOnly, terms } from "../../expressions/expr.ts";
import type { Join, Plan } from "../../logical_plan/plan.ts";
import { estimateBytes } from "../../optimizer/estimate.ts";
import { computeBroadcastJoin, computeShuffledJoin } from "../../physical_plan/join/join.ts";
import type { Joining } from "../../physical_plan/join/matcher.ts";
import { type PhysicalPlan, preserving } from "../../physical_plan/plan.ts";
import { table } from "../../physical_plan/table.ts";
import type { JoinType } from "../../sql_parser/syntax.ts";
import { describeRanges, findInequalities, type Inequality } from "./inequalities.ts";
import { filterByKeys, hasAllKeys } from "./key_filter.ts";
import {
  bucketsFor,
  exchangeByHash,
  lowerExprs,
  type Lowering,
  materialize,
  neighbours,
  received,
} from "./lowering.ts";

type Side = 0 | 1;

/** For each type: whether it gives pairs, and which rows of the left and of the right it gives by themselves. */
const SHAPES: Record<JoinType, readonly [boolean, Joining["probeRows"]?, Joining["buildRows"]?]> = {
  inner: [true],
  left: [true, "unmatched"],
  right: [true, undefined, "unmatched"],
  full: [true, "unmatched", "unmatched"],
  semi: [false, "matched"],
  anti: [false, "unmatched"],
  mark: [false, "all"],
};

/** Two expressions that have to be equal: the left side's, and the right side's. */
interface Equality {
  readonly sides: readonly Expr[];
  readonly matchesNulls: boolean;
}

/** A side that has been computed. With `buckets`, it is shuffled by its keys. */
interface Stored {
  readonly frames: Dataset<Frame>;
  readonly sizes: readonly number[];
  readonly bytes: number;
  readonly buckets?: number;
}

export function lowerJoin(plan: Join, lowering: Lowering): Promise<PhysicalPlan> {
  return new JoinPlanner(plan, lowering).lower();
}

class JoinPlanner {
  readonly #plan: Join;
  readonly #lowering: Lowering;
  readonly #equalities: Equality[] = [];
  /** The other terms of the condition. */
  readonly #rest: Expr[] = [];
  readonly #inequalities: readonly Inequality[];
  /** For each side: its keys, the other columns that are needed, and what else its inequalities compare. */
  readonly #columns: readonly (readonly Expr[])[];
  /** Each side's plan, with the runtime filters that it has got so far, and about its bytes. */
  readonly #inputs: Plan[];
  readonly #estimates: number[];
  readonly #lowered: Promise<PhysicalPlan>[] = [];
  readonly #stored: Stored[] = [];

  constructor(plan: Join, lowering: Lowering) {
    this.#plan = plan;
    this.#lowering = lowering;
    this.#inputs = [...plan.inputs];
    this.#estimates = plan.inputs.map(estimateBytes);
    for (const term of terms(plan.condition)) this.#classify(term);
    this.#inequalities = findInequalities(plan, this.#rest, this.#equalities.length > 0);
    const needed = columnsOf(...plan.output, ...this.#rest);
    this.#columns = plan.inputs.map(({ output }, side) => {
      const keys = this.#equalities.map(({ sides }) => sides[side]);
      const isKey = (id: number) => keys.some((key) => key.kind === "column" && key.id === id);
      const compared = this.#inequalities.map(({ sides }) => sides[side]).filter(({ kind }) => kind !== "column");
      return [...keys, ...output.filter(({ id }) => needed.has(id) && !isKey(id)), ...compared];
    });
  }

  async lower(): Promise<PhysicalPlan> {
    const { broadcastBytes } = this.#lowering;
    const estimates = this.#estimates;
    for (const side of ([1, 0] as const).toSorted((a, b) => this.#costOfGoingFirst(a) - this.#costOfGoingFirst(b))) {
      const other = 1 - side as Side;
      const standsAlone = this.#aloneRows(side) !== undefined;
      const mayFilter = !this.#stored[other] && (this.#aloneRows(other) ?? "matched") === "matched" &&
        this.#equalities.length > 0;
      if (!this.#isForced(side) && (estimates[side] > 16 * broadcastBytes || standsAlone && !mayFilter)) continue;
      const { bytes } = this.#stored[side] = await this.#store(side);
      if (mayFilter && bytes <= broadcastBytes) await this.#filterOther(side);
      const isSmall = bytes <= Math.min(broadcastBytes, Math.max(4 * MB, estimates[other] / 2));
      if (this.#isForced(side) || !standsAlone && isSmall) return await this.#broadcast(side);
      estimates[side] = bytes;
      if (!this.#stored[other]) estimates[other] = estimateBytes(this.#inputs[other]);
      if (estimates[other] > bytes && !this.#isForced(other)) break;
    }
    return await this.#shuffle();
  }

  #classify(term: Expr): void {
    const [left, right] = this.#plan.inputs;
    const isOf = (expr: Expr, side: Plan) => columnsOf(expr).size > 0 && readsOnly(expr, side.output);
    const isEquality = term.kind === "call" && (term.name === "=" || term.name === "<=>") && !isVolatile(term);
    const sides = isEquality && [term.args, term.args.toReversed()].find(([a, b]) => isOf(a, left) && isOf(b, right));
    if (sides) this.#equalities.push({ sides, matchesNulls: term.name === "<=>" });
    else if (term.kind !== "literal" || term.value !== true) this.#rest.push(term);
  }

  /** Which rows of a side are in the result by themselves. */
  #aloneRows(side: Side): Joining["probeRows"] {
    return SHAPES[this.#plan.type][1 + side] as Joining["probeRows"];
  }

  /** A side whose rows stand alone by what they matched cannot be broadcast: no task sees all their matches. */
  #isForced(side: Side): boolean {
    return !this.#aloneRows(side) && (this.#equalities.length === 0 || this.#plan.inputs[side].isBroadcast === true);
  }

  /** A side that still has all its keys cannot thin out the other, so it has to be much smaller to go first. */
  #costOfGoingFirst(side: Side): number {
    if (this.#isForced(side) && this.#plan.inputs[side].isBroadcast) return -1;
    const [first] = this.#equalities;
    return this.#estimates[side] * (first && hasAllKeys(this.#inputs[side], first.sides[side]) ? 4 : 1);
  }

  /** A side's rows: from where they are stored, if they are. */
  #rows(side: Side): Promise<PhysicalPlan> {
    const stored = this.#stored[side];
    if (!stored) return this.#lowered[side] ??= lowerExprs(this.#inputs[side], this.#lowering, this.#columns[side]);
    return Promise.resolve({ table: received("join", stored.frames, stored.sizes) });
  }

  /** One that looks too large to broadcast is shuffled at once, so that it is stored only once. */
  async #store(side: Side): Promise<Stored> {
    const { table: rows } = await this.#rows(side);
    if (this.#estimates[side] > this.#lowering.broadcastBytes && this.#equalities.length > 0) {
      return await this.#shuffleSide(side, await this.#countBuckets([side]));
    }
    const { stored, sizes, bytes } = await materialize("join", rows, this.#lowering);
    return { frames: stored, sizes, bytes };
  }

  async #filterOther(side: Side): Promise<void> {
    const other = 1 - side as Side;
    const keys = this.#equalities.map(({ sides, matchesNulls }) =>
      matchesNulls ? undefined : [sides[side], sides[other]]
    );
    const known = { plan: this.#inputs[side], table: (await this.#rows(side)).table };
    this.#inputs[other] = await filterByKeys(known, keys, this.#inputs[other], this.#lowering.planner);
  }

  async #broadcast(build: Side): Promise<PhysicalPlan> {
    const { frames, sizes } = this.#stored[build];
    const probe = await this.#rows(1 - build as Side);
    const whole = sizes.flatMap((size, i) => size > 0 ? [[frames, i] as const] : []);
    const joining = this.#describe(build);
    const joined = table({
      name: "broadcast join",
      parents: [probe.table, frames],
      compute: partial(computeBroadcastJoin, joining, frames.id),
      plan: ([count]) => ({ count, inputsOf: (index) => [[probe.table, index], ...whole] }),
    });
    return preserving(probe, joined, this.#plan.output.map(({ id }) => joining.probeLayout.indexOf(id)));
  }

  async #shuffle(): Promise<PhysicalPlan> {
    const buckets = this.#stored.find((stored) => stored?.buckets)?.buckets ?? await this.#countBuckets([0, 1]);
    const sides = await Promise.all(([0, 1] as const).map((side) => this.#shuffleSide(side, buckets)));
    // Whether a row has a match in a range is told without making its pairs only if it is the probe row.
    const probesLeft = this.#plan.type === "mark" || !SHAPES[this.#plan.type][0] && this.#inequalities.length > 0;
    const build = !probesLeft && 1.25 * sides[0].bytes < sides[1].bytes ? 0 : 1;
    const parents = [sides[build].frames, sides[1 - build].frames];
    const groups = neighbours(sides[0].sizes.map((size, i) => size + sides[1].sizes[i]));
    const compute = partial(computeShuffledJoin, this.#describe(build));
    const joined = table({ name: "join", parents, compute, plan: () => layoutOf(groups, ...parents) });
    return { table: joined, partitioning: groups.length === 1 ? [] : this.#placesOfKeys() };
  }

  async #countBuckets(sides: readonly Side[]): Promise<number> {
    if (this.#equalities.length === 0) return 1;
    const countOf = async (side: Side) => await this.#lowering.planner.countOf((await this.#rows(side)).table);
    return bucketsFor(Math.max(...await Promise.all(sides.map(countOf))), 2 * Math.min(...this.#estimates));
  }

  async #shuffleSide(side: Side, buckets: number): Promise<Stored> {
    if (this.#stored[side]?.buckets === buckets) return this.#stored[side];
    const { keyTypes } = this.#describe(side);
    const { table: rows } = await this.#rows(side);
    const keys = { places: [...keyTypes.keys()], types: keyTypes, sendsHashes: true };
    const frames = exchangeByHash("join", rows, keys, buckets);
    const sizes = await this.#lowering.planner.sizesOf(frames);
    return { frames, sizes, bytes: sizes.reduce((sum, size) => sum + size, 0), buckets };
  }

  /** Where the output has all the keys of a side that no outer join fills with nulls. */
  #placesOfKeys(): number[] | undefined {
    const { type, output } = this.#plan;
    const sides = type === "inner" ? [0, 1] : type === "full" ? [] : type === "right" ? [1] : [0];
    const places = this.#equalities.map((equality) =>
      output.findIndex(({ id }) => sides.some((side) => idOf(equality.sides[side]) === id))
    );
    return places.includes(-1) ? undefined : places;
  }

  #describe(build: Side): Joining {
    const probe = 1 - build as Side;
    return {
      keyTypes: this.#equalities.map(({ sides }) => sides[0].type),
      matchesNulls: this.#equalities.map(({ matchesNulls }) => matchesNulls),
      probeLayout: this.#columns[probe].map(idOf),
      buildLayout: this.#columns[build].map(idOf),
      condition: this.#rest.length > 0 ? allOf(this.#rest) : undefined,
      ranges: describeRanges(this.#inequalities, this.#rest, this.#columns, build),
      givesPairs: SHAPES[this.#plan.type][0],
      probeRows: this.#aloneRows(probe),
      buildRows: this.#aloneRows(build) as Joining["buildRows"],
      output: this.#plan.output.map(({ id, type }) => ({ id, type })),
      environment: this.#lowering.environment,
    };
  }
}

/** -1 for what is not a column. */
function idOf(expr: Expr): number {
  return expr.kind === "column" ? expr.id : -1;
}

/**
 * One pass of a join: the probe side's batches against one table of build rows.
 *
 * @module
 */
import { rowsPerBatch, selectionOf, take, takeInts } from "../../storage/columns/reshape.ts";
import { BOOLEAN, type DataType } from "../../storage/columns/types.ts";
import { type Batch, constantVector, type Vector } from "../../storage/columns/vector.ts";
import { takeLate } from "../../storage/formats/parquet/lookups.ts";
import { compile, type Evaluator, type Runtime } from "../expressions/compile.ts";
import type { QueryEnvironment } from "../expressions/environment.ts";
import { columnsOf, type Expr } from "../expressions/expr.ts";
import { isIdentity, type JoinTable, type Pairs } from "./join_table.ts";

/** Plain data. The keys are the first columns of each side. */
export interface Joining {
  readonly keyTypes: readonly DataType[];
  readonly matchesNulls: readonly boolean[];
  /** The ids of each side's columns. */
  readonly probeLayout: readonly number[];
  readonly buildLayout: readonly number[];
  /** What a pair with equal keys has to pass too. */
  readonly condition?: Expr;
  /** Whether pairs are rows of the result. If not, it has rows of one side only. */
  readonly givesPairs: boolean;
  /** Which rows of each side are in the result by themselves. */
  readonly probeRows?: "matched" | "unmatched" | "all";
  readonly buildRows?: "matched" | "unmatched";
  /** A column that neither side has says whether the probe row has a match. */
  readonly output: readonly { readonly id: number; readonly type: DataType }[];
  readonly environment: QueryEnvironment;
}

/** Rows of the result, and the probe row that each is from. */
export interface Joined {
  readonly batch: Batch;
  readonly from: Int32Array;
}

export class JoinPass {
  readonly #joining: Joining;
  readonly #table: JoinTable;
  readonly #buildMatched?: Uint8Array;
  readonly #tested: Joining["output"];
  readonly #test?: Evaluator;
  readonly #most: number;

  constructor(joining: Joining, table: JoinTable, runtime: Runtime) {
    const { condition, buildRows } = joining;
    this.#joining = joining;
    this.#table = table;
    this.#buildMatched = buildRows && new Uint8Array(table.batch.length);
    this.#tested = condition ? [...columnsOf(condition).values()] : [];
    this.#test = condition && compile(condition, this.#tested.map(({ id }) => id), runtime);
    this.#most = Math.max(16, rowsPerBatch(table.batch));
  }

  /** It sets `matched` for each row that has a match. Only the last pass can tell that a row has none. */
  *probe(batch: Batch, matched: Uint8Array, isLast: boolean): Generator<Joined> {
    const { keyTypes, matchesNulls, givesPairs, probeRows, output } = this.#joining;
    const numbers = this.#table.find(batch.columns.slice(0, keyTypes.length), batch.length, matchesNulls);
    if (!givesPairs && !this.#test && !this.#buildMatched) {
      for (let row = 0; row < numbers.length; row++) matched[row] |= ~numbers[row] >>> 31;
    } else {
      let start = 0;
      for (const candidates of this.#table.pairs(numbers, this.#most)) {
        let pairs = this.#passing(batch, candidates);
        if (probeRows) mark(matched, pairs.probeRows);
        if (this.#buildMatched) mark(this.#buildMatched, pairs.buildRows);
        if (!givesPairs) continue;
        if (probeRows && isLast) pairs = withUnmatched(pairs, matched, start);
        start = pairs.end;
        if (pairs.probeRows.length > 0) yield { batch: this.#gather(output, batch, pairs), from: pairs.probeRows };
      }
    }
    if (givesPairs || !probeRows || !isLast) return;
    const from = rowsWhere(matched, probeRows);
    const marks = { values: matched.slice() };
    if (from.length > 0) yield { batch: this.#gather(output, batch, { probeRows: from }, marks), from };
  }

  /** The build rows that are in the result by themselves, once the whole probe side has passed. */
  *rest(): Generator<Batch> {
    const { buildRows, output } = this.#joining;
    const rows = buildRows ? rowsWhere(this.#buildMatched!, buildRows) : new Int32Array(0);
    for (let at = 0; at < rows.length; at += this.#most) {
      yield this.#gather(output, undefined, { buildRows: rows.subarray(at, at + this.#most) });
    }
  }

  #passing(batch: Batch, pairs: Pairs): Pairs {
    if (!this.#test || pairs.probeRows.length === 0) return pairs;
    const rows = selectionOf(this.#test(this.#gather(this.#tested, batch, pairs)));
    return { probeRows: takeInts(pairs.probeRows, rows), buildRows: takeInts(pairs.buildRows, rows), end: pairs.end };
  }

  /** A side with no rows given is null, and so is a build row of -1. */
  #gather(
    wanted: Joining["output"],
    probe: Batch | undefined,
    { probeRows, buildRows }: Partial<Pairs>,
    marks?: Vector,
  ): Batch {
    const { probeLayout, buildLayout } = this.#joining;
    const { length } = probeRows ?? buildRows!;
    const isWhole = probeRows && probeRows.length === probe?.length && isIdentity(probeRows);
    const missing = buildRows?.includes(-1) ? Uint8Array.from(buildRows, (row) => row >>> 31) : undefined;
    const present = missing ? buildRows!.map((row) => Math.max(0, row)) : buildRows;
    const columns = wanted.map(({ id, type }): Vector => {
      const [inProbe, inBuild] = [probeLayout.indexOf(id), buildLayout.indexOf(id)];
      if (inProbe >= 0 && probe) return isWhole ? probe.columns[inProbe] : takeLate(probe.columns[inProbe], probeRows!);
      if (inProbe < 0 && inBuild < 0) return marks ?? constantVector(BOOLEAN, false, length);
      if (inBuild < 0 || !present || this.#table.batch.length === 0) return constantVector(type, null, length);
      const vector = take(this.#table.batch.columns[inBuild], present);
      return missing ? { ...vector, nulls: vector.nulls?.map((isNull, i) => isNull | missing[i]) ?? missing } : vector;
    });
    return { length, columns };
  }
}

function mark(matched: Uint8Array, rows: Int32Array): void {
  for (let i = 0; i < rows.length; i++) matched[rows[i]] = 1;
}

function rowsWhere(matched: Uint8Array, which: "matched" | "unmatched" | "all"): Int32Array {
  return selectionOf({ values: which === "matched" ? matched : matched.map((flag) => which === "all" ? 1 : 1 - flag) });
}

/** Adds, each in its place, a pair with build row -1 for the probe rows from `start` on that ended with no match. */
function withUnmatched({ probeRows, buildRows, end }: Pairs, matched: Uint8Array, start: number): Pairs {
  const room = probeRows.length + end - start;
  const [probes, builds] = [new Int32Array(room), new Int32Array(room)];
  let count = 0;
  for (let row = start, i = 0; row <= end; row++) {
    for (; i < probeRows.length && probeRows[i] === row; count++) {
      probes[count] = row;
      builds[count] = buildRows[i++];
    }
    if (row === end || matched[row] === 1) continue;
    probes[count] = row;
    builds[count++] = -1;
  }
  return { probeRows: probes.subarray(0, count), buildRows: builds.subarray(0, count), end };
}

/**
 * One pass of a join: the probe side's batches against one matcher of build rows.
 *
 * @module
 */
import { constantVector } from "../../../storage/columns/build.ts";
import { lookUp } from "../../../storage/columns/dictionary_vector.ts";
import { booleans, FixedVector } from "../../../storage/columns/fixed_vector.ts";
import { rowsPerBatch } from "../../../storage/columns/reshape.ts";
import {
  allRows,
  isAllRows,
  putFlags,
  rowsWhere,
  takeInts,
  takeNulls,
  unionNulls,
} from "../../../storage/columns/selection.ts";
import { BOOLEAN } from "../../../storage/columns/types.ts";
import { type Batch, BATCH_ROWS, type Selection, type Vector } from "../../../storage/columns/vector.ts";
import { compileFilter, type Runtime } from "../../expressions/compile.ts";
import { columnsOf } from "../../expressions/expr.ts";
import { type Present, splitMissing } from "./kernel.ts";
import type { Joining, Matcher, Pairs } from "./matcher.ts";

/** Rows of the result, and the probe row that each is from. */
export interface Joined {
  readonly batch: Batch;
  readonly from: Selection;
}

export class JoinPass {
  readonly #joining: Joining;
  readonly #matcher: Matcher;
  readonly #buildMatched?: Uint8Array;
  /** The columns that the condition reads. */
  readonly #tested: Joining["output"];
  readonly #test?: (batch: Batch) => Selection;
  readonly #most: number;
  /** The build side's columns as dictionaries, which have to stay the same objects from batch to batch. */
  readonly #entries: readonly Vector[];

  constructor(joining: Joining, matcher: Matcher, runtime: Runtime) {
    const { condition, buildRows } = joining;
    const { build } = matcher;
    this.#joining = joining;
    this.#matcher = matcher;
    this.#buildMatched = buildRows && new Uint8Array(build.length);
    this.#tested = condition ? [...columnsOf(condition).values()] : [];
    if (condition && !matcher.isExact) this.#test = compileFilter(condition, this.#tested.map(({ id }) => id), runtime);
    this.#most = build.length > 0 ? rowsPerBatch(build) : BATCH_ROWS;
    this.#entries = build.columns.map((column) => column.withNulls(undefined));
  }

  /** Without it, `probe` does not touch its flags. */
  get marksProbeRows(): boolean {
    return this.#joining.probeRows !== undefined;
  }

  /** It sets `matched` for each row that has a match. Only the last pass can tell that a row has none. */
  *probe(batch: Batch, matched: Uint8Array, isLast: boolean): Generator<Joined> {
    const { givesPairs, probeRows, output } = this.#joining;
    if (!givesPairs && !this.#test && !this.#buildMatched) this.#matcher.markMatches(batch, matched);
    else yield* this.#pair(batch, matched, isLast);
    if (givesPairs || !probeRows || !isLast) return;
    const from = probeRows === "all" ? allRows(batch.length) : rowsWhere(matched, probeRows === "matched" ? 1 : 0);
    const marks = probeRows === "all" ? booleans(matched.slice()) : undefined;
    if (from.length > 0) yield { batch: this.#gather(output, batch, { probeRows: from }, marks), from };
  }

  /** The build rows that are in the result by themselves, once the whole probe side has passed. */
  *rest(): Generator<Batch> {
    const { buildRows, output } = this.#joining;
    if (!buildRows) return;
    const rows = rowsWhere(this.#buildMatched!, buildRows === "matched" ? 1 : 0);
    for (let at = 0; at < rows.length; at += this.#most) {
      yield this.#gather(output, undefined, { buildRows: rows.subarray(at, at + this.#most) });
    }
  }

  *#pair(batch: Batch, matched: Uint8Array, isLast: boolean): Generator<Joined> {
    const { givesPairs, probeRows, output } = this.#joining;
    const most = Math.min(this.#most, rowsPerBatch(batch));
    const keepsEachRowOnce = givesPairs && probeRows && isLast && !this.#test && !this.#buildMatched &&
      !matched.includes(1);
    const buildRows = keepsEachRowOnce && this.#matcher.findOnlyMatches?.(batch, most);
    if (buildRows) {
      const from = allRows(batch.length);
      return yield { batch: this.#gather(output, batch, { probeRows: from, buildRows }), from };
    }
    let start = 0;
    for (const candidates of this.#matcher.pairs(batch, most)) {
      let pairs = this.#passing(batch, candidates);
      if (probeRows) putFlags(matched, pairs.probeRows, 1);
      if (this.#buildMatched) putFlags(this.#buildMatched, pairs.buildRows, 1);
      if (!givesPairs) continue;
      if (probeRows && isLast) pairs = withUnmatched(pairs, matched, start);
      start = pairs.end;
      if (pairs.probeRows.length > 0) yield { batch: this.#gather(output, batch, pairs), from: pairs.probeRows };
    }
  }

  #passing(batch: Batch, pairs: Pairs): Pairs {
    if (!this.#test || pairs.probeRows.length === 0) return pairs;
    const rows = this.#test(this.#gather(this.#tested, batch, pairs));
    return { probeRows: takeInts(pairs.probeRows, rows), buildRows: takeInts(pairs.buildRows, rows), end: pairs.end };
  }

  /** A side with no rows given is null, and so is a build row of -1. */
  #gather(wanted: Joining["output"], probe: Batch | undefined, pairs: Partial<Pairs>, marks?: Vector): Batch {
    const { probeLayout, buildLayout } = this.#joining;
    const { probeRows, buildRows } = pairs;
    const { length } = probeRows ?? buildRows!;
    const isWhole = probeRows && probeRows.length === probe?.length && isAllRows(probeRows);
    const present = buildRows && this.#matcher.build.length > 0 ? splitMissing(buildRows) : undefined;
    const columns = wanted.map(({ id, type }): Vector => {
      const inProbe = probeLayout.indexOf(id);
      const inBuild = buildLayout.indexOf(id);
      if (inProbe >= 0 && probe) return isWhole ? probe.columns[inProbe] : probe.columns[inProbe].take(probeRows!);
      if (inProbe < 0 && inBuild < 0) return marks ?? constantVector(BOOLEAN, false, length);
      return inBuild >= 0 && present ? this.#buildColumn(inBuild, present) : constantVector(type, null, length);
    });
    return { length, columns };
  }

  /** Numbers are copied. Longer values stay where they are, as a dictionary. */
  #buildColumn(place: number, { rows, missing }: Present): Vector {
    const column = this.#matcher.build.columns[place];
    if (column instanceof FixedVector) {
      const taken = column.take(rows);
      return missing ? taken.withNulls(unionNulls(taken.nulls, missing)) : taken;
    }
    const nulls = takeNulls(column.nulls, rows);
    return lookUp(this.#entries[place], rows, unionNulls(nulls, missing));
  }
}

/** Adds, each in its place, a pair with build row -1 for the probe rows from `start` on that ended with no match. */
function withUnmatched(pairs: Pairs, matched: Uint8Array, start: number): Pairs {
  const { probeRows, buildRows, end } = pairs;
  if (!matched.subarray(start, end).includes(0)) return pairs;
  const probes = new Int32Array(probeRows.length + end - start);
  const builds = new Int32Array(probes.length);
  let count = 0;
  for (let row = start, i = 0; row <= end; row++) {
    for (; i < probeRows.length && probeRows[i] === row; i++, count++) {
      probes[count] = row;
      builds[count] = buildRows[i];
    }
    if (row === end || matched[row] === 1) continue;
    probes[count] = row;
    builds[count++] = -1;
  }
  return { probeRows: probes.subarray(0, count), buildRows: builds.subarray(0, count), end };
}

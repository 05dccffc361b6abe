/**
 * What all kinds of join share: their description, and the index that finds a probe row's candidates.
 *
 * @module
 */
import type { DataType } from "../../../storage/columns/types.ts";
import type { Batch, Selection } from "../../../storage/columns/vector.ts";
import type { QueryEnvironment } from "../../expressions/environment.ts";
import type { Expr } from "../../expressions/expr.ts";

/** Plain data. The keys are the first columns of each side. A shuffled side may end with their hashes. */
export interface Joining {
  readonly keyTypes: readonly DataType[];
  readonly matchesNulls: readonly boolean[];
  /** The ids of each side's columns. */
  readonly probeLayout: readonly number[];
  readonly buildLayout: readonly number[];
  /** What a candidate pair has to pass too. */
  readonly condition?: Expr;
  /** The inequalities among its terms that candidates can be searched by. */
  readonly ranges?: Ranges;
  /** Whether pairs are rows of the result. If not, it has rows of one side only. */
  readonly givesPairs: boolean;
  /** Which rows of each side are in the result by themselves. */
  readonly probeRows?: "matched" | "unmatched" | "all";
  readonly buildRows?: "matched" | "unmatched";
  /** A column that neither side has says whether the probe row has a match. */
  readonly output: readonly { readonly id: number; readonly type: DataType }[];
  readonly environment: QueryEnvironment;
}

/** A column of the probe side that is a lower or an upper bound for one of the build side, both by their places. */
export interface RangeBound {
  readonly build: number;
  readonly probe: number;
  readonly isLower: boolean;
  readonly isStrict: boolean;
}

export interface Ranges {
  /** One or more, all on one column. */
  readonly first: readonly RangeBound[];
  /** On another column. */
  readonly second?: RangeBound;
  /** They are the whole condition. */
  readonly isExact: boolean;
}

/** Rows of both sides that go together. `end` is the first probe row that may have more pairs after these. */
export interface Pairs {
  readonly probeRows: Selection;
  readonly buildRows: Selection;
  readonly end: number;
}

/** An index of a join's build rows. */
export interface Matcher extends Disposable {
  readonly build: Batch;
  /** Its candidates all pass the condition. */
  readonly isExact?: boolean;
  /** The candidate pairs, by probe row and then by build row, about `most` at a time. The last `end` is the length. */
  pairs(probe: Batch, most: number): Iterable<Pairs>;
  /** Each probe row's candidate or -1, if it knows that none has two. */
  findOnlyMatches?(probe: Batch, most: number): Selection | undefined;
  /** Sets the flag of each probe row that has a candidate. */
  markMatches(probe: Batch, matched: Uint8Array): void;
}

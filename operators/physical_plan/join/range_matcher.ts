/**
 * Finds the build rows that pass inequalities with a probe row, among those with its keys, in logarithmic time for
 * each probe row and each pair.
 *
 * The build rows are sorted by the first bounded column, so its bounds leave a span of them. A bound on a second column
 * is a threshold on that column's ranks, and a tree of maxima finds the rows of the span that reach it.
 *
 * @module
 */
import { allRows, groupByBucket, rowsWhere, takeInts, unionNulls } from "../../../storage/columns/selection.ts";
import type { Batch, Nulls, Selection, Vector } from "../../../storage/columns/vector.ts";
import { ASCENDING } from "../../../storage/sort/key_parts.ts";
import { sortRows } from "../../../storage/sort/sort_rows.ts";
import { SortedKeys, type Spans } from "../../../storage/sort/sorted_keys.ts";
import type { HashMatcher } from "./hash_matcher.ts";
import type { Matcher, Pairs, RangeBound, Ranges } from "./matcher.ts";

/** Where a row shares its keys with fewer than this on average, trying each costs less than sorting them. */
const FEWEST_ROWS_PER_KEY = 24;

/** Up to this many rows are put in order by insertion. */
const FEW_ROWS = 16;

/** For each probe row, its span of the sorted rows, and the least rank that it wants in the second column. */
interface Search extends Spans {
  readonly leastRanks?: Int32Array;
}

export class RangeMatcher implements Matcher {
  readonly build: Batch;
  readonly isExact: boolean;
  readonly #byKey: HashMatcher;
  readonly #ranges: Ranges;
  /** The build rows that have no null in a bounded column, by key and then by the first column. */
  readonly #rows: Selection;
  /** Where each key's rows start among those. */
  readonly #keyStarts: Int32Array;
  readonly #firstValues: SortedKeys;
  readonly #second?: { readonly values: SortedKeys; readonly ranks: MaxTree };

  /** It takes over `byKey`. */
  constructor(byKey: HashMatcher, ranges: Ranges) {
    const { build } = byKey;
    const { first: [first], second } = ranges;
    this.build = build;
    this.isExact = ranges.isExact;
    this.#byKey = byKey;
    this.#ranges = ranges;
    const nulls = unionNulls(build.columns[first.build].nulls, second && build.columns[second.build].nulls);
    const present = nulls ? rowsWhere(nulls, 0) : allRows(build.length);
    const byValue = orderRows(build.columns[first.build], present, false);
    const { ids, count } = byKey.identifyBuildRows();
    const { rows, starts } = groupByBucket(takeInts(ids, byValue), count);
    this.#rows = takeInts(byValue, rows);
    this.#keyStarts = starts;
    this.#firstValues = new SortedKeys([build.columns[first.build].take(this.#rows)], [ASCENDING]);
    this.#second = second && rankSecond(build.columns[second.build].take(this.#rows), second);
  }

  /** Whether it would save time over trying each row with equal keys. */
  static isWorthwhile(byKey: HashMatcher): boolean {
    const { length } = byKey.build;
    return length > 0 && byKey.countPairsOfEqualKeys() >= FEWEST_ROWS_PER_KEY * length;
  }

  *pairs(probe: Batch, most: number): Generator<Pairs> {
    const search = this.#search(probe);
    const found = new Int32Array(longestSpan(search));
    let probeRows = new Int32Array(most);
    let buildRows = new Int32Array(most);
    let count = 0;
    for (let row = 0; row < probe.length; row++) {
      const matches = this.#collect(search, row, found);
      for (let i = 0; i < matches; i++) {
        if (count === most) {
          yield { probeRows, buildRows, end: row };
          probeRows = new Int32Array(most);
          buildRows = new Int32Array(most);
          count = 0;
        }
        probeRows[count] = row;
        buildRows[count++] = found[i];
      }
    }
    yield { probeRows: probeRows.subarray(0, count), buildRows: buildRows.subarray(0, count), end: probe.length };
  }

  markMatches(probe: Batch, matched: Uint8Array): void {
    const { starts, ends, leastRanks } = this.#search(probe);
    for (let row = 0; row < probe.length; row++) {
      const first = leastRanks ? this.#second!.ranks.findNext(starts[row], ends[row], leastRanks[row]) : starts[row];
      if (first < ends[row]) matched[row] = 1;
    }
  }

  [Symbol.dispose](): void {
    this.#byKey[Symbol.dispose]();
    this.#firstValues[Symbol.dispose]();
    this.#second?.values[Symbol.dispose]();
  }

  #search(probe: Batch): Search {
    const { first, second } = this.#ranges;
    const bounds = second ? [...first, second] : first;
    const nulls = bounds.reduce<Nulls>((all, bound) => unionNulls(all, probe.columns[bound.probe].nulls), undefined);
    const ids = this.#byKey.find(probe);
    let starts: Int32Array = new Int32Array(probe.length);
    let ends: Int32Array = new Int32Array(probe.length);
    for (let row = 0; row < probe.length; row++) {
      if (ids[row] < 0 || nulls !== undefined && nulls[row] !== 0) continue;
      starts[row] = this.#keyStarts[ids[row]];
      ends[row] = this.#keyStarts[ids[row] + 1];
    }
    for (const { probe: place, isLower, isStrict } of first) {
      const equal = this.#firstValues.search([probe.columns[place]], { starts, ends });
      if (isLower) starts = isStrict ? equal.ends : equal.starts;
      else ends = isStrict ? equal.starts : equal.ends;
    }
    const equal = second && this.#second!.values.search([probe.columns[second.probe]]);
    return { starts, ends, leastRanks: second?.isStrict ? equal?.ends : equal?.starts };
  }

  /** Writes a probe row's build rows, in order, and gives their number. */
  #collect({ starts, ends, leastRanks }: Search, row: number, found: Int32Array): number {
    const rows = this.#rows;
    const ranks = this.#second?.ranks;
    const end = ends[row];
    let count = 0;
    for (let at = starts[row]; at < end; at++) {
      if (ranks) at = ranks.findNext(at, end, leastRanks![row]);
      if (at < end) found[count++] = rows[at];
    }
    if (count > FEW_ROWS) found.subarray(0, count).sort();
    else insertionSort(found, count);
    return count;
  }
}

/** A complete binary tree in an array, in which each node has the greatest of the numbers below it. */
class MaxTree {
  readonly #nodes: Int32Array;
  readonly #firstLeaf: number;

  constructor(numbers: Int32Array) {
    this.#firstLeaf = 2 ** (32 - Math.clz32(numbers.length));
    const nodes = this.#nodes = new Int32Array(2 * this.#firstLeaf).fill(-1);
    nodes.set(numbers, this.#firstLeaf);
    for (let node = this.#firstLeaf - 1; node > 0; node--) nodes[node] = Math.max(nodes[2 * node], nodes[2 * node + 1]);
  }

  /** The first place from `start` on whose number is at least `least`. It is `end` or more if none before that is. */
  findNext(start: number, end: number, least: number): number {
    const nodes = this.#nodes;
    const firstLeaf = this.#firstLeaf;
    let node = firstLeaf + start;
    for (let height = 0; nodes[node] < least;) {
      for (node++; (node & 1) === 0; node >>= 1) height++;
      if (node === 1 || (node << height) - firstLeaf >= end) return end;
    }
    while (node < firstLeaf) node = nodes[2 * node] >= least ? 2 * node : 2 * node + 1;
    return node - firstLeaf;
  }
}

/** The values in the order in which those that pass the bound come last, and each one's place in that order. */
function rankSecond(values: Vector, { isLower }: RangeBound): { values: SortedKeys; ranks: MaxTree } {
  const order = orderRows(values, allRows(values.length), !isLower);
  const ranks = new Int32Array(order.length);
  for (let rank = 0; rank < order.length; rank++) ranks[order[rank]] = rank;
  const sorted = new SortedKeys([values.take(order)], [{ descending: !isLower, nullsFirst: true }]);
  return { values: sorted, ranks: new MaxTree(ranks) };
}

function orderRows(column: Vector, rows: Selection, descending: boolean): Selection {
  const batch = { length: rows.length, columns: [column.take(rows)] };
  return takeInts(rows, sortRows(batch, [{ place: 0, descending, nullsFirst: true }]).rows);
}

function longestSpan({ starts, ends }: Spans): number {
  let longest = 0;
  for (let row = 0; row < starts.length; row++) longest = Math.max(longest, ends[row] - starts[row]);
  return longest;
}

function insertionSort(numbers: Int32Array, count: number): void {
  for (let i = 1; i < count; i++) {
    const number = numbers[i];
    let to = i;
    for (; to > 0 && numbers[to - 1] > number; to--) numbers[to] = numbers[to - 1];
    numbers[to] = number;
  }
}

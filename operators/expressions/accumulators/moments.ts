/**
 * Moments of one variable or of two, a few doubles for each group.
 *
 * They are kept about the mean, and merged by the formulas of Chan and Pébay, so that large values lose no digits.
 *
 * @module
 */
import { doubles, doublesOf } from "../../../storage/columns/fixed_vector.ts";
import { packed } from "../../../storage/columns/matrix.ts";
import { asList } from "../../../storage/columns/nested_vector.ts";
import { nullsIfAny, unionNulls } from "../../../storage/columns/selection.ts";
import type { Vector } from "../../../storage/columns/vector.ts";
import { Cells } from "../../../storage/kernels/cells.ts";
import { heap, Region } from "../../../storage/kernels/heap.ts";
import type { Accumulator } from "./accumulator.ts";
import type { Fold } from "./fold.ts";
import { kernel } from "./kernel.ts";

/** Which moments are kept. The first is always the count. */
export interface MomentSet {
  readonly size: number;
  /** The moments of one row, in an array that is used again. With one variable, `x` is `y`. */
  ofRow(y: number, x: number): Float64Array;
  /** A kernel that adds rows to their groups' moments, as `merge` does one by one. */
  readonly kernel?: "addMoments" | "addJointMoments";
  /** Adds the moments at `from` in `other`, which count a row at least, to those at `at`. */
  merge(cells: Float64Array, at: number, other: Float64Array, from: number): void;
}

/** Computes a result from one group's moments, which count a row at least. */
export type Statistic = (moments: Float64Array) => number | null;

const single = Float64Array.of(1, 0, 0, 0, 0);
const point = Float64Array.of(1, 0, 0, 0, 0, 0);

function ofValue(value: number): Float64Array {
  single[1] = value;
  return single;
}

/** The count, the mean, and the sum of the squares of the deviations. */
export const SECOND_ORDER: MomentSet = {
  size: 3,
  ofRow: ofValue,
  kernel: "addMoments",
  merge(cells, at, other, from) {
    const na = cells[at];
    const nb = other[from];
    const delta = other[from + 1] - cells[at + 1];
    const step = delta / (na + nb);
    cells[at] = na + nb;
    cells[at + 1] = na === 0 ? other[from + 1] : cells[at + 1] + step * nb;
    cells[at + 2] += other[from + 2] + (nb === 1 ? delta * (delta - step) : delta * step * na * nb);
  },
};

/** Those of the second order, and then the sums of the third and fourth powers. */
export const FOURTH_ORDER: MomentSet = {
  size: 5,
  ofRow: ofValue,
  merge(cells, at, other, from) {
    const na = cells[at];
    const nb = other[from];
    const delta = other[from + 1] - cells[at + 1];
    const step = delta / (na + nb);
    cells[at + 4] += other[from + 4] + step ** 3 * delta * na * nb * (na * na - na * nb + nb * nb) +
      6 * step * step * (na * na * other[from + 2] + nb * nb * cells[at + 2]) +
      4 * step * (na * other[from + 3] - nb * cells[at + 3]);
    cells[at + 3] += other[from + 3] + step * step * delta * na * nb * (na - nb) +
      3 * step * (na * other[from + 2] - nb * cells[at + 2]);
    SECOND_ORDER.merge(cells, at, other, from);
  },
};

/** The count, the means of x and y, and the sums of the products of the deviations: xx, yy and xy. */
export const JOINT: MomentSet = {
  size: 6,
  ofRow(y, x) {
    point[1] = x;
    point[2] = y;
    return point;
  },
  kernel: "addJointMoments",
  merge(cells, at, other, from) {
    addPoints(cells, at, other[from], other[from + 1], other[from + 2]);
    for (let i = 3; i < 6; i++) cells[at + i] += other[from + i];
  },
};

/** Adds `count` points that all lie at one place. */
function addPoints(cells: Float64Array, at: number, count: number, x: number, y: number): void {
  const total = cells[at] + count;
  const share = count / total;
  const weight = cells[at] * count / total;
  const dx = x - cells[at + 1];
  const dy = y - cells[at + 2];
  cells[at] = total;
  cells[at + 1] += dx * share;
  cells[at + 2] += dy * share;
  cells[at + 3] += dx * dx * weight;
  cells[at + 4] += dy * dy * weight;
  cells[at + 5] += dx * dy * weight;
}

/** Its arguments are y, and then x if there are two. */
export class Moments implements Accumulator {
  readonly #cells: Cells;

  constructor(readonly set: MomentSet, readonly statistic: Statistic) {
    this.#cells = new Cells(8 * set.size);
  }

  get bytes(): number {
    return this.#cells.bytes;
  }

  grow(count: number): void {
    this.#cells.grow(count);
  }

  add(groups: Int32Array, args: readonly Vector[]): void {
    using region = new Region();
    const { set } = this;
    const nulls = unionNulls(args[0].nulls, args[1]?.nulls);
    const columns = args.map(doublesOf);
    if (set.kernel) {
      const addresses = [groups, ...columns, nulls].map((array) => region.load(array));
      return void kernel()[set.kernel](this.#cells.address, ...addresses, groups.length);
    }
    const [ys, xs = ys] = columns;
    const cells = this.#view();
    for (let row = 0; row < groups.length; row++) {
      if (nulls === undefined || nulls[row] === 0) {
        set.merge(cells, set.size * groups[row], set.ofRow(ys[row], xs[row]), 0);
      }
    }
  }

  merge(groups: Int32Array, state: Vector): void {
    const { set } = this;
    const others = doublesOf(asList(state).items);
    const cells = this.#view();
    for (let row = 0; row < groups.length; row++) {
      if (others[set.size * row] > 0) set.merge(cells, set.size * groups[row], others, set.size * row);
    }
  }

  state(count: number): Vector {
    return packed({ rows: count, width: this.set.size, values: this.#view().slice(0, this.set.size * count) });
  }

  result(count: number): Vector {
    const results = new Float64Array(count);
    const nulls = new Uint8Array(count);
    const moments = new Float64Array(this.set.size);
    const cells = this.#view();
    for (let group = 0; group < count; group++) {
      for (let i = 0; i < moments.length; i++) moments[i] = cells[moments.length * group + i];
      const result = moments[0] > 0 ? this.statistic(moments) : null;
      if (result === null) nulls[group] = 1;
      else results[group] = result;
    }
    return doubles(results, nullsIfAny(nulls));
  }

  [Symbol.dispose](): void {
    this.#cells[Symbol.dispose]();
  }

  /** It is valid until the heap's next allocation. */
  #view(): Float64Array {
    const { address, bytes } = this.#cells;
    return heap.doubles.subarray(address / 8, (address + bytes) / 8);
  }
}

/** The same on one group's own array. */
export function foldMoments(set: MomentSet, statistic: Statistic): Fold<Float64Array> {
  return {
    start: () => new Float64Array(set.size),
    add(moments, y, x = y) {
      set.merge(moments, 0, set.ofRow(y, x), 0);
      return moments;
    },
    merge(moments, others) {
      if (others[0] > 0) set.merge(moments, 0, others, 0);
      return moments;
    },
    finish: (moments) => moments[0] > 0 ? statistic(moments) : null,
  };
}

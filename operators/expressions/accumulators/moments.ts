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
import type { Nulls, Vector } from "../../../storage/columns/vector.ts";
import { type Accumulator, withRoom } from "./accumulator.ts";
import type { Fold } from "./fold.ts";

/** Which moments are kept. The first is always the count. */
export interface MomentSet {
  readonly size: number;
  /** Adds rows to their groups' moments. With one variable, `xs` is `ys`. */
  addRows(cells: Float64Array, groups: Int32Array, ys: Float64Array, xs: Float64Array, nulls: Nulls): void;
  /** Adds the moments at `from` in `other`, which count a row at least, to those at `at`. */
  merge(cells: Float64Array, at: number, other: Float64Array, from: number): void;
}

/** Computes a result from one group's moments, which count a row at least. */
export type Statistic = (moments: Float64Array) => number | null;

/** The count, the mean, and the sum of the squares of the deviations. */
export const SECOND_ORDER: MomentSet = {
  size: 3,
  addRows(cells, groups, values, _, nulls) {
    for (let row = 0; row < groups.length; row++) {
      if (nulls !== undefined && nulls[row] !== 0) continue;
      const at = 3 * groups[row];
      const count = cells[at] + 1;
      const delta = values[row] - cells[at + 1];
      const step = delta / count;
      cells[at] = count;
      cells[at + 1] += step;
      cells[at + 2] += delta * (delta - step);
    }
  },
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

/** The moments of one row. */
const single = Float64Array.of(1, 0, 0, 0, 0);

/** Those of the second order, and then the sums of the third and fourth powers. */
export const FOURTH_ORDER: MomentSet = {
  size: 5,
  addRows(cells, groups, values, _, nulls) {
    for (let row = 0; row < groups.length; row++) {
      if (nulls !== undefined && nulls[row] !== 0) continue;
      single[1] = values[row];
      this.merge(cells, 5 * groups[row], single, 0);
    }
  },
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
  addRows(cells, groups, ys, xs, nulls) {
    for (let row = 0; row < groups.length; row++) {
      if (nulls === undefined || nulls[row] === 0) addPoints(cells, 6 * groups[row], 1, xs[row], ys[row]);
    }
  },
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
  #cells = new Float64Array(0);

  constructor(readonly set: MomentSet, readonly statistic: Statistic) {}

  get bytes(): number {
    return this.#cells.byteLength;
  }

  grow(count: number): void {
    this.#cells = withRoom(this.#cells, this.set.size * count);
  }

  add(groups: Int32Array, [y, x]: readonly Vector[]): void {
    const ys = doublesOf(y);
    this.set.addRows(this.#cells, groups, ys, x ? doublesOf(x) : ys, unionNulls(y.nulls, x?.nulls));
  }

  merge(groups: Int32Array, state: Vector): void {
    const { set } = this;
    const others = doublesOf(asList(state).items);
    for (let row = 0; row < groups.length; row++) {
      if (others[set.size * row] > 0) set.merge(this.#cells, set.size * groups[row], others, set.size * row);
    }
  }

  state(count: number): Vector {
    return packed({ rows: count, width: this.set.size, values: this.#cells.subarray(0, this.set.size * count) });
  }

  result(count: number): Vector {
    const results = new Float64Array(count);
    const nulls = new Uint8Array(count);
    const moments = new Float64Array(this.set.size);
    for (let group = 0; group < count; group++) {
      for (let i = 0; i < moments.length; i++) moments[i] = this.#cells[moments.length * group + i];
      const result = moments[0] > 0 ? this.statistic(moments) : null;
      if (result === null) nulls[group] = 1;
      else results[group] = result;
    }
    return doubles(results, nullsIfAny(nulls));
  }
}

/** The same on one group's own array. */
export function foldMoments(set: MomentSet, statistic: Statistic): Fold<Float64Array> {
  const group = Int32Array.of(0);
  const ys = Float64Array.of(0);
  const xs = Float64Array.of(0);
  return {
    start: () => new Float64Array(set.size),
    add(moments, y, x = y) {
      ys[0] = y;
      xs[0] = x;
      set.addRows(moments, group, ys, xs, undefined);
      return moments;
    },
    merge(moments, others) {
      if (others[0] > 0) set.merge(moments, 0, others, 0);
      return moments;
    },
    finish: (moments) => moments[0] > 0 ? statistic(moments) : null,
  };
}

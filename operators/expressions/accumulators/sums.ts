/**
 * Counts and sums. Their cells are in the kernels' heap.
 *
 * @module
 */
import { asFixed, type FixedVector, writeWords } from "../../../storage/columns/fixed_vector.ts";
import { physicalTypeOf, WIDTHS } from "../../../storage/columns/physical_type.ts";
import { unionNulls } from "../../../storage/columns/selection.ts";
import { type DataType, typeName } from "../../../storage/columns/types.ts";
import type { Nulls, Vector } from "../../../storage/columns/vector.ts";
import { MolinoError } from "../../../storage/errors.ts";
import { Cells } from "../../../storage/kernels/cells.ts";
import { Region } from "../../../storage/kernels/heap.ts";
import type { Accumulator } from "./accumulator.ts";
import { kernel, loadGroups, readFixed } from "./kernel.ts";

/** What the cell of a sum with no term holds. */
const EMPTY = -0;

abstract class CellAccumulator {
  constructor(protected cells: Cells) {}

  get bytes(): number {
    return this.cells.bytes;
  }

  grow(count: number): void {
    this.cells.grow(count);
  }

  [Symbol.dispose](): void {
    this.cells[Symbol.dispose]();
  }
}

/** Counts the rows in which no argument is null. */
export class Count extends CellAccumulator implements Accumulator {
  constructor() {
    super(new Cells(8));
  }

  add(groups: Int32Array, args: readonly Vector[]): void {
    using region = new Region();
    const nulls = args.reduce<Nulls>((all, arg) => unionNulls(all, arg.nulls), undefined);
    const { address, room } = this.cells;
    kernel().count(address, room, loadGroups(region, groups, this.cells), region.load(nulls), groups.length);
  }

  merge(groups: Int32Array, state: Vector): void {
    using region = new Region();
    const counts = region.load(asFixed(state, "int64").values);
    kernel().addCounts(this.cells.address, loadGroups(region, groups, this.cells), counts, groups.length);
  }

  state(count: number): Vector {
    return readFixed("int64", this.cells.address, 0, count);
  }

  result(count: number): Vector {
    return this.state(count);
  }
}

export class DoubleSum extends CellAccumulator implements Accumulator {
  constructor() {
    super(new Cells(8, EMPTY));
  }

  add(groups: Int32Array, [terms]: readonly Vector[]): void {
    using region = new Region();
    const { values, nulls, length } = asFixed(terms, "float64");
    const groupsAt = loadGroups(region, groups, this.cells);
    kernel().sumDoubles(this.cells.address, groupsAt, region.load(values), region.load(nulls), length);
  }

  merge(groups: Int32Array, state: Vector): void {
    this.add(groups, [state]);
  }

  state(count: number): Vector {
    using region = new Region();
    const nulls = region.allocate(count);
    kernel().findEmpty(this.cells.address, count, nulls);
    return readFixed("float64", this.cells.address, nulls, count);
  }

  result(count: number): Vector {
    return this.state(count);
  }
}

/** The sum of integers or decimals of any width. Its cells have 64 bits until a sum needs 128. */
export class ExactSum extends CellAccumulator implements Accumulator {
  readonly #stateLayout: "int64" | "int128";

  /** `type` is the result's. */
  constructor(readonly type: DataType, termType: DataType) {
    super(new Cells(8, EMPTY));
    this.#stateLayout = physicalTypeOf(termType) === "int32" ? "int64" : "int128";
  }

  add(groups: Int32Array, [terms]: readonly Vector[]): void {
    using region = new Region();
    const { type, values, nulls, length } = terms.flat() as FixedVector;
    const args = [loadGroups(region, groups, this.cells), WIDTHS[type], region.load(values), region.load(nulls)];
    const { address, room, width } = this.cells;
    const added = width === 8 ? kernel().sumNarrow(address, room, ...args, length) : 0;
    if (added === length) return;
    if (width === 8) this.#widen();
    if (kernel().sumWide(this.cells.address, ...args, added, length) < length) throw sumOverflow(this.type);
  }

  merge(groups: Int32Array, state: Vector): void {
    this.add(groups, [state]);
  }

  state(count: number): Vector {
    return this.#read(count, this.#stateLayout, boundsOfBits(8 * WIDTHS[this.#stateLayout]));
  }

  result(count: number): Vector {
    const { type } = this;
    const layout = physicalTypeOf(type) as "int32" | "int64" | "int128";
    const most = type.kind === "decimal" ? 10n ** BigInt(type.precision) - 1n : undefined;
    return this.#read(count, layout, most ? [-most, most] : boundsOfBits(8 * WIDTHS[layout]));
  }

  #widen(): void {
    using narrow = this.cells;
    this.cells = new Cells(16, EMPTY);
    this.cells.grow(narrow.room);
    kernel().widenSums(narrow.address, narrow.room, this.cells.address);
  }

  #read(count: number, layout: "int32" | "int64" | "int128", bounds: readonly bigint[]): Vector {
    using region = new Region();
    const { address, width } = this.cells;
    const words = new Int32Array(8);
    bounds.forEach((bound, i) => writeWords(words, 4 * i, 4, bound));
    const sums = region.allocate(count * WIDTHS[layout]);
    const nulls = region.allocate(count);
    const fit = kernel().readSums(address, width, count, region.load(words), sums, WIDTHS[layout], nulls);
    if (!fit) throw sumOverflow(this.type);
    return readFixed(layout, sums, nulls, count);
  }
}

export function sumOverflow(type: DataType): MolinoError {
  return new MolinoError(
    `Cannot compute a sum: it overflows ${typeName(type)}. Cast the column to decimal(38,0) or double first`,
  );
}

function boundsOfBits(bits: number): bigint[] {
  const size = 1n << BigInt(bits - 1);
  return [-size, size - 1n];
}

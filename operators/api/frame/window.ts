/**
 * Which rows a function sees with `over`: their partition, their order, and the frame around each.
 *
 * @module
 */
import { preview, UsageError } from "../../../storage/errors.ts";
import type { WindowSpec as Written } from "../../sql_parser/node.ts";
import { columnsGiven, WRITTEN } from "./column.ts";
import type { Columns } from "./relational.ts";

/** A window. Each method gives a new one. */
export class WindowSpec {
  /** @ignore */
  readonly [WRITTEN]: Written;
  /** As a frame's start: the first row of the partition. */
  readonly unboundedPreceding: number = -Infinity;
  /** As a frame's end: the last row of the partition. */
  readonly unboundedFollowing: number = Infinity;
  /** As a frame's start or end: the row itself. */
  readonly currentRow: number = 0;

  /** Start from `Window`. */
  constructor(written: Written) {
    this[WRITTEN] = written;
  }

  /** Each row sees only those that agree with it in these columns. */
  partitionBy(...columns: Columns): WindowSpec {
    return new WindowSpec({ ...this[WRITTEN], partitionBy: columnsGiven(columns) });
  }

  /** In this order. The frame is then by default all rows up to the current one and its ties. */
  orderBy(...columns: Columns): WindowSpec {
    return new WindowSpec({ ...this[WRITTEN], orderBy: columnsGiven(columns) });
  }

  /** The frame is the rows at these offsets from the current one, both included. */
  rowsBetween(start: number, end: number): WindowSpec {
    return this.#framed("rows", start, end);
  }

  /** The frame is the rows whose one sort key is within these offsets of the current row's. */
  rangeBetween(start: number, end: number): WindowSpec {
    return this.#framed("range", start, end);
  }

  #framed(unit: "rows" | "range", ...offsets: number[]): WindowSpec {
    const [start, end] = offsets.map((offset) => {
      if (Math.abs(Number(offset)) >= Number.MAX_SAFE_INTEGER) return Number(offset) * Infinity;
      if (unit === "rows" ? Number.isInteger(offset) : Number.isFinite(offset)) return offset;
      throw new UsageError(`Cannot use ${preview(offset)} as the bound of a frame: give a whole number`);
    });
    return new WindowSpec({ ...this[WRITTEN], frame: { unit, start, end } });
  }
}

/** The window of all rows, from which others are made: `Window.partitionBy("dept").orderBy("age")`. */
export const Window: WindowSpec = new WindowSpec({ partitionBy: [], orderBy: [] });

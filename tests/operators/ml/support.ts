/**
 * What the tests of machine learning share.
 *
 * @module
 */
import assert from "node:assert/strict";
import { type Context, type DataFrame, VectorAssembler } from "../../../mod.ts";

export function assemble(frame: DataFrame, ...inputCols: string[]): DataFrame {
  return new VectorAssembler({ inputCols, outputCol: "features" }).transform(frame);
}

/** Three noisy features, a number `y` that depends on them, its sign as `label`, its third as `kind`, and a weight. */
export function noisyRows(ctx: Context, rows: number, partitions = 3): DataFrame {
  const drawn = ctx.range(0, rows, 1, partitions).selectExpr(
    "id",
    "randn(1) a",
    "3 * rand(2) b",
    "9 + randn(3) c",
    "randn(4) e",
  );
  return drawn.selectExpr("*", "2 * a - b * b / 2 + 1 + e AS y", "double(id % 3) AS weight")
    .selectExpr("*", "int(y > 0) AS label", "int(y > -1) + int(y > 1) AS kind");
}

export async function column<T = number>(frame: DataFrame, name: string): Promise<T[]> {
  return (await frame.select(name).collect()).map((row) => row[name] as T);
}

export function assertClose(actual: ArrayLike<number>, expected: ArrayLike<number>, tolerance = 1e-9): void {
  const [got, wanted] = [Array.from(actual), Array.from(expected)];
  const isClose = (value: number, i: number) =>
    Math.abs(value - wanted[i]) <= tolerance * Math.max(1, Math.abs(wanted[i]));
  assert.ok(got.length === wanted.length && got.every(isClose), `${got} is not near ${wanted}`);
}

export function sum(values: Iterable<number>): number {
  return Array.from(values).reduce((total, value) => total + value, 0);
}

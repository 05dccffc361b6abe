/**
 * Reduces a DataFrame of any size to the few points that a chart can show. The engine does it, in one or two scans.
 *
 * Columns are called `x`, `y0`, `y1` … here, so users' names never enter an expression.
 *
 * @module
 */
import type { DataFrame } from "../frame/data_frame.ts";
import { expr, lit, when } from "../functions/basic.ts";
import { MolinoError } from "../../../storage/errors.ts";

const MOST_BARS = 100, MOST_POINTS = 2000, MOST_OUTLIERS = 200, DENSITY_BINS = 1024;

/** One mark of a chart. `series` is the number of its column. */
export interface Point {
  readonly series: number;
  readonly x: unknown;
  readonly y: number;
}

/** The rows `series`, `x` and `y`, of a frame of `x` and then `y0`, `y1` …, without those where `y` is not finite. */
function stacked(frame: DataFrame): DataFrame {
  const each = frame.columns.filter((name) => name !== "x").map((name, series) =>
    frame.selectExpr(`${series} AS series`, "x", `double(${name}) AS y`)
  );
  return each.reduce((a, b) => a.union(b)).filter("abs(y) < double('Infinity')");
}

/** The sum for each `x`, in the order in which they first occur. */
export async function totals(frame: DataFrame): Promise<Point[]> {
  const rows = stacked(frame).selectExpr("series", "string(x) AS x", "y", "monotonically_increasing_id() AS place");
  const most = MOST_BARS * (frame.columns.length - 1);
  const points = await rows.groupBy("series", "x").agg(expr("sum(y) AS y"), expr("min(place) AS place")).orderBy(
    "place",
  ).take<Point>(most + 1);
  if (points.length <= most) return points;
  throw new MolinoError(`Cannot draw more than ${MOST_BARS} bars: sort and limit the rows first, or use hist`);
}

/** For a numeric `x`: the means in each of many narrow ranges of it. */
export async function curve(frame: DataFrame): Promise<Point[]> {
  const rows = stacked(frame).filter("abs(x) < double('Infinity')");
  const [low, high] = await rangeOf(rows, "x");
  return rows.groupBy("series", binOf("x", low, high, MOST_POINTS)).agg(expr("avg(x) AS x"), expr("avg(y) AS y"))
    .orderBy("x").collect();
}

/** All points if they are few, and else an even sample, the same each time. */
export function scattered(frame: DataFrame): Promise<Point[]> {
  return stacked(frame).filter("abs(x) < double('Infinity')").orderBy(expr("rand(1)")).take(MOST_POINTS);
}

/** How many values are in each of `count` equal ranges, and those ranges' edges. */
export async function histogram(
  frame: DataFrame,
  count: number,
): Promise<{ counts: number[][]; low: number; width: number }> {
  const rows = stacked(frame);
  const [low, high] = await rangeOf(rows, "y");
  const counts = frame.columns.slice(1).map(() => new Array<number>(count).fill(0));
  const found = await rows.groupBy("series", binOf("y", low, high, count)).count().collect<Record<string, number>>();
  for (const { series, bin, count } of found) counts[series][bin] = count;
  return { counts, low, width: (high - low) / count };
}

/** A Gaussian kernel density, from a fine histogram. With no `bandwidth` it is by Scott's rule. */
export async function densities(frame: DataFrame, bandwidth?: number, at?: readonly number[]): Promise<Point[]> {
  const { counts, low, width } = await histogram(frame, DENSITY_BINS);
  const centres = counts[0].map((_, bin) => low + (bin + 0.5) * width);
  return counts.flatMap((own, series) => {
    const total = own.reduce((a, b) => a + b);
    const meanOf = (f: (centre: number) => number) =>
      own.reduce((sum, count, bin) => sum + count * f(centres[bin]), 0) / total;
    const mean = meanOf((centre) => centre);
    const spread = bandwidth ?? Math.max(width, Math.sqrt(meanOf((centre) => (centre - mean) ** 2)) * total ** -0.2);
    const places = at ??
      Array.from({ length: 301 }, (_, i) => low - 3 * spread + (DENSITY_BINS * width + 6 * spread) * i / 300);
    const densityAt = (x: number) =>
      meanOf((centre) => Math.exp(-(((x - centre) / spread) ** 2) / 2)) / (spread * Math.sqrt(2 * Math.PI));
    return total > 0 ? places.map((x) => ({ series, x, y: densityAt(x) })) : [];
  });
}

/** For each column its quartiles, its furthest values within 1.5 of their range, and the furthest of those beyond. */
export async function boxes(frame: DataFrame): Promise<{ boxes: Record<string, number>[]; outliers: Point[] }> {
  const rows = stacked(frame);
  const quartiles = rows.groupBy("series").agg(expr("percentile_approx(y, array(0.25, 0.5, 0.75)) AS q"))
    .selectExpr("series", "q[0] AS q1", "q[1] AS median", "q[2] AS q3").cache();
  try {
    const placed = rows.join(quartiles, "series").withColumn(
      "beyond",
      expr("greatest(q1 - y, y - q3) - 1.5 * (q3 - q1)"),
    );
    return {
      boxes: await placed.filter("beyond <= 0").groupBy("series", "q1", "median", "q3").agg(
        expr("min(y) AS low"),
        expr("max(y) AS high"),
      ).collect(),
      outliers: await placed.filter("beyond > 0").select("series", "y", "beyond").distinct().orderBy(expr("-beyond"))
        .take(MOST_OUTLIERS),
    };
  } finally {
    quartiles.unpersist();
  }
}

async function rangeOf(rows: DataFrame, column: "x" | "y"): Promise<[low: number, high: number]> {
  const { low, high } =
    (await rows.selectExpr(`min(${column}) AS low`, `max(${column}) AS high`).first<Record<string, number>>())!;
  if (low === null) throw new MolinoError("Cannot draw a chart of no values: the columns are empty, or all null");
  return low < high ? [low, high] : [low - 0.5, high + 0.5];
}

function binOf(column: "x" | "y", low: number, high: number, count: number) {
  const place = expr(column).minus(lit(low)).divide(lit(high - low)).multiply(count).cast("int");
  return when(place.lt(count), place).otherwise(count - 1).alias("bin");
}

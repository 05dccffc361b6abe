/**
 * The specification of each kind of chart. Users' names are only ever its data and its titles.
 *
 * @module
 */
import { isNumeric, isTimestamp } from "../../../storage/columns/types.ts";
import { checkCount, preview, UsageError } from "../../../storage/errors.ts";
import type { DataFrame } from "../frame/data_frame.ts";
import { col, lit } from "../functions/basic.ts";
import { Chart, type ChartSpec } from "./chart.ts";
import type { DistributionOptions, XyOptions } from "./plot.ts";
import * as summaries from "./summaries.ts";

const MOST_BINS = 1000;

/** A frame as `summaries.ts` takes it, and how to turn marks into a chart. */
function prepare(
  source: DataFrame,
  x: string | undefined,
  columns: string | readonly string[] | undefined,
  title?: string,
) {
  const numeric = source.schema.fields.filter(({ name, type }) => isNumeric(type) && name !== x).map(({ name }) =>
    `\`${name.replaceAll("`", "``")}\``
  );
  const chosen = source.select(columns === undefined ? numeric : [columns].flat());
  const other = chosen.schema.fields.find(({ type }) => !isNumeric(type));
  if (other) {
    throw new UsageError(`Cannot draw the column "${other.name}": it is not numeric. Cast it, or choose another`);
  }
  if (chosen.columns.length === 0) throw new UsageError("Cannot draw a DataFrame that has no numeric column: cast one");
  const names = chosen.columns;
  const frame = source.select(x === undefined ? lit(0) : col(x), ...columns === undefined ? numeric : [columns].flat())
    .toDF("x", names.map((_, i) => `y${i}`));
  const color = { field: "name", type: "nominal", sort: null, legend: names.length > 1 ? {} : null };
  const named = <T extends { series?: number }>(marks: readonly T[]) =>
    marks.map((mark) => ({ ...mark, name: names[mark.series!] }));
  const chart = (marks: readonly { series?: number }[], spec: ChartSpec) =>
    new Chart({ title, width: 560, data: { values: named(marks) }, ...spec });
  return { frame, color, chart, named, label: names.length === 1 ? names[0] : null };
}

const quantity = (field: string, title: string | null, more?: object) => ({
  field,
  type: "quantitative",
  title,
  ...more,
});

export async function bar(source: DataFrame, { x, y, title }: XyOptions, isHorizontal: boolean): Promise<Chart> {
  const { frame, color, chart, label } = prepare(source, needed(x), y, title);
  const [across, along] = isHorizontal ? ["y", "x"] : ["x", "y"];
  const category = { field: "x", type: "nominal", sort: null, title: x, axis: { labelAngle: isHorizontal ? 0 : -45 } };
  const offset = label === null ? { [`${across}Offset`]: { field: "name", sort: null } } : {};
  return chart(await summaries.totals(frame), {
    mark: "bar",
    encoding: { [across]: category, [along]: quantity("y", label), color, ...offset },
  });
}

export async function xy(mark: "line" | "point", source: DataFrame, { x, y, title }: XyOptions): Promise<Chart> {
  const { frame, color, chart, label } = prepare(source, needed(x), y, title);
  const { type } = frame.schema.fields[0];
  const isTime = type.kind === "date" || isTimestamp(type);
  if (!isTime && !isNumeric(type)) {
    throw new UsageError(`Cannot draw along the column "${x}": it is neither numbers nor times. Use bar`);
  }
  const numbers = frame.withColumn(
    "x",
    isTime ? col("x").cast("timestamp").cast("double").multiply(1000) : col("x").cast("double"),
  );
  const scale = { zero: false };
  const along = isTime
    ? { field: "x", type: "temporal", title: x, scale: { type: "utc" } }
    : quantity("x", x, { scale });
  return chart(await (mark === "line" ? summaries.curve : summaries.scattered)(numbers), {
    mark: mark === "line" ? mark : { type: "circle", opacity: 0.6 },
    encoding: { x: along, y: quantity("y", label, { scale }), color },
  });
}

export async function hist(source: DataFrame, { column, bins = 10, title }: DistributionOptions): Promise<Chart> {
  if (checkCount("bins", bins) > MOST_BINS) throw new UsageError(`Cannot draw ${bins} bins: the limit is ${MOST_BINS}`);
  const { frame, color, chart, label } = prepare(source, undefined, column, title);
  const { counts, low, width } = await summaries.histogram(frame, bins);
  const marks = counts.flatMap((own, series) =>
    own.map((count, bin) => ({ series, from: low + bin * width, to: low + (bin + 1) * width, count }))
  );
  return chart(marks, {
    mark: { type: "rect", opacity: label === null ? 0.6 : 1, stroke: "white", strokeWidth: 0.5 },
    encoding: {
      x: quantity("from", label, { scale: { zero: false } }),
      x2: { field: "to" },
      y: quantity("count", "count"),
      y2: { datum: 0 },
      color,
    },
  });
}

export async function kde(
  source: DataFrame,
  { column, bw_method: bandwidth, ind, title }: DistributionOptions,
): Promise<Chart> {
  if (bandwidth !== undefined && !(bandwidth > 0)) {
    throw new UsageError(`Cannot use ${preview(bandwidth)} as bw_method: give a number above 0`);
  }
  const { frame, color, chart, label } = prepare(source, undefined, column, title);
  const encoding = { x: quantity("x", label, { scale: { zero: false } }), y: quantity("y", "density"), color };
  return chart(await summaries.densities(frame, bandwidth, ind), { mark: "line", encoding });
}

export async function box(source: DataFrame, { column, title }: DistributionOptions): Promise<Chart> {
  const { frame, color, chart, named } = prepare(source, undefined, column, title);
  const { boxes, outliers } = await summaries.boxes(frame);
  const span = (from: string, to?: string) => ({
    y: quantity(from, null, { scale: { zero: false } }),
    ...to && { y2: { field: to } },
  });
  return chart(boxes.sort((a, b) => a.series - b.series), {
    width: { step: 110 },
    encoding: { x: { field: "name", type: "nominal", sort: null, title: null, axis: { labelAngle: 0 } } },
    layer: [
      { mark: "rule", encoding: span("low", "high") },
      { mark: { type: "bar", size: 44 }, encoding: { ...span("q1", "q3"), color: { ...color, legend: null } } },
      { mark: { type: "tick", size: 44, color: "white", thickness: 2, opacity: 1 }, encoding: span("median") },
      { data: { values: named(outliers) }, mark: { type: "point", size: 16, color: "#5b6675" }, encoding: span("y") },
    ],
  });
}

function needed(x: unknown): string {
  if (typeof x === "string") return x;
  throw new UsageError(`Cannot draw along ${preview(x)}: name the columns, as in { x: "day", y: "sales" }`);
}

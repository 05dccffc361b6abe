/**
 * The chart of `bench --report`: time and speed-up against workers, beside what perfect scaling would give.
 *
 * @module
 */
import type { Result } from "./bench_report.ts";
import { Chart } from "../api/plot/chart.ts";

export function scalingChart(results: readonly Result[]): Chart {
  const [first] = results;
  const values = results.flatMap(({ workers, medianSeconds, speedup }) => [
    { workers, series: "measured", seconds: medianSeconds, speedup },
    {
      workers,
      series: "ideal",
      seconds: first.medianSeconds * first.workers / workers,
      speedup: workers / first.workers,
    },
  ]);
  const series = { field: "series", type: "nominal", sort: ["measured", "ideal"] };
  const panel = (field: string, title: string) => ({
    width: 320,
    height: 240,
    mark: { type: "line", point: true },
    encoding: {
      x: {
        field: "workers",
        type: "quantitative",
        scale: { zero: false },
        axis: { values: results.map(({ workers }) => workers), format: "d" },
      },
      y: { field, type: "quantitative", title },
      color: { ...series, scale: { range: ["#3b82c4", "#aab2be"] } },
      strokeDash: series,
    },
  });
  return new Chart({
    title: "Scaling with workers",
    data: { values },
    hconcat: [panel("seconds", "median seconds"), panel("speedup", "speed-up")],
  });
}

/**
 * The lowest, mean and highest temperature of each weather station, as a DataFrame. `stations.ts` does it with an RDD.
 *
 *     deno run -A cli.ts examples/stations_frame.ts [measurements.txt]
 *
 * With no file it makes a sample of 200,000 rows, the same each time.
 *
 * @module
 */
import { type Context, type DataFrame, functions as F } from "../mod.ts";

export default async function (ctx: Context, [file]: string[]): Promise<void> {
  const measurements = file
    ? await ctx.read.csv(file, { sep: ";", schema: "station string, temperature double" })
    : sample(ctx);
  await measurements
    .groupBy("station")
    .agg(
      F.min("temperature").alias("min"),
      F.round(F.avg("temperature"), 1).alias("mean"),
      F.max("temperature").alias("max"),
    )
    .orderBy("station")
    .show(10_000, { truncate: false });
}

function sample(ctx: Context): DataFrame {
  return ctx.range(0, 200_000, 1, 4).selectExpr(
    "elt(id % 4 + 1, 'Soria', 'Vigo', 'Consuegra', 'Cádiz') AS station",
    "round(11 + 2.5 * (id % 4) + 7 * randn(1605), 1) AS temperature",
  );
}

/**
 * Draws the top words of a text, a histogram of players' ages, and each club's normal curve of ages.
 *
 *     deno run -A cli.ts examples/charts.ts [folder [text [players.csv]]]
 *
 * The charts go into the folder, by default `charts`. With no files it makes samples of its own.
 *
 * @module
 */
import { type Chart, type Context, functions as F } from "../mod.ts";

const VERSE = "the mill turns and the wind turns the mill and the stones of the mill grind the grain";

export default async function (ctx: Context, [folder = "charts", text, csv]: string[]): Promise<void> {
  await Deno.mkdir(folder, { recursive: true });
  const save = async (name: string, chart: Chart) => {
    await chart.save(`${folder}/${name}.svg`);
    console.log(`${folder}/${name}.svg`);
  };

  const lines = await (text ? ctx.read.text(text) : ctx.createDataFrame([VERSE], ["value"]));
  const words = lines.select(F.explode(F.split(F.lower("value"), "[^\\p{L}]+")).alias("word")).filter("word <> ''")
    .groupBy("word").count().orderBy(F.desc("count"), "word").limit(20);
  await save("words", await words.plot.bar({ x: "word", y: "count", title: "The most frequent words" }));

  const players = csv
    ? (await ctx.read.csv(csv)).selectExpr("_c1 AS club", "int(_c2) AS age")
    : ctx.range(300).selectExpr(
      "array('Mills', 'Giants', 'Barbers')[id % 3] AS club",
      "round(24 + id % 3 * 2 + randn(7) * (2 + id % 3)) AS age",
    );
  await save("ages", await players.plot.hist({ column: "age", bins: 12, title: "Players by age" }));

  const density = "exp(-pow((age - mean) / deviation, 2) / 2) / (deviation * sqrt(2 * pi()))";
  const curves = players.groupBy("club").agg(F.avg("age").alias("mean"), F.stddev_pop("age").alias("deviation"))
    .filter("deviation > 0").orderBy("club").limit(6).crossJoin(ctx.range(150, 420).selectExpr("id / 10 AS age"));
  const byClub = (await curves.groupBy("age").pivot("club")).agg(F.first(F.expr(density)));
  await save("clubs", await byClub.plot.line({ x: "age", title: "Each club's normal curve of ages" }));
}

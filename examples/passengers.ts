/**
 * Cleans a table of a ship's passengers: casts its text, counts and fills what is missing, and describes the result.
 *
 *     deno run -A cli.ts examples/passengers.ts [passengers.csv]
 *
 * The file has a header with Survived, Pclass, Sex, Age and Fare. With no file it makes 900 random rows.
 *
 * @module
 */
import { type Context, type DataFrame, functions as F, Window } from "../mod.ts";

export default async function (ctx: Context, [file]: string[]): Promise<void> {
  const raw = file ? await ctx.read.csv(file, { header: true }) : sample(ctx);
  const typed = raw.replace("?", null).select(
    F.col("Survived").cast("int"),
    F.col("Pclass").cast("int"),
    "Sex",
    F.col("Age").cast("double"),
    F.col("Fare").cast("double"),
  );
  console.log("Missing values:");
  await typed.select(typed.columns.map((name) => F.count_if(F.isnull(name)).alias(name))).show();

  const usualAge = F.median("Age").over(Window.partitionBy("Pclass", "Sex"));
  const clean = typed.withColumn("Age", F.coalesce("Age", usualAge)).dropna().cache();
  await (await clean.describe("Age", "Fare")).show();

  console.log("The share that survived, by class:");
  const byClass = await clean.groupBy("Sex").pivot("Pclass");
  await byClass.agg(F.round(F.avg("Survived"), 2)).orderBy("Sex").show();
}

function sample(ctx: Context): DataFrame {
  return ctx.range(0, 900, 1, 2).selectExpr(
    "if(rand(1) < 0.7 - 0.2 * (id % 3), '1', '0') AS Survived",
    "string(id % 3 + 1) AS Pclass",
    "if(id % 2 = 0, 'female', 'male') AS Sex",
    "if(rand(2) < 0.2, '?', string(ceil(70 * rand(3)))) AS Age",
    "if(rand(4) < 0.01, null, string(round(90 * rand(5) / (id % 3 + 1), 2))) AS Fare",
  );
}

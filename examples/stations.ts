/**
 * The lowest, mean and highest temperature of each weather station, from lines of `station;temperature`.
 *
 *     deno run -A cli.ts examples/stations.ts [measurements.txt]
 *
 * With no file it makes a sample of 200,000 lines, the same each time.
 *
 * @module
 */
import type { Context, RDD } from "../mod.ts";

// Going through whole millionths keeps a mean such as 2.3, which a sum leaves at 2.2999…, from falling to 2.2.
const floor1 = (x: number) => (Math.floor(Math.round(x * 1e6) / 1e5) / 10).toFixed(1);

function summarize(temperatures: number[]): number[] {
  let min = Infinity, max = -Infinity, sum = 0;
  for (const temperature of temperatures) {
    min = Math.min(min, temperature);
    max = Math.max(max, temperature);
    sum += temperature;
  }
  return [min, sum / temperatures.length, max];
}

export default async function (ctx: Context, [file]: string[]): Promise<void> {
  const stations = await (file ? ctx.textFile(file) : sample(ctx))
    .map((line) => line.split(";"))
    .filter((fields) => fields.length > 1 || fields[0] !== "")
    .map((fields) => {
      const temperature = fields.length === 2 && fields[1].trim() !== "" ? Number(fields[1]) : NaN;
      if (!Number.isFinite(temperature)) {
        throw new Error(`Expected station;temperature, and found "${fields.join(";")}"`);
      }
      return [fields[0], temperature];
    })
    .groupByKey()
    .mapValues((temperatures) => summarize(temperatures).map(floor1))
    .sortByKey()
    .collect();
  for (const [station, figures] of stations) console.log(`${station}: ${figures.join(" / ")}`);
}

function sample(ctx: Context): RDD<string> {
  const means = Object.entries({ Ávila: 11, Bilbao: 15, Cádiz: 19, Consuegra: 15, Soria: 11, Teruel: 12, Vigo: 14 });
  return ctx.parallelize([1605, 1615, 1547, 1616], 4).flatMap(function* (seed) {
    const random = () => (seed = seed * 48271 % 0x7fffffff) / 0x7fffffff;
    for (let i = 0; i < 50_000; i++) {
      const [station, mean] = means[Math.floor(random() * means.length)];
      yield `${station};${(mean + 25 * (random() - random())).toFixed(1)}`;
    }
  });
}

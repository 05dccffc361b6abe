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

/** It takes a decimal comma, quotes, and a tab or a comma for the semicolon. Any other line fails the job. */
function parseMeasurement(line: string): [station: string, temperature: number] {
  const separator = [";", "\t"].find((mark) => line.includes(mark)) ?? ",";
  const [station, text = "", ...rest] = line.split(separator).map((field) => field.trim().replace(/^"(.*)"$/, "$1"));
  if (/^[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?$/i.test(text) && !rest.some(Boolean)) {
    return [station, Number(text.replace(",", "."))];
  }
  throw new Error(`Expected station;temperature, and found "${line}"`);
}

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
    .filter((line) => /[^\s;]/.test(line))
    .map(parseMeasurement)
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

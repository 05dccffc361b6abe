/**
 * The mean age of each club's players and its standard deviation, from lines that begin `name,club,age`.
 *
 *     deno run -A cli.ts examples/players.ts [players.csv]
 *
 * @module
 */
import type { Context } from "../mod.ts";

const SAMPLE = ["Keeper,Mills,31", "Back,Mills,24", "Wing,Mills,20", "Keeper,Giants,35", "Striker,Giants,27"];

/** Enough of some numbers to give their mean and deviation. Instances cross the shuffle with their methods. */
class Moments {
  constructor(readonly count: number, readonly mean: number, readonly squares: number) {}

  plus(other: Moments): Moments {
    const count = this.count + other.count;
    const gap = other.mean - this.mean;
    const squares = this.squares + other.squares + gap * gap * this.count * other.count / count;
    return new Moments(count, this.mean + gap * other.count / count, squares);
  }

  get deviation(): number {
    return Math.sqrt(this.squares / this.count);
  }
}

export default async function (ctx: Context, [file]: string[]): Promise<void> {
  const clubs = await (file ? ctx.textFile(file) : ctx.parallelize(SAMPLE))
    .filter((line) => line !== "")
    .map((line) => {
      const [, club, text] = line.split(",");
      const age = parseFloat(text);
      if (Number.isNaN(age)) throw new Error(`Expected name,club,age, and found "${line}"`);
      return [club, new Moments(1, age, 0)];
    })
    .reduceByKey((a, b) => a.plus(b))
    .sortByKey()
    .collect();
  for (const [club, ages] of clubs) console.log(`${club}\t${ages.mean.toFixed(2)}\t${ages.deviation.toFixed(2)}`);
}

/**
 * The most frequent words of a text file, plain or compressed.
 *
 *     deno run -A cli.ts examples/word_count.ts [--clean] [book.txt]
 *
 * A word is whatever stands between spaces. With `--clean` it is a run of letters and digits, in lower case.
 *
 * @module
 */
import type { Context } from "../mod.ts";

const SAMPLE = [
  "The wind turns the sails, and the sails turn the stone.",
  "No wind, no flour: the miller waits for the WIND.",
];

const rawWords = (line: string) => line.split(/\s+/).filter((word) => word !== "");
const cleanWords = (line: string) => line.toLowerCase().match(/[\p{L}\p{M}\p{N}]+/gu) ?? [];

export default async function (ctx: Context, args: string[]): Promise<void> {
  const file = args.find((arg) => arg !== "--clean");
  const top = await (file ? ctx.textFile(file) : ctx.parallelize(SAMPLE))
    .flatMap<string>(args.includes("--clean") ? cleanWords : rawWords)
    .map((word) => [word, 1])
    .reduceByKey((a, b) => a + b)
    .takeOrdered(10, ([word, count]) => [-count, word]);
  for (const [word, count] of top) console.log(`${word}\t${count}`);
}

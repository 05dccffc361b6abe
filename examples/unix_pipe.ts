/**
 * The commonest words of standard input.
 *
 *     cat book.txt | deno run -A cli.ts examples/unix_pipe.ts 20 | column -t
 *
 * @module
 */
import type { Context } from "../mod.ts";

export default async function (ctx: Context, [wanted = "10"]: string[]): Promise<void> {
  const commonest = await ctx.textFile("-")
    .flatMap((line) => line.toLowerCase().match(/\p{L}+/gu) ?? [])
    .map((word) => [word, 1])
    .reduceByKey((a, b) => a + b)
    .takeOrdered(Number(wanted), ([word, count]) => [-count, word]);
  for (const [word, count] of commonest) console.log(`${count}\t${word}`);
  if (commonest.length === 0) console.log("No words came in: pipe a text to this program");
}

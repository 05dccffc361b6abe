/**
 * Counts the words at a URL. The workers fetch their own ranges of it, if the server allows that.
 *
 *     deno run -A cli.ts examples/web_words.ts [https://example.com/book.txt]
 *
 * An `hdfs://` or `s3://` path works as well. With no argument it reads from a small server of its own, on loopback.
 *
 * @module
 */
import type { Context } from "../mod.ts";

const PAGE = "Water that has passed turns no mill.\nThe mill that turns is the mill that earns.\n";

export default async function (ctx: Context, [url]: string[]): Promise<void> {
  await using server = url
    ? null
    : Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, () => new Response(PAGE));
  const counts = ctx.textFile(url ?? `http://127.0.0.1:${server!.addr.port}/page.txt`)
    .flatMap((line) => Array.from(line.toLowerCase().matchAll(/\p{L}+/gu), ([word]): [string, number] => [word, 1]))
    .reduceByKey((a, b) => a + b);

  const total = await counts.values().fold(0, (a, b) => a + b);
  console.log(`${total} words, ${await counts.count()} of them different`);
  for (const [word, count] of await counts.takeOrdered(5, ([word, count]) => [-count, word])) console.log(count, word);
}

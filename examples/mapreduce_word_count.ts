/**
 * Word count as a MapReduce job. With no paths it counts a sample in a temporary folder, and shows the output.
 *
 *     deno run -A cli.ts examples/mapreduce_word_count.ts [INPUT OUTPUT [REDUCERS]]
 *
 * @module
 */
import { type Context, UsageError } from "../mod.ts";

function* sum(word: string, counts: Iterable<number>): Generator<[string, number]> {
  let total = 0;
  for (const count of counts) total += count;
  yield [word, total];
}

async function countWords(ctx: Context, input: string, output: string, numReducers = 1): Promise<void> {
  const counters = await ctx.mapReduce({
    input,
    output,
    *mapper(line, context) {
      const words = line.match(/\S+/g);
      if (!words) context.increment("Word count", "Blank lines");
      for (const word of words ?? []) yield [word, 1];
    },
    combiner: sum,
    reducer: sum,
    numReducers,
  });
  console.log(counters);
}

export default async function (ctx: Context, [input, output, reducers = "1"]: string[]): Promise<void> {
  if (output) return countWords(ctx, input, output, Number(reducers));
  if (input) throw new UsageError("Cannot count words with no output: name a new folder after the input");
  const folder = Deno.makeTempDirSync();
  try {
    Deno.writeTextFileSync(`${folder}/sample.txt`, "no wind no flour\n\nno flour no bread\n");
    await countWords(ctx, `${folder}/sample.txt`, `${folder}/counts`);
    console.log(Deno.readTextFileSync(`${folder}/counts/part-r-00000`));
  } finally {
    Deno.removeSync(folder, { recursive: true });
  }
}

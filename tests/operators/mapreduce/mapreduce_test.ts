import assert from "node:assert/strict";
import { Context, TaskContext } from "../../../mod.ts";
import { hadoopHash } from "../../../operators/mapreduce/job.ts";
import { CLI, type Ending, endingOf, ROOT, Sandbox } from "../../support/sandbox.ts";

const FRAMEWORK = "Map-Reduce Framework";
const TEXT = "b a ñ\na c\n\nb a\n";

const example = (name: string) => new URL(`examples/${name}`, ROOT).href;

function workFolder(text = TEXT): Sandbox {
  const work = new Sandbox();
  work.write("in.txt", text);
  return work;
}

/** Runs the command line with in.txt as its standard input. */
function piped(work: Sandbox, ...args: string[]): Promise<Ending> {
  return endingOf(work.spawn(["sh", "-c", 'cat in.txt | "$@"', "sh", Deno.execPath(), "run", "-qA", CLI, ...args]));
}

function* sum(word: string, counts: Iterable<number>): Generator<[string, number]> {
  yield [word, Iterator.from(counts).reduce((a, b) => a + b)];
}

Deno.test("mapReduce() writes sorted parts, and counts each task once although it is retried", async () => {
  await using work = workFolder();
  await using ctx = new Context({ master: "local[2]", blockSize: 12 });
  const counters = await ctx.mapReduce({
    input: `${work.path}/in.txt`,
    output: `${work.path}/out`,
    *mapper(line, context) {
      if (line === "") context.increment("Text", "Blank lines");
      for (const word of line.match(/\S+/g) ?? []) yield [word, 1];
      if (line === "" && TaskContext.get()!.attemptNumber === 0) throw new Error("once");
    },
    combiner: sum,
    reducer: sum,
    numReducers: 2,
  });
  assert.deepEqual(work.list("out"), ["_SUCCESS", "part-r-00000", "part-r-00001"]);
  assert.deepEqual([work.read("out/part-r-00000"), work.read("out/part-r-00001")], ["a\t3\nc\t1\n", "b\t2\nñ\t1\n"]);
  assert.deepEqual(counters.Text, { "Blank lines": 1 });
  assert.equal(ctx.metrics.failedTasks, 1);
  const { "Reduce shuffle bytes": bytes, ...records } = counters[FRAMEWORK];
  assert.ok(bytes > 0);
  assert.deepEqual(records, {
    "Map input records": 4,
    "Map output records": 7,
    "Combine input records": 7,
    "Combine output records": 6,
    "Reduce input groups": 4,
    "Reduce input records": 6,
    "Reduce output records": 4,
    "Spilled Records": 0,
    "Shuffled Maps": 4,
  });
});

Deno.test("mapReduce() streams groups that do not fit in memory, and skips what a reducer leaves", async () => {
  await using work = workFolder();
  await using ctx = new Context({ master: "local[1]", memory: "64m" });
  const counters = await ctx.mapReduce({
    input: `${work.path}/in.txt`,
    output: `${work.path}/out`,
    *mapper(line) {
      for (let i = 0; i < 100_000; i++) yield [10 - i % 2, `${line}:${i}`.padEnd(100)];
    },
    reducer: (key, [first]) => [[key, first.trim()]],
  });
  assert.equal(work.read("out/part-r-00000"), "9\tb a ñ:1\n10\tb a ñ:0\n");
  assert.equal(counters[FRAMEWORK]["Spilled Records"], 400_000);
});

Deno.test("hadoopHash() is Text.hashCode() over signed bytes, less its sign", () => {
  assert.deepEqual(["", "ab", "añ"].map(hadoopHash), [1, (31 + 97) * 31 + 98, ((31 + 97) * 31 - 61) * 31 - 79]);
});

Deno.test("cli.ts mapreduce takes Hadoop's spellings, ships scripts and reads their counters", async () => {
  await using work = workFolder();
  const script =
    `#!/bin/sh\necho "reporter:counter:$GROUP,Maps,1" >&2\nawk '{ for (i = 1; i <= NF; i++) print $i "\\t1" }'\n`;
  work.write("bin/map.sh", script);
  const adder =
    `awk -F '\t' 'NR > 1 && $1 != k { print k FS n; n = 0 } { k = $1; n += $2 } END { if (NR) print k FS n }'`;
  const { code, stderr } = await work.cli(
    ..."--block-size 6 mapreduce -input in.txt -output out -file bin/map.sh -mapper map.sh".split(" "),
    ...["-combiner", adder, "-reducer", adder, "-numReduceTasks", "1", "-cmdenv", "GROUP=Mine"],
  );
  assert.equal(code, 0, stderr);
  assert.deepEqual(work.list("out"), ["_SUCCESS", "part-00000"]);
  assert.equal(work.read("out/part-00000"), "a\t3\nb\t2\nc\t1\nñ\t1\n");
  assert.match(stderr, /Number of splits=3\n.*Map output records=7\n.*\tMine\n\t\tMaps=3\n/s);
});

Deno.test("cli.ts mapreduce sorts by several fields of standard input, and partitions by the first", async () => {
  await using work = workFolder("a\t2\tx\nb\t1\ty\na\t1\tz\n");
  const options = "-Dstream.num.map.output.key.fields=2 -D mapreduce.partition.keypartitioner.options=-k1,1 " +
    "-partitioner org.apache.hadoop.mapred.lib.KeyFieldBasedPartitioner --num-reduce-tasks=2";
  const { code, stderr } = await piped(work, ...`mapreduce --input - --output out ${options}`.split(" "));
  assert.equal(code, 0, stderr);
  assert.deepEqual([work.read("out/part-00000"), work.read("out/part-00001")], ["a\t1\tz\na\t2\tx\n", "b\t1\ty\n"]);
});

Deno.test("cli.ts mapreduce exits with 1 and the end of stderr when a command fails, and with 2 on a wrong call", async () => {
  await using work = workFolder();
  const run = (...more: string[]) => work.cli("mapreduce", "--input", "in.txt", "--output", "out", ...more);
  const failed = await run("--reducer", "sh -c 'echo bad $((6 * 7)) >&2; exit 9'");
  assert.equal(failed.code, 1);
  assert.match(failed.stderr, /exited with status 9.*bad 42/s);
  assert.deepEqual(work.list("."), ["in.txt"]);
  const wrong = await run("-D", "mapreduce.partition.keycomparator.options=-nr");
  assert.deepEqual([wrong.code, /Cannot obey the property/.test(wrong.stderr)], [2, true]);
});

Deno.test("cli.ts mapreduce survives a mapper that floods stderr and a reducer that reads nothing", async () => {
  await using work = workFolder();
  const mapper = "sh -c 'seq 100000 >&2; seq 100000'";
  const paths = ["--input", "in.txt", "--output", "out"];
  const { code, stderr } = await work.cli("mapreduce", ...paths, "--mapper", mapper, "--reducer", "echo done");
  assert.equal(code, 0, stderr.slice(-500));
  assert.match(work.read(`out/${work.list("out").at(-1)}`), /^done\s*$/);
});

Deno.test("the examples of MapReduce, of RDDs and of a Unix pipe run", async () => {
  await using work = workFolder();
  assert.equal((await work.cli(example("mapreduce_word_count.ts"), "in.txt", "out")).code, 0);
  assert.equal(work.read("out/part-r-00000"), "a\t3\nb\t2\nc\t1\nñ\t1\n");
  assert.equal((await piped(work, example("unix_pipe.ts"), "2")).stdout, "3\ta\n2\tb\n");
  assert.match((await work.cli(example("rdd_tour.ts"))).stdout, /mean by mill.*Burleta.*Infanto/s);
});

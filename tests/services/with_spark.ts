/**
 * Starts a standalone Spark cluster, runs a command, and stops the cluster. The command has the master's URL in
 * `SPARK_MASTER`, and in place of each `{master}` among its arguments.
 *
 *     deno run -A tests/services/with_spark.ts deno run -A cli.ts --master {master} examples/word_count.ts README.md
 *
 * @module
 */
import { startStandalone } from "./support/spark.ts";

await using cluster = await startStandalone();
const [program, ...args] = Deno.args.map((word) => word.replaceAll("{master}", cluster.master));
Deno.exitCode = (await new Deno.Command(program, { args, env: { SPARK_MASTER: cluster.master } }).spawn().status).code;

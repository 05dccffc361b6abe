/**
 * The station job on 139 MB, from disk and from a web server on loopback.
 *
 * @module
 */
import { Context } from "../../mod.ts";
import { atExit } from "../../runtime/shutdown.ts";
import { removeQuietly } from "../../storage/files/io.ts";
import { ranged, serve } from "../storage/stores/support/web_server.ts";
import { upTo } from "../support/engine.ts";

const readings = upTo(50_000).map((n) => `site ${n * 613 % 413};${(n * 37 % 991 / 10 - 25).toFixed(1)}\n`).join("");
const bytes = new TextEncoder().encode(readings.repeat(Math.round(139e6 / readings.length)));
const path = Deno.makeTempFileSync();
atExit(() => removeQuietly(path));
Deno.writeFileSync(path, bytes);

const ctx = new Context();

async function stations(location: string): Promise<void> {
  await ctx.textFile(location)
    .map((line) => {
      const [station, reading] = line.split(";");
      return [station, parseFloat(reading)];
    })
    .groupByKey()
    .mapValues((temperatures) => temperatures.reduce((sum, one) => sum + one) / temperatures.length)
    .sortByKey()
    .collect();
}

const options = { group: "stations, 139 MB", n: 3, warmup: 1 };

// `Deno.bench` waits only for a function that is declared `async`.
Deno.bench("from disk", { ...options, baseline: true }, async () => await stations(path));

Deno.bench("over HTTP", options, async () => {
  await using server = serve((request) => ranged(request, bytes));
  await stations(`${server.origin}/stations.txt`);
});

import assert from "node:assert/strict";
import { delimiter, join } from "node:path";
import process from "node:process";
import { chromium, type Page } from "npm:playwright-core@1.66.1";
import { Context, TaskContext } from "../../mod.ts";
import { exists } from "../../storage/files/io.ts";
import { upTo } from "../support/engine.ts";
import { sharedCounter } from "../support/faults.ts";
import { CLI, Sandbox } from "../support/sandbox.ts";

function findChromium(): string {
  const paths = Deno.env.get("PATH")!.split(delimiter).flatMap((folder) =>
    ["chromium", "chromium-browser"].map((name) => join(folder, name))
  );
  return Deno.env.get("CHROMIUM") ?? paths.find(exists) ??
    assert.fail("Install Chromium, or name it in the variable CHROMIUM");
}

/** From the list of applications to the job, by keyboard, finding the lost worker and the spill on the way. */
async function findTheTrouble(page: Page, url: string): Promise<void> {
  await page.goto(url);
  for (const key of ["Tab", "Tab", "Enter"]) await page.keyboard.press(key);
  await page.getByText("a worker exited with status 1").waitFor();
  await page.getByRole("link", { name: "count" }).click();
  await page.locator("#timeline .spilled").first().waitFor();
  await page.locator("#timeline .recomputed").waitFor();
  assert.equal(await page.locator("#timeline .failed").count(), 1);
  assert.match((await page.locator("#operators").textContent())!, /repartition.*browser\.service\.ts:\d+/s);
}

Deno.test({
  name: "a browser watches a job spill and lose a worker, and opens its history",
  sanitizeOps: false,
  sanitizeResources: false,
}, async () => {
  await using box = new Sandbox();
  await using browser = await chromium.launch({ executablePath: findChromium(), args: ["--disable-quic"] });
  const page = await browser.newPage();
  const problems: string[] = [];
  page.on("pageerror", (error) => problems.push(error.message));

  await using ctx = new Context({ workers: 2, memory: "32m", ui: 0, eventLog: box.at("logs") });
  const url = await new Promise<string>((resolve) =>
    ctx.listen((event) => event.type === "uiStarted" && resolve(event.url))
  );
  const gate = sharedCounter();
  const job = ctx.parallelize(upTo(400), 4).map(() => {
    const { partitionId, attemptNumber } = TaskContext.get()!;
    if (partitionId === 1 && attemptNumber === 0) process.exit(1);
    if (partitionId === 3) Atomics.wait(gate, 0, 0);
    return new Uint8Array(100_000);
  }).repartition(2).count();

  await findTheTrouble(page, url);
  await page.locator("h1 .running").waitFor();
  Atomics.store(gate, 0, 1);
  Atomics.notify(gate, 0);
  await page.locator("h1 .succeeded").waitFor();
  assert.equal(await job, 400);
  await ctx.stop();

  const history = box.spawn([Deno.execPath(), "run", "-qA", CLI, "history", "logs", "--port", "0"]);
  const { value } = await history.stderr.getReader().read();
  await page.emulateMedia({ colorScheme: "dark" });
  await findTheTrouble(page, /http:\S+/.exec(new TextDecoder().decode(value))![0]);
  assert.equal(await page.evaluate("getComputedStyle(document.body).backgroundColor"), "rgb(20, 24, 31)");
  assert.deepEqual(problems, []);
});

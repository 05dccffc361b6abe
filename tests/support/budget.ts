/**
 * Runs a job in a process of its own, and checks that it spills and stays within its budget and the fixed allowance.
 *
 * @module
 */
import assert from "node:assert/strict";
import { MB } from "../../storage/sizes.ts";
import { Sandbox } from "./sandbox.ts";

/** Gives what the job printed. */
export async function runWithin(megabytes: number, body: string): Promise<string> {
  await using box = new Sandbox();
  const options = ["--workers", "2", "--memory", `${megabytes}m`, "--spill-dir", "spill"];
  const { stdout, metrics: { peakMemoryBytes, spilledBytes, failedTasks } } = await box.measure(body, ...options);
  assert.ok(peakMemoryBytes < (megabytes + 192) * MB, `It peaked at ${peakMemoryBytes / MB} MB`);
  assert.ok(spilledBytes > 0, "Nothing spilled");
  assert.equal(failedTasks, 0);
  return stdout;
}

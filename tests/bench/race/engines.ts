/**
 * Runs one job once on one engine, as a whole process.
 *
 * @module
 */
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { crc32 } from "node:zlib";
import { execute, installPythonPackages } from "../../services/support/install.ts";
import { Sandbox } from "../../support/sandbox.ts";
import { type Job, type Peer, REQUIREMENTS } from "./jobs.ts";

export interface Result {
  readonly seconds: number;
  /** The peak resident memory of its largest process. */
  readonly bytes: number;
  readonly answer: string;
}

export type Engine = (job: Job, files: string[]) => Promise<Result>;

export function molino(...options: string[]): Engine {
  return (job, files) => {
    const memory = job.memory ? ["--memory", job.memory] : [];
    const command = [Deno.execPath(), "run", "-A", nextToThis("../../../cli.ts"), ...options, ...memory];
    return measure([...command, nextToThis("pipelines.ts"), job.pipeline, ...files], job);
  };
}

export function peer(name: Peer): Engine {
  if (name === "Deno") return (job) => measure([Deno.execPath(), "run", "-A", nextToThis("empty.ts")], job);
  return async (job, files) => {
    const PYTHONPATH = await installPythonPackages(...REQUIREMENTS[name]);
    return measure(["python3", nextToThis("peers.py"), name, job.pipeline, ...files], job, { PYTHONPATH });
  };
}

async function measure(command: string[], { writes }: Job, env = {}): Promise<Result> {
  await using box = new Sandbox();
  const measured = ["python3", nextToThis("measure.py"), ...command, ...writes ? [box.at("output")] : []];
  const result: Result = JSON.parse(await execute(measured, { cwd: box.path, env }));
  if (!writes) return result;
  let checksum = 0;
  for (const part of box.list("output").filter((name) => name.startsWith("part-"))) {
    for await (const bytes of (await Deno.open(join(box.at("output"), part))).readable) {
      checksum = crc32(bytes, checksum);
    }
  }
  return { ...result, answer: `CRC-32 ${checksum}` };
}

function nextToThis(name: string): string {
  return fileURLToPath(new URL(name, import.meta.url));
}

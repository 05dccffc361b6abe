/**
 * A temporary folder to run Deno in, as a user would.
 *
 * @module
 */
import assert from "node:assert/strict";
import { dirname, join } from "node:path";

/** The project's folder, and its two entries. */
export const ROOT = new URL("../../", import.meta.url);
export const MOD = new URL("mod.ts", ROOT).href;
export const CLI = new URL("cli.ts", ROOT).href;

/** How a process ended. */
export interface Ending {
  readonly code: number;
  readonly stdout: string;
  readonly stderr: string;
}

/** Disposing of it removes the folder, and kills what it started if that still runs. */
export class Sandbox implements AsyncDisposable {
  readonly path: string = Deno.realPathSync(Deno.makeTempDirSync({ prefix: "sandbox-" }));
  readonly #children: Deno.ChildProcess[] = [];

  at(name: string): string {
    return join(this.path, name);
  }

  /** Writes a file, and gives its path. */
  write(name: string, text: string): string {
    Deno.mkdirSync(dirname(this.at(name)), { recursive: true });
    Deno.writeTextFileSync(this.at(name), text);
    return this.at(name);
  }

  read(name: string): string {
    return Deno.readTextFileSync(this.at(name));
  }

  /** The names in a folder, sorted. */
  list(name = "."): string[] {
    return Array.from(Deno.readDirSync(this.at(name)), (entry) => entry.name).sort();
  }

  /** Starts a program in the folder. */
  spawn([program, ...args]: string[]): Deno.ChildProcess {
    const options = { args, cwd: this.path, env: { NO_COLOR: "1" }, stdout: "piped", stderr: "piped" } as const;
    this.#children.push(new Deno.Command(program, { ...options, stdin: "null" }).spawn());
    return this.#children.at(-1)!;
  }

  /** Runs a program that has to succeed, and gives what it printed. */
  async output(...command: string[]): Promise<string> {
    const { code, stdout, stderr } = await endingOf(this.spawn(command));
    assert.equal(code, 0, `${command.join(" ")}\n${stderr}`);
    return stdout;
  }

  /** Runs `deno run` with these arguments. */
  run(...args: string[]): Promise<Ending> {
    return endingOf(this.spawn([Deno.execPath(), "run", "-q", ...args]));
  }

  /** Runs the command line with all permissions. */
  cli(...args: string[]): Promise<Ending> {
    return this.run("-A", CLI, ...args);
  }

  /** Runs a pipeline that has to succeed, and gives what it printed and its metrics. */
  async measure(body: string, ...options: string[]): Promise<{ stdout: string; metrics: Record<string, number> }> {
    const { code, stdout, stderr } = await this.cli(...options, "--metrics", "metrics.json", this.pipeline(body));
    assert.equal(code, 0, stderr);
    return { stdout: stdout.trim(), metrics: JSON.parse(this.read("metrics.json")) };
  }

  /** Writes a pipeline module whose default export has this body, from line 2 on, and gives its path. */
  pipeline(body: string): string {
    return this.write("pipeline.ts", `export default async function (ctx, args) {\n${body}\n}\n`);
  }

  async [Symbol.asyncDispose](): Promise<void> {
    for (const child of this.#children) await child[Symbol.asyncDispose]();
    Deno.removeSync(this.path, { recursive: true });
  }
}

/** Waits for a process to end. */
export async function endingOf(child: Deno.ChildProcess): Promise<Ending> {
  const { code, stdout, stderr } = await child.output();
  return { code, stdout: new TextDecoder().decode(stdout), stderr: new TextDecoder().decode(stderr) };
}

/** Waits until something is true, and fails after a minute. */
export async function until(isTrue: () => unknown): Promise<void> {
  for (const deadline = Date.now() + 60_000; !isTrue(); await new Promise((wake) => setTimeout(wake, 10))) {
    assert.ok(Date.now() < deadline, `It never came true: ${isTrue}`);
  }
}

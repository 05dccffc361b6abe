/**
 * Installs the servers that the service tests run, into a cache outside the checkout.
 *
 * Invariant: a folder of the cache is complete or absent, since it gets its name only after its installation.
 *
 * @module
 */
import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { homedir } from "node:os";
import { join } from "node:path";
import { exists, removeQuietly } from "../../../storage/files/io.ts";
import { endingOf } from "../../support/sandbox.ts";

const CACHE = Deno.env.get("MOLINO_SERVICES_CACHE") ??
  join(Deno.env.get("XDG_CACHE_HOME") ?? join(homedir(), ".cache"), "molino-services");

/** The folder `name` of the cache, which `fill` makes the first time. */
export async function cached(name: string, fill: (folder: string) => Promise<unknown>): Promise<string> {
  const folder = join(CACHE, name);
  if (exists(folder)) return folder;
  Deno.mkdirSync(CACHE, { recursive: true });
  const draft = Deno.makeTempDirSync({ dir: CACHE, prefix: ".draft-" });
  try {
    await fill(draft);
    if (!exists(folder)) Deno.renameSync(draft, folder);
  } finally {
    removeQuietly(draft);
  }
  return folder;
}

/** Runs a program that has to succeed, and gives what it printed. */
export async function execute([program, ...args]: string[], options: Deno.CommandOptions = {}): Promise<string> {
  const command = new Deno.Command(program, { args, stdin: "null", stdout: "piped", stderr: "piped", ...options });
  const { code, stdout, stderr } = await endingOf(command.spawn());
  assert.equal(code, 0, `${program} ${args.join(" ")} failed:\n${stdout}${stderr}`);
  return stdout;
}

/** The class path of Maven artifacts, each written `group:artifact:version`, with all that they depend on. */
export async function installJars(artifacts: string[]): Promise<string> {
  const digest = createHash("sha256").update(artifacts.join()).digest("hex").slice(0, 12);
  const folder = await cached(`jars-${digest}`, (cwd) => {
    const coordinates = (artifact: string) =>
      artifact.replace(/(.+):(.+):(.+)/, "<groupId>$1</groupId><artifactId>$2</artifactId><version>$3</version>");
    const dependencies = artifacts.map((artifact) => `<dependency>${coordinates(artifact)}</dependency>`).join("");
    const project = `<modelVersion>4.0.0</modelVersion>${coordinates("molino:services:1")}`;
    Deno.writeTextFileSync(
      join(cwd, "pom.xml"),
      `<project>${project}<dependencies>${dependencies}</dependencies></project>`,
    );
    return execute(["mvn", "-q", "-B", "dependency:copy-dependencies", "-DoutputDirectory=lib"], { cwd });
  });
  return join(folder, "lib", "*");
}

/** The folder to put in `PYTHONPATH` for these pinned packages of PyPI. Their programs are in its `bin`. */
export function installPythonPackages(...requirements: string[]): Promise<string> {
  const install = (folder: string) => execute(["python3", "-m", "pip", "install", "--target", folder, ...requirements]);
  return cached(requirements.join("+").replaceAll("==", "-"), install);
}

/** The path of the program that a Go package builds. */
export async function installGoProgram(path: string, version: string): Promise<string> {
  const name = path.split("/").at(-1)!;
  const build = (GOBIN: string) => execute(["go", "install", `${path}@v${version}`], { cwd: GOBIN, env: { GOBIN } });
  return join(await cached(`${name}-${version}`, build), name);
}

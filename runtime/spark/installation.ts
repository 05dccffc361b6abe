/**
 * Finds Java and Spark on this machine, and builds the bridge for them.
 *
 * Invariant: a jar in the cache is complete, and is named after its sources and its Spark.
 *
 * @module
 */
import { createHash } from "node:crypto";
import { homedir } from "node:os";
import { delimiter, dirname, join } from "node:path";
import { MolinoError } from "../../storage/errors.ts";
import { exists, removeQuietly } from "../../storage/files/io.ts";
import { environment } from "../../storage/stores/settings.ts";

const SOURCES = ["Bridge", "FrameFile", "Message", "Relay", "Sidecar", "StageRdd"].map((name) => `${name}.java`);
const FIND_PYSPARK = "import importlib.util as u; print(u.find_spec('pyspark').submodule_search_locations[0])";

export interface Installation {
  readonly home: string;
  readonly bridge: string;
}

/** Where built bridges and Spark's logs are kept. */
export function cacheFolder(): string {
  return join(environment("XDG_CACHE_HOME") ?? join(homedir(), ".cache"), "molino");
}

export async function findInstallation(): Promise<Installation> {
  if (!javaTool("java")) {
    throw new MolinoError("Cannot start Spark: there is no Java. Install a JDK of version 17 or 21, or set JAVA_HOME");
  }
  const home = environment("SPARK_HOME") ?? await findPyspark();
  const sources = await Promise.all(SOURCES.map(readSource));
  const digest = createHash("sha256").update(sources.join()).digest("hex").slice(0, 16);
  const bridge = join(cacheFolder(), `bridge-${versionOf(home)}-${digest}.jar`);
  if (!exists(bridge)) await build(bridge, sources, home);
  return { home, bridge };
}

async function findPyspark(): Promise<string> {
  for (const python of [environment("PYSPARK_PYTHON") ?? [], "python3", "python"].flat()) {
    const found = await run(python, ["-c", FIND_PYSPARK]).catch(() => undefined);
    if (found?.success) return found.text.trim();
  }
  throw new MolinoError("Cannot find Spark: set SPARK_HOME to a Spark 4, or run pip install pyspark");
}

function versionOf(home: string): string {
  const isSpark = exists(home) && Deno.statSync(home).isDirectory && exists(join(home, "bin", "spark-submit"));
  const jars = isSpark && exists(join(home, "jars")) ? [...Deno.readDirSync(join(home, "jars"))] : [];
  const [version] = jars.flatMap(({ name }) => /^spark-core_[\d.]+-(.+)\.jar$/.exec(name)?.[1] ?? []);
  if (version?.startsWith("4.")) return version;
  throw new MolinoError(
    version
      ? `Cannot use Spark ${version} in "${home}": Molino needs Spark 4. Set SPARK_HOME to one`
      : `Cannot find Spark in "${home}": set SPARK_HOME to the folder that holds bin/spark-submit and jars`,
  );
}

/** `fetch` reads a source wherever this module came from, a disk or a server. */
async function readSource(name: string): Promise<string> {
  const url = new URL(`bridge/${name}`, import.meta.url);
  const response = await fetch(url).catch(() => undefined);
  if (response?.ok) return await response.text();
  throw new MolinoError(`Cannot build the bridge to Spark: ${url} cannot be read. Install Molino with all its files`);
}

async function build(bridge: string, sources: readonly string[], home: string): Promise<void> {
  Deno.mkdirSync(dirname(bridge), { recursive: true });
  const draft = Deno.makeTempDirSync({ dir: dirname(bridge), prefix: ".draft-" });
  async function use(name: string, ...args: string[]): Promise<void> {
    const tool = javaTool(name);
    const { success, text } = tool
      ? await run(tool, ["-J-XX:TieredStopAtLevel=1", ...args], draft)
      : { success: false, text: `there is no ${name}` };
    if (success) return;
    const reason = text.split("\n")[0];
    throw new MolinoError(`Cannot build the bridge to Spark: ${reason}. Set JAVA_HOME to a JDK of version 17 or 21`);
  }
  try {
    SOURCES.forEach((name, i) => Deno.writeTextFileSync(join(draft, name), sources[i]));
    await use("javac", "--release", "17", "-proc:none", "-cp", join(home, "jars", "*"), "-d", ".", ...SOURCES);
    await use("jar", "cf", "bridge.jar", "molino");
    Deno.renameSync(join(draft, "bridge.jar"), bridge);
  } finally {
    removeQuietly(draft);
  }
}

/** A program of the Java that Spark's scripts choose. */
function javaTool(name: string): string | undefined {
  const home = environment("JAVA_HOME");
  const folders = home ? [join(home, "bin")] : environment("PATH")?.split(delimiter) ?? [];
  return folders.map((folder) => join(folder, name)).find(exists);
}

async function run(program: string, args: string[], cwd?: string): Promise<{ success: boolean; text: string }> {
  const { success, stdout, stderr } = await new Deno.Command(program, { args, cwd, stdin: "null" }).output();
  return { success, text: new TextDecoder().decode(success ? stdout : stderr) };
}

/**
 * The Spark application of a run: `spark-submit` with the bridge in it, and the executors that it has.
 *
 * Invariant: the application ends with this process, which it keeps alive only while a job needs it. No job waits
 * without end for a master or for an executor.
 *
 * @module
 */
import { basename, join } from "node:path";
import { explainIoError, messageOf, missingFlag, MolinoError } from "../../storage/errors.ts";
import { removeQuietly } from "../../storage/files/io.ts";
import { formatSize } from "../../storage/sizes.ts";
import { environment } from "../../storage/stores/settings.ts";
import type { Events } from "../events.ts";
import { cacheFolder, findInstallation, type Installation } from "./installation.ts";
import { type Field, framed, type Link, listen, type Message } from "./link.ts";
import { type ClusterOptions, propertiesOf } from "./options.ts";

const CONNECT_MS = 10_000;
const STOP_MS = 15_000;
const KEPT_LOGS = 20;

/** What an application tells its scheduler. */
export interface Listener {
  onMessage(type: string, message: Message): void;
  /** The jobs that are open cannot finish. */
  onFailure(error: unknown): void;
}

export class Application {
  /** Why no job can run any more. */
  failure?: unknown;
  readonly #options: ClusterOptions;
  readonly #events: Events;
  readonly #listener: Listener;
  /** The cores of each executor. */
  readonly #executors = new Map<number, number>();
  /** Commands from before the bridge connected. */
  readonly #early: (readonly Field[])[] = [];
  readonly #launched: Promise<void>;
  readonly #ended = Promise.withResolvers<void>();
  #child?: Deno.ChildProcess;
  #lifeline?: WritableStreamDefaultWriter<Uint8Array>;
  #link?: Link;
  #log = "";
  #hasStarted = false;
  #isNeeded = false;
  #deadline?: ReturnType<typeof setTimeout>;

  constructor(options: ClusterOptions, events: Events, listener: Listener) {
    this.#options = options;
    this.#events = events;
    this.#listener = listener;
    this.#launched = this.#launch().catch((error) => {
      this.#break(missingFlag(error) ? new MolinoError("Cannot start Spark without all permissions: give -A") : error);
    });
  }

  /** How many tasks can run at once. */
  get cores(): number {
    const each = Number(this.#options.conf["spark.task.cpus"] ?? 1);
    return this.#executors.values().reduce((sum, cores) => sum + Math.floor(cores / each), 0);
  }

  /** Whether a job is waiting for it. */
  set isNeeded(isNeeded: boolean) {
    this.#isNeeded = isNeeded;
    this.#attend();
  }

  /** Gives the bridge a command. Bridge.java has the list. */
  send(fields: readonly Field[]): void {
    if (this.#link) this.#link.send(fields);
    else this.#early.push(fields);
  }

  /** A failure that Spark reported, in one line. */
  explain(action: string, reason: string): MolinoError {
    const line = reason.trim().split("\n")[0].replace(/\.$/, "");
    return new MolinoError(line.startsWith("Cannot ") ? line : `Cannot ${action}: ${line}. See "${this.#log}"`);
  }

  async stop(): Promise<void> {
    this.#break(new MolinoError("Cannot run a job: the application has ended"));
    await this.#launched;
    if (!this.#child) return;
    const giveUp = setTimeout(() => this.#child!.kill("SIGKILL"), STOP_MS);
    await this.#ended.promise;
    clearTimeout(giveUp);
  }

  async #launch(): Promise<void> {
    const installation = await findInstallation();
    await checkMaster(this.#options.master);
    if (this.failure) return;
    this.#log = startLog(this.#options.conf["spark.molino.log"]);
    const secret = new TextEncoder().encode(crypto.randomUUID());
    const listener = listen(secret, (link) => this.#converse(link));
    this.#child = this.#submit(installation);
    this.#lifeline = this.#child.stdin.getWriter();
    this.#lifeline.write(framed([listener.addr.port, secret])).catch(() => {});
    this.#child.status.then(({ code }) => {
      listener.close();
      this.#ended.resolve();
      if (!this.failure) this.#break(this.explain("run on Spark", lastComplaint(this.#log, code)));
    });
    if (!this.#options.conf["spark.molino.deno"]) this.#early.unshift(["shipDeno", Deno.execPath()]);
    this.#attend();
  }

  #submit({ home, bridge }: Installation): Deno.ChildProcess {
    const { master, appName } = this.#options;
    const properties = { ...propertiesOf(this.#options), "spark.molino.shippedDeno": basename(Deno.execPath()) };
    const command = [
      join(home, "bin", "spark-submit"),
      ...["--master", master, "--deploy-mode", "client", "--name", appName, "--class", "molino.Bridge"],
      ...Object.entries(properties).flatMap(([key, value]) => ["--conf", `${key}=${value}`]),
      bridge,
    ];
    return new Deno.Command("/bin/sh", {
      args: ["-c", 'exec "$@" >>"$0" 2>&1', this.#log, ...command],
      env: { SPARK_HOME: home, SPARK_LAUNCHER_OPTS: "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC" },
      stdin: "piped",
      stdout: "null",
      stderr: "null",
    }).spawn();
  }

  async #converse(link: Link): Promise<void> {
    using _ = link.connection;
    this.#link = link;
    for (const fields of this.#early.splice(0)) link.send(fields);
    for (let message; (message = await link.next());) if (!this.failure) this.#hear(message.text(), message);
    if (this.failure) this.#ended.resolve();
  }

  #hear(type: string, message: Message): void {
    if (type === "started") {
      this.#hasStarted = true;
      this.#stopClock();
    } else if (type === "broken") {
      this.#break(this.explain(`run on ${this.#options.master}`, message.text()));
    } else if (type === "executorAdded") {
      const worker = message.number();
      this.#executors.set(worker, message.number());
      this.#events.emit({ type: "workerAdded", worker });
    } else if (type === "executorRemoved") {
      const worker = message.number();
      if (this.#executors.delete(worker)) this.#events.emit({ type: "workerRemoved", worker, reason: message.text() });
    } else {
      return this.#listener.onMessage(type, message);
    }
    this.#attend();
  }

  #break(error: unknown): void {
    if (this.failure) return;
    this.failure = error;
    this.#lifeline?.close().catch(() => {});
    this.#attend();
    this.#listener.onFailure(error);
  }

  /** Holds this process and runs the clock, or stops doing so. */
  #attend(): void {
    if (!this.#child) return;
    const isAwaited = this.#isNeeded && !this.failure;
    this.#child[isAwaited ? "ref" : "unref"]();
    if (isAwaited && this.#executors.size === 0) {
      this.#deadline ??= setTimeout(() => this.#giveUp(), this.#options.patience * 1000);
    } else {
      this.#stopClock();
    }
  }

  #stopClock(): void {
    clearTimeout(this.#deadline);
    this.#deadline = undefined;
  }

  #giveUp(): void {
    this.#stopClock();
    const { master, patience, executorMemory, executorCores } = this.#options;
    const longer = `or wait longer with --conf spark.molino.patience=SECONDS. See "${this.#log}"`;
    if (!this.#hasStarted) {
      const remedy = master === "yarn" ? "Check the ResourceManager and its queue" : "Check the master's address";
      return this.#break(new MolinoError(`Cannot run on ${master}: no answer in ${patience} s. ${remedy}, ${longer}`));
    }
    const size = formatSize(executorMemory) + (executorCores ? ` and ${executorCores} cores` : "");
    this.#listener.onFailure(
      new MolinoError(
        `Cannot run on ${master}: no executor of ${size} started in ${patience} s. ` +
          `Lower --executor-memory or --executor-cores, add a worker, ${longer}`,
      ),
    );
  }
}

/** Refuses at once what Spark would go on trying for a minute. */
async function checkMaster(master: string): Promise<void> {
  if (master === "yarn") {
    if (environment("HADOOP_CONF_DIR") ?? environment("YARN_CONF_DIR")) return;
    throw new MolinoError("Cannot run on yarn: set HADOOP_CONF_DIR to the folder that holds yarn-site.xml");
  }
  const signal = AbortSignal.timeout(CONNECT_MS);
  await Promise.any(
    master.slice("spark://".length).split(",").map(async (address) => {
      const { hostname, port } = new URL(`spark://${address}`);
      (await Deno.connect({ hostname: hostname.replace(/^\[|\]$/g, ""), port: Number(port), signal })).close();
    }),
  ).catch(({ errors: [error] }) => {
    if (missingFlag(error)) throw error;
    const reason = signal.aborted ? "no answer" : messageOf(error);
    throw new MolinoError(`Cannot reach the master ${master}: ${reason}. Start it, or check its address`);
  });
}

/** Makes the file for Spark's log, by default among the latest few in the cache. */
function startLog(chosen: string | undefined): string {
  const folder = join(cacheFolder(), "logs");
  const path = chosen ?? join(folder, `${new Date().toISOString().replace(/\D/g, "")}-${Deno.pid}.log`);
  try {
    Deno.mkdirSync(folder, { recursive: true });
    Deno.writeTextFileSync(path, "", { mode: 0o600 });
  } catch (error) {
    throw explainIoError(error, `write Spark's log to "${path}"`);
  }
  const names = Array.from(Deno.readDirSync(folder), ({ name }) => name).sort();
  for (const name of names.slice(0, -KEPT_LOGS)) removeQuietly(join(folder, name));
  return path;
}

function lastComplaint(log: string, status: number): string {
  const lines = Deno.readTextFileSync(log).split("\n");
  return lines.findLast((line) => /^(Error|Exception|Caused by)\b|^\S+ \S+ ERROR /.test(line)) ??
    `spark-submit ended with status ${status}`;
}

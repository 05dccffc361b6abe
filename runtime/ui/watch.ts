/**
 * Attaches what watches a run: progress on a terminal, the event log, the web UI. One that is off costs nothing.
 *
 * @module
 */
import { messageOf } from "../../storage/errors.ts";
import type { Events } from "../events.ts";
import { divideBudget } from "../memory/budget.ts";
import { EventLog } from "./event_log.ts";
import { Progress } from "./progress.ts";
import { Run, type RunHeader } from "./run.ts";

export interface WatchOptions {
  readonly memory?: number;
  readonly workers?: number;
  readonly appName: string;
  readonly master: string;
  readonly ui?: number;
  readonly eventLog?: string;
  readonly quiet: boolean;
}

/** `resources` gains all that has to end with the run. */
export function watchRun(events: Events, options: WatchOptions, resources: DisposableStack): void {
  const { appName: name, master, ui, eventLog, quiet } = options;
  const showsProgress = !quiet && Deno.stderr.isTerminal();
  events.isDetailed = ui !== undefined || eventLog !== undefined;
  if (!showsProgress && !events.isDetailed) return;
  const [{ total: memory, workers }, start] = [divideBudget(options.memory, options.workers), Date.now()];
  const id = `${new Date(start).toISOString().replace(/\D/g, "").slice(0, 14)}-${crypto.randomUUID().slice(0, 8)}`;
  const header: RunHeader = { id, name, master, start, memory, workers, cores: navigator.hardwareConcurrency };
  const warn = (message: string) => events.emit({ type: "warning", message });
  if (eventLog !== undefined) {
    const log = resources.use(new EventLog(eventLog, header, warn));
    resources.use(events.listen((event) => log.write(event)));
  }
  if (!showsProgress && ui === undefined) return;
  const run = new Run(header);
  resources.use(events.listen((event) => run.apply(event)));
  if (showsProgress) {
    const progress = resources.use(new Progress(run));
    resources.use(events.listen((event) => progress.hear(event)));
  }
  if (ui === undefined) return;
  const stop = new AbortController();
  resources.defer(() => stop.abort());
  import("./server.ts").then(({ serveUi }) => {
    if (stop.signal.aborted) return;
    const server = serveUi(() => [run], ui, stop.signal);
    server.unref();
    events.emit({ type: "uiStarted", url: server.url });
    console.error(`molino: the web UI is at ${server.url}`);
  }).catch((error) => warn(`the web UI could not start, and the job goes on: ${messageOf(error)}`));
}

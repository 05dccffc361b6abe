/**
 * Runs clean-ups when the process ends: by itself, by `Deno.exit`, by a rejection that nobody handled, or by a signal.
 *
 * @module
 */
import process from "node:process";

const STATUS_BY_SIGNAL = { SIGINT: 130, SIGTERM: 143 } as const;
const cleanups = new Set<() => void>();

const runAll = () => cleanups.forEach((cleanup) => cleanup());
/** Such a rejection brings no `unload`. A plain exception is left alone, since a listener may yet handle it. */
function onUncaught(_: unknown, origin: string): void {
  if (origin === "unhandledRejection" && process.listenerCount("uncaughtException") === 0) runAll();
}
const handlers = Object.entries(STATUS_BY_SIGNAL)
  .filter(([signal]) => signal === "SIGINT" || Deno.build.os !== "windows")
  .map(([signal, status]) => [signal as Deno.Signal, () => Deno.exit(status)] as const);

/** Calls `cleanup` at the end of the process, unless the result is disposed of before. */
export function atExit(cleanup: () => void): Disposable {
  if (cleanups.size === 0) {
    addEventListener("unload", runAll);
    process.on("uncaughtExceptionMonitor", onUncaught);
    for (const [signal, handler] of handlers) Deno.addSignalListener(signal, handler);
  }
  cleanups.add(cleanup);
  return {
    [Symbol.dispose]() {
      if (!cleanups.delete(cleanup) || cleanups.size > 0) return;
      removeEventListener("unload", runAll);
      process.off("uncaughtExceptionMonitor", onUncaught);
      for (const [signal, handler] of handlers) Deno.removeSignalListener(signal, handler);
    },
  };
}

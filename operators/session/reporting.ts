/**
 * What a run tells its user unasked, and the file of metrics that it leaves if asked.
 *
 * @module
 */
import { peakMemory } from "../../runtime/memory/system.ts";
import { explainIoError, messageOf } from "../../storage/errors.ts";
import { isLogged } from "./log_level.ts";
import type { Session } from "./session.ts";

/** Prints each distinct warning once, on stderr, and writes the metrics when the run ends. */
export function reportTo(session: Session): void {
  const { engine, settings } = session;
  const warned = new Set<string>();
  engine.events.listen((event) => {
    if (event.type !== "warning" || warned.has(event.message) || !isLogged(session, "WARN")) return;
    warned.add(event.message);
    console.error(`molino: ${event.message}`);
  });
  const path = settings.metrics;
  if (path === undefined) return;
  engine.own({
    [Symbol.dispose]() {
      try {
        const metrics = { version: 1, ...engine.metrics, peakMemoryBytes: peakMemory() };
        Deno.writeTextFileSync(path, `${JSON.stringify(metrics, null, 2)}\n`);
      } catch (error) {
        console.error(`molino: ${messageOf(explainIoError(error, `write the metrics to "${path}"`))}`);
        Deno.exitCode ||= 1;
      }
    },
  });
}

/**
 * How much a run says on standard error.
 *
 * @module
 */
import type { EngineEvent } from "../../runtime/events.ts";
import { preview, UsageError } from "../../storage/errors.ts";
import type { Session } from "./session.ts";

/** Spark's levels, from the quietest. */
const LEVELS = ["OFF", "FATAL", "ERROR", "WARN", "INFO", "DEBUG", "TRACE", "ALL"];

const levels = new WeakMap<Session, string>();

/** `INFO` tells of jobs and stages, and `DEBUG` of every event. */
export function setLogLevel(session: Session, level: string): void {
  const name = String(level).toUpperCase();
  if (!LEVELS.includes(name)) {
    throw new UsageError(`Cannot use ${preview(level)} as a log level: the levels are ${LEVELS.join(", ")}`);
  }
  if (!levels.has(session)) session.engine.events.listen((event) => log(session, event));
  levels.set(session, name);
}

/** Whether messages of this level are wanted. */
export function isLogged(session: Session, level: "WARN" | "INFO" | "DEBUG"): boolean {
  return LEVELS.indexOf(levels.get(session) ?? "WARN") >= LEVELS.indexOf(level);
}

function log(session: Session, { type, time: _, ...details }: EngineEvent): void {
  if (type === "warning" || !isLogged(session, /^(job|stage)/.test(type) ? "INFO" : "DEBUG")) return;
  console.error(`molino: ${type} ${JSON.stringify(details)}`);
}

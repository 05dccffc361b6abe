/**
 * Starts a run. It loads no operator, so that the command line can start workers first and load those meanwhile.
 *
 * @module
 */
import { Engine } from "../../runtime/engine.ts";
import { Events } from "../../runtime/events.ts";
import { watchRun } from "../../runtime/ui/watch.ts";
import { reportTo } from "./reporting.ts";
import type { Session } from "./session.ts";
import { type ContextOptions, settingsOf } from "./settings.ts";
import { SqlSettings } from "./sql_settings.ts";

const early = new WeakMap<ContextOptions, Session>();

export function openSession(options: ContextOptions): Session {
  const started = early.get(options);
  if (started && early.delete(options)) return started;
  const settings = settingsOf(options);
  const sqlSettings = new SqlSettings();
  const warnings = Object.entries(options.conf ?? {})
    .filter(([key]) => key.startsWith("spark.sql."))
    .flatMap(([key, value]) => sqlSettings.set(key, value));
  using watchers = new DisposableStack();
  const events = new Events();
  watchRun(events, settings, watchers);
  const session: Session = {
    engine: new Engine(settings, events),
    settings,
    sqlSettings,
    get timeZone() {
      return sqlSettings.valueOf("session.timeZone");
    },
  };
  session.engine.own(watchers.move());
  reportTo(session);
  for (const message of warnings) events.emit({ type: "warning", message });
  return session;
}

/** Starts the run of the next Context that is made with this very object. */
export function openEarly(options: ContextOptions): ContextOptions {
  early.set(options, openSession(options));
  return options;
}

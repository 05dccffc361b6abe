/**
 * What the RDDs and DataFrames of one Context share.
 *
 * @module
 */
import type { Engine } from "../../runtime/engine.ts";
import type { Settings } from "./settings.ts";
import type { SqlSettings } from "./sql_settings.ts";

export interface Session {
  readonly engine: Engine;
  readonly settings: Settings;
  /** Set by the Context, which the command line makes only after the session. */
  context?: unknown;
  readonly sqlSettings: SqlSettings;
  /** The zone in which queries read and show timestamps. */
  readonly timeZone: string;
  /** Where checkpoints go, if not into the run's own folder. */
  checkpointFolder?: string;
}

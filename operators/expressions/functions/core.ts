/**
 * The functions that nearly every query uses. A worker loads the whole table only when it meets another.
 *
 * @module
 */
import { ACCESS } from "./access.ts";
import { ARITHMETIC } from "./arithmetic.ts";
import { BASIC_AGGREGATES } from "./basic_aggregates.ts";
import { CASTS } from "./cast.ts";
import type { Definition } from "./definition.ts";
import { INTERVAL_OPERATIONS } from "./intervals.ts";
import { LOGIC } from "./logic.ts";

export const CORE: ReadonlyMap<string, Definition> = new Map(
  [ACCESS, ARITHMETIC, BASIC_AGGREGATES, CASTS, INTERVAL_OPERATIONS, LOGIC].flatMap(Object.entries),
);

/**
 * Every built-in function, by its name in lower case.
 *
 * @module
 */
import { CORE } from "./core.ts";
import type { Definition } from "./definition.ts";
import { GENERATORS } from "./generators.ts";
import { RANDOM } from "./random.ts";
import { UDF } from "./udf.ts";

export const FUNCTIONS: ReadonlyMap<string, Definition> = new Map([
  ...CORE,
  ...[GENERATORS, RANDOM, UDF].flatMap(Object.entries),
]);

/**
 * Every built-in function, by its name in lower case.
 *
 * @module
 */
import { ARRAYS } from "./arrays.ts";
import { BITWISE } from "./bits.ts";
import { BYTES } from "./bytes.ts";
import { COLLECTING } from "./collecting.ts";
import { CORE } from "./core.ts";
import { CSV_FUNCTIONS } from "./csv.ts";
import { DATES } from "./dates.ts";
import type { Definition } from "./definition.ts";
import { EMBEDDINGS } from "./embeddings.ts";
import { ENCRYPTION } from "./encryption.ts";
import { FORMATTING } from "./formatting.ts";
import { GENERATORS } from "./generators.ts";
import { HASHES } from "./hashes.ts";
import { HIGHER_ORDER } from "./higher_order.ts";
import { JSON_FUNCTIONS } from "./json.ts";
import { MAPS } from "./maps.ts";
import { MATH } from "./math.ts";
import { MISCELLANY } from "./miscellany.ts";
import { NUMBER_PATTERNS } from "./number_patterns.ts";
import { PATTERNS } from "./patterns.ts";
import { PERCENTILES } from "./percentiles.ts";
import { RANDOM } from "./random.ts";
import { STATISTICS } from "./statistics.ts";
import { STRINGS } from "./strings.ts";
import { STRUCTS } from "./structs.ts";
import { TEXT_ANALYSIS } from "./text_analysis.ts";
import { TEXT_SEARCH } from "./text_search.ts";
import { TIMES_OF_DAY } from "./time_of_day.ts";
import { TIME_WINDOWS } from "./time_windows.ts";
import { TIMES } from "./times.ts";
import { UDF } from "./udf.ts";
import { VARIANTS } from "./variants.ts";
import { WINDOWS } from "./windows.ts";

export const FUNCTIONS: ReadonlyMap<string, Definition> = new Map([
  ...CORE,
  ...[STRINGS, TEXT_SEARCH, PATTERNS, FORMATTING, BYTES, HASHES, MATH, BITWISE, DATES, TIMES, TIMES_OF_DAY].flatMap(
    Object.entries,
  ),
  ...[ARRAYS, MAPS, STRUCTS, HIGHER_ORDER, JSON_FUNCTIONS, GENERATORS, RANDOM, UDF].flatMap(Object.entries),
  ...[TEXT_ANALYSIS, TIME_WINDOWS, VARIANTS, ENCRYPTION, EMBEDDINGS, MISCELLANY].flatMap(Object.entries),
  ...[NUMBER_PATTERNS, CSV_FUNCTIONS, STATISTICS, COLLECTING, PERCENTILES, WINDOWS].flatMap(Object.entries),
]);

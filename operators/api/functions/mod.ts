/**
 * Spark SQL's functions, by PySpark's names and with its arguments.
 *
 * @module
 */
export * from "./basic.ts";
export * from "./conditions.ts";
export * from "./math.ts";
export * from "./strings.ts";
export * from "./times.ts";
export * from "./collections.ts";
export * from "./aggregates.ts";
export * from "./json.ts";
export * from "./variants.ts";
export * from "./encryption.ts";

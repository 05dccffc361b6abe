/**
 * Spark SQL's functions, by PySpark's names and with its arguments.
 *
 * @module
 */
export * from "./basic.ts";

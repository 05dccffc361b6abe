/**
 * Spark's settings for queries. One that changes results or files is obeyed, or refused unless it has the value that
 * Molino always acts on. One that only tunes Spark has no effect. Any other that starts with `spark.` gets a warning.
 *
 * @module
 */
import { zoneOf } from "../../storage/columns/calendar.ts";
import { preview, UsageError } from "../../storage/errors.ts";
import { Options } from "./options.ts";

/** Gives a value in its usual spelling, or nothing if the setting cannot have it. */
type Parse = (text: string) => string | undefined;

interface Obeyed {
  readonly initial: string;
  readonly parse: Parse;
  /** What it takes, for the error. */
  readonly takes: string;
  /** The option of a reader or a writer that it is the default of. `files` is any format that is saved in parts. */
  readonly option?: readonly [use: "read" | "write", format: string, name: string];
}

function oneOf(...values: string[]): Omit<Obeyed, "option"> {
  const parse: Parse = (text) => values.find((value) => value.toLowerCase() === text.toLowerCase());
  return { initial: values[0], parse, takes: `one of ${values.join(", ")}` };
}

function count(initial: number): Omit<Obeyed, "option"> {
  return { initial: String(initial), parse: (text) => /^(-1|\d+)$/.test(text) ? text : undefined, takes: "a count" };
}

type ObeyedName =
  | "session.timeZone"
  | "sources.default"
  | "sources.partitionOverwriteMode"
  | "files.maxRecordsPerFile"
  | "parquet.mergeSchema"
  | "parquet.compression.codec"
  | "columnNameOfCorruptRecord"
  | "jsonGenerator.ignoreNullFields"
  | "pivotMaxValues"
  | "cteRecursionLevelLimit"
  | "cteRecursionRowLimit";

const OBEYED: Readonly<Record<ObeyedName, Obeyed>> = {
  "session.timeZone": { initial: "UTC", parse: zoneOf, takes: "a time zone like Europe/Madrid or +02:00" },
  "sources.default": oneOf("parquet", "csv", "json", "text"),
  "sources.partitionOverwriteMode": {
    ...oneOf("static", "dynamic"),
    option: ["write", "files", "partitionOverwriteMode"],
  },
  "files.maxRecordsPerFile": { ...count(0), option: ["write", "files", "maxRecordsPerFile"] },
  "parquet.mergeSchema": { ...oneOf("false", "true"), option: ["read", "parquet", "mergeSchema"] },
  "parquet.compression.codec": {
    ...oneOf("snappy", "none", "uncompressed", "gzip", "zstd"),
    option: ["write", "parquet", "compression"],
  },
  "columnNameOfCorruptRecord": {
    initial: "_corrupt_record",
    parse: (text) => text || undefined,
    takes: "a column's name",
    option: ["read", "csv json", "columnNameOfCorruptRecord"],
  },
  "jsonGenerator.ignoreNullFields": { ...oneOf("true", "false"), option: ["write", "json", "ignoreNullFields"] },
  "pivotMaxValues": count(10_000),
  "cteRecursionLevelLimit": count(100),
  "cteRecursionRowLimit": count(1_000_000),
};

/** The settings that change results, with the value that Molino always acts on, and what to do instead. */
const FIXED: Readonly<Record<string, readonly [value: string, remedy?: string]>> = {
  "ansi.enabled": ["true", "Use try_cast, try_divide and their kin"],
  "ansi.doubleQuotedIdentifiers": ["false", "Put names in backticks"],
  "ansi.enforceReservedKeywords": ["false"],
  "ansi.relationPrecedence": ["false"],
  "caseSensitive": ["false", "Rename columns that differ only in case"],
  "crossJoin.enabled": ["true"],
  "decimalOperations.allowPrecisionLoss": ["true"],
  "files.ignoreCorruptFiles": ["false", "Leave those files out of the path"],
  "files.ignoreMissingFiles": ["false", "Leave those files out of the path"],
  "function.concatBinaryAsString": ["false"],
  "function.eltOutputAsString": ["false"],
  "groupByAliases": ["true"],
  "groupByOrdinal": ["true"],
  "orderByOrdinal": ["true"],
  "mapKeyDedupPolicy": ["EXCEPTION", "Drop the repeated keys first"],
  "parquet.binaryAsString": ["false", "Cast those columns to string"],
  "parquet.int96AsTimestamp": ["true"],
  "parquet.int96TimestampConversion": ["false"],
  "parquet.outputTimestampType": ["TIMESTAMP_MICROS"],
  "parquet.writeLegacyFormat": ["false"],
  "parquet.datetimeRebaseModeInRead": ["CORRECTED"],
  "parquet.datetimeRebaseModeInWrite": ["CORRECTED"],
  "parquet.int96RebaseModeInRead": ["CORRECTED"],
  "parquet.int96RebaseModeInWrite": ["CORRECTED"],
  "parser.escapedStringLiterals": ["false", "Write raw strings as r'…'"],
  "parser.quotedRegexColumnNames": ["false", "Use colRegex"],
  "retainGroupColumns": ["true", "Drop the keys afterwards"],
  "sources.partitionColumnTypeInference.enabled": ["true", "Give a schema"],
  "storeAssignmentPolicy": ["ANSI"],
  "timestampType": ["TIMESTAMP_LTZ", "Write TIMESTAMP_NTZ where you want it"],
  "legacy.timeParserPolicy": ["CORRECTED", "Correct the pattern, or use try_to_timestamp"],
  "legacy.ctePrecedencePolicy": ["CORRECTED"],
};

/** The starts of the names of those that only tune Spark. */
const TUNING = (
  "adaptive. autoBroadcastJoinThreshold broadcastTimeout cbo. codegen. constraintPropagation. debug. exchange.reuse " +
  "execution. files.maxPartition files.minPartition files.openCostInBytes inMemoryColumnarStorage. join. optimizer. " +
  "parquet.enableVectorizedReader parquet.filterPushdown repl. shuffle. statistics. subexpressionElimination. ui."
).split(" ");

const PREFIX = "spark.sql.";

export class SqlSettings {
  readonly #values = new Map<string, string>();

  /** The value of a setting that is obeyed, by its name after `spark.sql.`. */
  valueOf(name: ObeyedName): string {
    return this.get(PREFIX + name)!;
  }

  /** A limit, where -1 is none. */
  limitOf(name: ObeyedName): number {
    return this.valueOf(name) === "-1" ? Infinity : Number(this.valueOf(name));
  }

  get(key: string): string | undefined {
    return this.#values.get(key) ?? findObeyed(key)?.initial ?? findFixed(key)?.[0];
  }

  /** It gives a warning for a key of Spark's that it does not know. */
  set(key: string, value: unknown): string[] {
    const text = String(value);
    const obeyed = findObeyed(key);
    const parsed = obeyed ? obeyed.parse(text.trim()) : text;
    if (parsed === undefined) throw new UsageError(`Cannot set ${key} to ${preview(value)}: give ${obeyed!.takes}`);
    const [fixed, remedy] = findFixed(key) ?? [];
    if (fixed && fixed.toLowerCase() !== text.trim().toLowerCase()) {
      const reason = `Molino always acts as if it were ${fixed}. ${remedy ?? "Leave it unset"}`;
      throw new UsageError(`Cannot set ${key} to ${preview(value)}: ${reason}`);
    }
    const isKnown = obeyed || fixed || TUNING.some((start) => key.startsWith(PREFIX + start));
    this.#values.set(key, parsed);
    return isKnown || !key.startsWith("spark.") ? [] : [`The setting ${key} has no effect on Molino's queries`];
  }

  unset(key: string): void {
    this.#values.delete(key);
  }

  /** The options that the settings give to a reader or a writer. Its own take precedence. */
  optionsFor(use: "read" | "write", format: string): Options {
    const entries = Object.entries(OBEYED).flatMap(([name, { initial, option }]) => {
      const value = this.get(PREFIX + name);
      const applies = option?.[1] === "files"
        ? !["mongodb", "xlsx"].includes(format)
        : option?.[1].split(" ").includes(format);
      return option?.[0] === use && applies && value !== initial ? [[option[2], value]] : [];
    });
    return new Options().with(Object.fromEntries(entries));
  }
}

function findIn<T>(table: Readonly<Record<string, T>>, key: string): T | undefined {
  const name = key.slice(PREFIX.length);
  return key.startsWith(PREFIX) && Object.hasOwn(table, name) ? table[name] : undefined;
}

function findObeyed(key: string): Obeyed | undefined {
  return findIn<Obeyed>(OBEYED, key);
}

/** Each of Spark's switches for its old behaviour is off. */
function findFixed(key: string): typeof FIXED[string] | undefined {
  return findIn(FIXED, key) ?? (key.startsWith(`${PREFIX}legacy.`) ? ["false"] : undefined);
}

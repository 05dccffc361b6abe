/**
 * Brings flat columns to the forms that the writers of text take. What their kernel cannot write itself is made text
 * by the kernels of `cast` and `date_format`.
 *
 * @module
 */
import { BytesVector } from "../../storage/columns/bytes_vector.ts";
import { dateFormatter } from "../../storage/columns/date_pattern.ts";
import { DictionaryVector } from "../../storage/columns/dictionary_vector.ts";
import { asFixed, readInt64 } from "../../storage/columns/fixed_vector.ts";
import {
  type DataType,
  DATE,
  isTimestamp,
  STRING,
  TIME,
  TIMESTAMP,
  typeName,
  VARIANT,
} from "../../storage/columns/types.ts";
import type { Vector } from "../../storage/columns/vector.ts";
import { type CellKind, type Cells, writeRows } from "../../storage/formats/lines/row_writer.ts";
import { ISO_TIME, type TimeFormats, timeFormatterOf } from "../../storage/formats/time_formats.ts";
import { cast } from "../expressions/coerce.ts";
import { compile, type Evaluator, type Runtime, runtimeFor } from "../expressions/compile.ts";
import type { QueryEnvironment } from "../expressions/environment.ts";
import { attribute, call, type Expr, literal } from "../expressions/expr.ts";
import { onFirstDay } from "../expressions/functions/intervals.ts";

const LOCAL_TIME: DataType = { kind: "timestamp_ntz" };

const KINDS: Partial<Record<DataType["kind"], CellKind>> = {
  void: "bool",
  boolean: "bool",
  tinyint: "int32",
  smallint: "int32",
  int: "int32",
  bigint: "int64",
  float: "float",
  double: "double",
  string: "text",
  binary: "base64",
};

export type Formatter = (values: Vector) => Cells;

/** Refuses a wrong pattern at once, and not in a task. */
export function checkTimeFormats(formats: TimeFormats): void {
  for (const type of [DATE, TIME, TIMESTAMP, LOCAL_TIME]) timeFormatterOf(type, formats);
}

export class CellFormatter {
  private constructor(readonly formats: TimeFormats, readonly runtime: Runtime) {}

  /** For columns of these types, and for what is nested in them. */
  static async load(types: readonly DataType[], formats: TimeFormats, environment: QueryEnvironment) {
    const needsPatterns = types.some((type) => /date|time|variant/.test(typeName(type)));
    const calls = needsPatterns ? [call("date_format", [], STRING)] : [];
    return new CellFormatter(formats, await runtimeFor(calls, { ...environment, partition: 0 }));
  }

  /** For a type that is not nested. */
  formatterFor(type: DataType): Formatter {
    const kind = KINDS[type.kind];
    if (kind) return (values) => ({ kind, values });
    if (type.kind === "variant") {
      const toJson = this.formatVariants();
      return (values) => ({ kind: "text", values: toJson(values) });
    }
    const format = isTimestamp(type) || type.kind === "date" || type.kind === "time"
      ? this.#formatTimes(type)
      : this.castToText(type);
    return (values) => ({ kind: type.kind === "decimal" ? "numeral" : "word", values: format(values) });
  }

  formatVariants(): (values: Vector) => Vector {
    return this.#compile(VARIANT, this.formats.zone, (column) => call("to_json", [column], STRING, { options: {} }));
  }

  castToText(type: DataType): (values: Vector) => Vector {
    return this.#compile(type, this.formats.zone, (column) => cast(column, STRING));
  }

  #formatTimes(type: DataType): (values: Vector) => Vector {
    const { zone, dateFormat, timestampFormat, timestampNTZFormat, timeFormat } = this.formats;
    const byPattern = (own: DataType, pattern: string, zone: string) =>
      this.#compile(
        own,
        zone,
        (column) => call("date_format", [cast(column, TIMESTAMP), literal(pattern, STRING)], STRING),
      );
    if (type.kind === "time") {
      if (!timeFormat) return this.castToText(type);
      return this.#compile(
        type,
        "UTC",
        (time) => call("date_format", [onFirstDay(time), literal(timeFormat, STRING)], STRING),
      );
    }
    if (type.kind === "date") return dateFormat ? byPattern(type, dateFormat, "UTC") : this.castToText(type);
    if (type.kind === "timestamp_ntz") return byPattern(TIMESTAMP, timestampNTZFormat ?? ISO_TIME, "UTC");
    if (timestampFormat !== undefined) return byPattern(type, timestampFormat, zone);
    if (zone === "UTC") return byPattern(type, `${ISO_TIME}'Z'`, zone);
    const toLocal = this.#compile(type, zone, (column) => cast(column, LOCAL_TIME));
    const formatLocal = byPattern(type, ISO_TIME, "UTC");
    return (instants) => {
      const readings = toLocal(instants);
      const parts = [formatLocal(readings), formatOffsets(instants, readings, zone)];
      const cells = parts.map((values): Cells => ({ kind: "raw", values }));
      return writeRows({}, cells, instants.length).withNulls(instants.nulls);
    };
  }

  #compile(type: DataType, timeZone: string, build: (column: Expr) => Expr): (values: Vector) => Vector {
    const column = attribute("value", type);
    const evaluate: Evaluator = compile(build(column), [column.id], { ...this.runtime, timeZone });
    return (values) => evaluate({ length: values.length, columns: [values] });
  }
}

/** Each row's offset from UTC, as in `+01:00`. Each different one is formatted once. */
function formatOffsets(instants: Vector, readings: Vector, zone: string): Vector {
  const format = dateFormatter("XXX", zone);
  const utc = asFixed(instants, "int64").values;
  const local = asFixed(readings, "int64").values;
  const codesByOffset = new Map<number, number>();
  const texts = [""];
  const codes = new Int32Array(instants.length);
  for (let row = 0; row < codes.length; row++) {
    if (instants.nulls?.[row]) continue;
    const micros = (local[2 * row + 1] - utc[2 * row + 1]) * 2 ** 32 + (local[2 * row] >>> 0) - (utc[2 * row] >>> 0);
    const seconds = micros / 1e6 | 0;
    if (!codesByOffset.has(seconds)) codesByOffset.set(seconds, texts.push(format(readInt64(utc, row))) - 1);
    codes[row] = codesByOffset.get(seconds)!;
  }
  return new DictionaryVector(BytesVector.ofStrings(texts), codes);
}

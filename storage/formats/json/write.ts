/**
 * Writes the engine's values as JSON, as Spark does.
 *
 * @module
 */
import { formatDouble, formatterOf } from "../../columns/text.ts";
import { type DataType, isFloating, isNumeric } from "../../columns/types.ts";
import { type TimeFormats, timeFormatterOf } from "../time_formats.ts";

export interface JsonStyle extends TimeFormats {
  /** Whether a field of a struct that is null is left out. By default it is. */
  readonly ignoreNullFields?: boolean;
}

/** Writes a value of `type`, or null. */
export function jsonWriterOf(type: DataType, style: JsonStyle): (value: unknown) => string {
  const write = writerOfValue(type, style);
  return (value) => value === null ? "null" : write(value as never);
}

function writerOfValue(type: DataType, style: JsonStyle): (value: never) => string {
  switch (type.kind) {
    case "string":
      return JSON.stringify;
    case "binary":
      return (bytes: Uint8Array) => `"${bytes.toBase64()}"`;
    case "vector":
      return (numbers: Float64Array) =>
        `[${Array.from(numbers, (number) => quotedUnlessFinite(number, formatDouble))}]`;
    case "array": {
      const element = jsonWriterOf(type.element, style);
      return (items: unknown[]) => `[${items.map(element).join()}]`;
    }
    case "map": {
      const [key, value] = [formatterOf(type.key, style.zone), jsonWriterOf(type.value, style)];
      return (entries: never[][]) => `{${entries.map(([k, v]) => `${JSON.stringify(key(k))}:${value(v)}`).join()}}`;
    }
    case "struct": {
      const names = type.fields.map(({ name }) => `${JSON.stringify(name)}:`);
      const writers = type.fields.map(({ type }) => jsonWriterOf(type, style));
      const keepsNulls = style.ignoreNullFields === false;
      return (values: unknown[]) => {
        let text = "";
        for (let i = 0; i < names.length; i++) {
          if (keepsNulls || values[i] !== null) text += (text ? "," : "") + names[i] + writers[i](values[i]);
        }
        return `{${text}}`;
      };
    }
  }
  const format = timeFormatterOf(type, style) ?? formatterOf(type, style.zone);
  if (isFloating(type)) return (value) => quotedUnlessFinite(value, format);
  return isNumeric(type) || type.kind === "boolean" ? format : (value) => JSON.stringify(format(value));
}

function quotedUnlessFinite(value: number, format: (value: never) => string): string {
  return Number.isFinite(value) ? format(value as never) : `"${value}"`;
}

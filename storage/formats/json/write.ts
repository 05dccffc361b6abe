/**
 * Writes the engine's values as JSON, as Spark does.
 *
 * @module
 */
import { formatDouble, formatterOf } from "../../columns/text.ts";
import { type DataType, isFloating, isNumeric } from "../../columns/types.ts";
import { compareStrings } from "../../values/compare.ts";
import { type TimeFormats, timeFormatterOf } from "../time_formats.ts";

export interface JsonStyle extends TimeFormats {
  /** Whether a field of a struct that is null is left out. By default it is. */
  readonly ignoreNullFields?: boolean;
  /** Whether the keys of an object are written in order. */
  readonly sortKeys?: boolean;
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
    case "variant":
      return formatterOf(type, style.zone);
    case "vector":
      return (numbers: Float64Array) =>
        `[${Array.from(numbers, (number) => quotedUnlessFinite(number, formatDouble))}]`;
    case "array": {
      const element = jsonWriterOf(type.element, style);
      return (items: unknown[]) => `[${items.map(element).join()}]`;
    }
    case "map": {
      const key = keyWriterOf(type.key, style.zone);
      const value = jsonWriterOf(type.value, style);
      return (entries: never[][]) => {
        const members = entries.map(([k, v]) => [key(k), value(v)]);
        if (style.sortKeys) members.sort(([a], [b]) => compareStrings(a, b));
        return `{${members.map(([name, text]) => `${JSON.stringify(name)}:${text}`).join()}}`;
      };
    }
    case "struct": {
      const names = type.fields.map(({ name }) => `${JSON.stringify(name)}:`);
      const writers = type.fields.map(({ type }) => jsonWriterOf(type, style));
      const keepsNulls = style.ignoreNullFields === false;
      const places = [...type.fields.keys()];
      if (style.sortKeys) places.sort((i, j) => compareStrings(type.fields[i].name, type.fields[j].name));
      return (values: unknown[]) => {
        let text = "";
        for (const i of places) {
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

/** A struct as a key is the list of its values. */
function keyWriterOf(type: DataType, zone: string): (value: never) => string {
  if (type.kind !== "struct") return formatterOf(type, zone);
  const fields = type.fields.map((field) => keyWriterOf(field.type, zone));
  return (values: never[]) => `[${values.map((value, i) => value === null ? "null" : fields[i](value))}]`;
}

function quotedUnlessFinite(value: number, format: (value: never) => string): string {
  return Number.isFinite(value) ? format(value as never) : `"${value}"`;
}

/**
 * The formats of files, by name. Each one's code is loaded on first use.
 *
 * @module
 */
import { zoneOf } from "../../../storage/columns/calendar.ts";
import { preview, UsageError } from "../../../storage/errors.ts";
import type { TimeFormats } from "../../../storage/formats/time_formats.ts";
import type { Session } from "../../session.ts";
import { catalogOf } from "../catalog.ts";
import { unknown } from "../errors.ts";
import type { ReadFormat, WriteFormat } from "./format.ts";
import type { Options } from "./options.ts";

interface Loaders {
  reader(): Promise<ReadFormat>;
  writer(): Promise<WriteFormat>;
}

const FORMATS = new Map<string, Loaders>([
  ["csv", {
    reader: async () => (await import("./csv_read.ts")).CSV_READER,
    writer: async () => (await import("./csv_write.ts")).CSV_WRITER,
  }],
  ["json", {
    reader: async () => (await import("./json_read.ts")).JSON_READER,
    writer: async () => (await import("./json_write.ts")).JSON_WRITER,
  }],
  ["parquet", {
    reader: async () => (await import("./parquet_read.ts")).PARQUET_READER,
    writer: async () => (await import("./parquet_write.ts")).PARQUET_WRITER,
  }],
  ["text", {
    reader: async () => (await import("./text_read.ts")).TEXT_READER,
    writer: async () => (await import("./text_write.ts")).TEXT_WRITER,
  }],
]);

export function formatNamed(name: string): Loaders {
  const found = FORMATS.get(name);
  if (found) return found;
  throw new UsageError(unknown("format", name, [...FORMATS.keys(), "mongodb"]).message);
}

/** The option `timeZone`, or else the session's. */
export function zoneFor(session: Session, options: Options): string {
  const text = options.text("timeZone");
  const zone = text === undefined ? catalogOf(session).timeZone : zoneOf(text);
  if (zone) return zone;
  throw new UsageError(`Cannot use ${preview(text)} as timeZone: give one such as "Europe/Madrid" or "+01:00"`);
}

export function timeFormatsOf(options: Options, zone: string): TimeFormats {
  return {
    zone,
    dateFormat: options.text("dateFormat"),
    timestampFormat: options.text("timestampFormat"),
    timestampNTZFormat: options.text("timestampNTZFormat"),
  };
}

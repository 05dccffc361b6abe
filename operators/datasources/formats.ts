/**
 * The formats of files, by name. Each one's code is loaded on first use.
 *
 * @module
 */
import { zoneOf } from "../../storage/columns/calendar.ts";
import { preview, UsageError } from "../../storage/errors.ts";
import type { Session } from "../session/session.ts";
import { unknown } from "../session/errors.ts";
import type { ReadFormat, WriteFormat } from "./format.ts";
import type { Options } from "../session/options.ts";

interface Loaders {
  reader(): Promise<ReadFormat>;
  writer(): Promise<WriteFormat>;
}

const FORMATS = new Map<string, Loaders>([
  ["csv", {
    reader: async () => (await import("./csv/read.ts")).CSV_READER,
    writer: async () => (await import("./csv/write.ts")).CSV_WRITER,
  }],
  ["json", {
    reader: async () => (await import("./json/read.ts")).JSON_READER,
    writer: async () => (await import("./json/write.ts")).JSON_WRITER,
  }],
  ["parquet", {
    reader: async () => (await import("./parquet/read.ts")).PARQUET_READER,
    writer: async () => (await import("./parquet/write.ts")).PARQUET_WRITER,
  }],
  ["arrow", {
    reader: async () => (await import("./arrow/read.ts")).ARROW_READER,
    writer: async () => (await import("./arrow/write.ts")).ARROW_WRITER,
  }],
  ["xlsx", {
    reader: async () => (await import("./xlsx/read.ts")).XLSX_READER,
    writer: async () => (await import("./xlsx/write.ts")).XLSX_WRITER,
  }],
  ["text", {
    reader: async () => (await import("./text/read.ts")).TEXT_READER,
    writer: async () => (await import("./text/write.ts")).TEXT_WRITER,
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
  const zone = text === undefined ? session.timeZone : zoneOf(text);
  if (zone) return zone;
  throw new UsageError(`Cannot use ${preview(text)} as timeZone: give one such as "Europe/Madrid" or "+01:00"`);
}

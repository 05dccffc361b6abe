/**
 * Opens the files that a statement names. A bare path gets its format from its name, and a CSV is looked into.
 *
 * @module
 */
import { INNER } from "./base.ts";
import { AnalysisError } from "../../session/errors.ts";
import { DataFrameReader, type ReadOptions } from "./reader.ts";
import type { Plan } from "../../logical_plan/plan.ts";
import type { Session } from "../../session/session.ts";
import type { Files } from "../../sql_parser/syntax.ts";

const FORMATS: Readonly<Record<string, string>> = {
  csv: "csv",
  tsv: "csv",
  json: "json",
  jsonl: "json",
  ndjson: "json",
  parquet: "parquet",
  txt: "text",
  arrow: "arrow",
  arrows: "arrow",
  feather: "arrow",
  xlsx: "xlsx",
};

/** The format that a file's name stands for. An ending for compression, and a URL's query, are looked past. */
export function formatOfName(path: string): string | undefined {
  const endings = path.replace(/^(https?:[^?#]*).*/, "$1").replace(/\/+$/, "").toLowerCase().split(".").slice(1);
  return endings.slice(-2).map((ending) => Object.hasOwn(FORMATS, ending) ? FORMATS[ending] : undefined).findLast(
    Boolean,
  );
}

export async function openFiles(session: Session, { path, format, options, schema }: Files): Promise<Plan> {
  const read = (more: ReadOptions) => new DataFrameReader(session).load(path, more);
  if (format) return (await read({ ...options, format, schema: schema && { fields: schema } }))[INNER].plan;
  const guessed = formatOfName(path!);
  if (!guessed) {
    throw new AnalysisError(
      `Cannot tell the format of ${JSON.stringify(path)}: ` +
        `its name ends in none of ${Object.keys(FORMATS).join(", ")}. ` +
        "Write the format before it, as in parquet.`folder`",
    );
  }
  return (await read({ format: guessed, autoDetect: guessed === "csv" || undefined }))[INNER].plan;
}

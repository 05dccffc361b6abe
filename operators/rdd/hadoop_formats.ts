/**
 * Hadoop's input and output formats by the names of their classes, for the three that need no JVM.
 *
 * @module
 */
import { portable } from "../../runtime/closures/portable.ts";
import { preview, UsageError } from "../../storage/errors.ts";
import type { Location } from "../../storage/files/input.ts";
import type { Session } from "../session/session.ts";
import { stepRows } from "./narrow.ts";
import { checkedKeyOf } from "./repartition.ts";
import type { Pair, Rows } from "./rows.ts";
import { saveSequence, type SequenceFileOptions, sequenceRows } from "./sequence_file.ts";
import { lineOf, saveText, textRows } from "./text_file.ts";

export function hadoopRows<K, V>(session: Session, path: Location, className: string): Rows<[K, V]> {
  const format = formatOf(className, ["SequenceFileInputFormat", "KeyValueTextInputFormat"]);
  if (format === "SequenceFileInputFormat") return sequenceRows(session, path, 1);
  return stepRows(textRows(session, path), "map", cutAtTab, "hadoopFile");
}

export async function saveHadoop(
  session: Session,
  rows: Rows<Pair>,
  path: string | URL,
  className: string,
  options: SequenceFileOptions,
  prefix: string,
): Promise<void> {
  const format = formatOf(className, ["SequenceFileOutputFormat", "TextOutputFormat"]);
  if (format === "SequenceFileOutputFormat") await saveSequence(session, rows, path, options, prefix);
  else await saveText(session, stepRows(rows, "map", joinByTab, "saveAsHadoopFile"), path, options, prefix);
}

/** A pair as TextOutputFormat writes it: a side that is null is left out, and the tab with it. */
export function joinByTab(row: Pair): string {
  const key = checkedKeyOf(row);
  if (key == null) return lineOf(row[1] ?? "");
  return row[1] == null ? lineOf(key) : `${lineOf(key)}\t${lineOf(row[1])}`;
}

function cutAtTab(line: string): [string, string] {
  const tab = line.indexOf("\t");
  return tab < 0 ? [line, ""] : [line.slice(0, tab), line.slice(tab + 1)];
}

function formatOf<Name extends string>(className: string, names: readonly Name[]): Name {
  const found = names.find((name) => name === String(className).replace(/^org\.apache\.hadoop\..*\./, ""));
  if (found) return found;
  throw new UsageError(`Cannot use the format ${preview(className)}: give ${names.join(" or ")}, or use text files`);
}

portable(import.meta.url, { joinByTab, cutAtTab });

/**
 * Rows and schemas as the text that Spark prints for them.
 *
 * @module
 */
import { markup, table } from "../../../runtime/ui/pages/html.ts";
import { formatterOf } from "../../../storage/columns/text.ts";
import { type DataType, type Field, typeName } from "../../../storage/columns/types.ts";
import type { Batch } from "../../../storage/columns/vector.ts";

/** How `show` lays rows out. */
export interface ShowOptions {
  /** The most characters of a cell: 20 for true, which is the default, and no limit for false. */
  truncate?: boolean | number;
  /** One line for each value, in place of a table. */
  vertical?: boolean;
}

/** The characters that take two cells of a terminal. */
const WIDE =
  /[\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\ufe10-\ufe19\ufe30-\ufe6f\uff00-\uff60\uffe0-\uffe6]/g;
const ESCAPED = new Map(Array.from("\x07\b\t\n\v\f\r", (character, i) => [character, `\\${"abtnvfr"[i]}`]));
const TREE_NAMES = new Map([["tinyint", "byte"], ["smallint", "short"], ["int", "integer"], ["bigint", "long"]]);

/** The first `count` rows. If the batches have more, a last line says so. */
export function tableText(
  fields: readonly Field[],
  batches: readonly Batch[],
  count: number,
  zone: string,
  { truncate = true, vertical = false }: ShowOptions = {},
): string {
  const most = truncate === true ? 20 : Number(truncate);
  const cut = (text: string) =>
    most <= 0 || text.length <= most ? text : most < 4 ? text.slice(0, most) : `${text.slice(0, most - 3)}...`;
  const all = cellsOf(fields, batches, zone).map((cells) => cells.map(cut));
  const [header, rows] = [fields.map(({ name }) => visible(name)), all.slice(0, count)];
  const text = vertical ? records(header, rows) : grid(header, rows, most > 0);
  return all.length > count ? `${text}only showing top ${count} row${count === 1 ? "" : "s"}` : text;
}

/** Like {@linkcode tableText}, for a notebook. */
export function tableHtml(fields: readonly Field[], batches: readonly Batch[], count: number, zone: string): string {
  const rows = cellsOf(fields, batches, zone);
  const more = rows.length > count && markup`<p>only showing top ${count} rows</p>`;
  return markup`${table(fields.map(({ name }) => name), rows.slice(0, count), "no rows")}${more}`.text;
}

function cellsOf(fields: readonly Field[], batches: readonly Batch[], zone: string): string[][] {
  const formats = fields.map(({ type }) => type.kind === "binary" ? bytesText : formatterOf(type, zone, "NULL"));
  return batches.flatMap(({ length, columns }) =>
    Array.from({ length }, (_, row) =>
      columns.map((column, i) => {
        const value = column.get(row);
        return value === null ? "NULL" : visible(formats[i](value as never));
      }))
  );
}

function grid(header: string[], rows: string[][], isRightAligned: boolean): string {
  const widths = header.map((name, i) => widest([name, ...rows.map((row) => row[i])]));
  const line = (cells: string[]) => `|${cells.map((cell, i) => padded(cell, widths[i], isRightAligned)).join("|")}|\n`;
  const rule = `+${widths.map((width) => "-".repeat(width)).join("+")}+\n`;
  return rule + line(header) + rule + rows.map(line).join("") + rule;
}

function records(header: string[], rows: string[][]): string {
  const [left, right] = [widest(header), widest(rows.flat())];
  const record = (cells: string[], number: number) =>
    `${`-RECORD ${number}`.padEnd(left + right + 5, "-")}\n` +
    cells.map((cell, i) => ` ${padded(header[i], left)} | ${padded(cell, right)} \n`).join("");
  return rows.map(record).join("") || "(0 rows)";
}

function bytesText(bytes: Uint8Array): string {
  return `[${bytes.toHex().toUpperCase().replace(/..(?!$)/g, "$& ")}]`;
}

/** Keeps a value on its line, and keeps it from steering the terminal. */
function visible(text: string): string {
  return text.replace(
    /\p{Cc}/gu,
    (code) => ESCAPED.get(code) ?? `\\x${code.charCodeAt(0).toString(16).padStart(2, "0")}`,
  );
}

function widthOf(text: string): number {
  return text.length + (text.match(WIDE)?.length ?? 0);
}

function widest(texts: readonly string[]): number {
  return texts.reduce((width, text) => Math.max(width, widthOf(text)), 3);
}

function padded(text: string, width: number, isRightAligned = false): string {
  const spaces = " ".repeat(width - widthOf(text));
  return isRightAligned ? spaces + text : text + spaces;
}

/** A schema as a tree, down to `depth` levels. */
export function treeText(fields: readonly Field[], depth: number): string {
  const branch = (level: number, name: string, type: DataType, note: string): string => {
    if (level >= depth) return "";
    const isNested = type.kind === "array" || type.kind === "map" || type.kind === "struct";
    const shown = isNested ? type.kind : TREE_NAMES.get(type.kind) ?? typeName(type);
    const line = `${" |   ".repeat(level)} |-- ${name}: ${shown}${note}\n`;
    if (type.kind === "array") {
      return line + branch(level + 1, "element", type.element, ` (containsNull = ${type.containsNull})`);
    }
    if (type.kind === "struct") return line + branches(level + 1, type.fields);
    if (type.kind !== "map") return line;
    return line + branch(level + 1, "key", type.key, "") +
      branch(level + 1, "value", type.value, ` (valueContainsNull = ${type.containsNull})`);
  };
  const branches = (level: number, fields: readonly Field[]) =>
    fields.map(({ name, type, nullable }) => branch(level, visible(name), type, ` (nullable = ${nullable})`)).join("");
  return `root\n${branches(0, fields)}`;
}

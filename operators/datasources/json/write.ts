/**
 * Writes JSON Lines. A nested column is written from the inside out: its children's text first, and then its own.
 *
 * @module
 */
import { partial, portable } from "../../../runtime/closures/portable.ts";
import { asList, asStruct } from "../../../storage/columns/nested_vector.ts";
import { childTypesOf } from "../../../storage/columns/physical_type.ts";
import type { DataType, Field } from "../../../storage/columns/types.ts";
import type { Batch } from "../../../storage/columns/vector.ts";
import type { JsonStyle } from "../../../storage/formats/json/write.ts";
import { type Cells, writeLists, writeRows } from "../../../storage/formats/lines/row_writer.ts";
import { TIME_OPTIONS } from "../../../storage/formats/time_formats.ts";
import type { QueryEnvironment } from "../../expressions/environment.ts";
import { timeFormatsOf } from "../../session/options.ts";
import { CellFormatter, checkTimeFormats, type Formatter } from "../cell_formatter.ts";
import type { WriteFormat } from "../format.ts";
import { LINE_OPTIONS, lineEncoder } from "../line_encoder.ts";

const ITEM_LAYOUT = { separator: ":", close: ",", nullText: "null" };

export const JSON_WRITER: WriteFormat = {
  options: [...LINE_OPTIONS, ...TIME_OPTIONS, "ignoreNullFields"],
  prepare({ fields, options, zone, environment }) {
    const style = { ...timeFormatsOf(options, zone), ignoreNullFields: options.flag("ignoreNullFields") };
    checkTimeFormats(style);
    return lineEncoder(".json", options, partial(loadLineWriter, fields, style, environment));
  },
};

async function loadLineWriter(
  fields: readonly Field[],
  style: JsonStyle,
  environment: QueryEnvironment,
  lineEnd: string,
): Promise<(batch: Batch) => Uint8Array> {
  const cells = await CellFormatter.load(fields.map(({ type }) => type), style, environment);
  const writeObjects = new JsonFormatter(cells, style).objectWriterFor(fields, `}${lineEnd}`);
  return (batch) => writeObjects(batch).bytes;
}

class JsonFormatter {
  constructor(readonly cells: CellFormatter, readonly style: JsonStyle) {}

  objectWriterFor(fields: readonly Field[], close: string) {
    const layout = {
      open: "{",
      separator: ",",
      close,
      nullText: this.style.ignoreNullFields === false ? "null" : undefined,
    };
    const formatters = fields.map(({ type }) => this.#formatterFor(type));
    const labels = fields.map(({ name }) => `${JSON.stringify(name)}:`);
    return ({ length, columns }: Batch) =>
      writeRows(layout, formatters.map((format, i) => ({ ...format(columns[i]), label: labels[i] })), length);
  }

  #formatterFor(type: DataType): Formatter {
    if (type.kind === "struct") {
      const writeObjects = this.objectWriterFor(type.fields, "}");
      return (values) => {
        const struct = asStruct(values);
        const columns = struct.fields.map((_, i) => struct.field(i));
        return { kind: "raw", values: writeObjects({ length: struct.length, columns }).withNulls(struct.nulls) };
      };
    }
    if (type.kind === "map") {
      const formatKeys = this.cells.castToText(type.key);
      const formatValues = this.#formatterFor(type.value);
      return formatLists("{}", (entries) => {
        const [keys, values] = asStruct(entries).fields;
        return [{ kind: "text", values: formatKeys(keys) }, formatValues(values)];
      });
    }
    if (type.kind === "variant") {
      const toJson = this.cells.formatVariants();
      return (values) => ({ kind: "raw", values: toJson(values) });
    }
    if (type.kind !== "array" && type.kind !== "vector") return this.cells.formatterFor(type);
    const formatItems = this.#formatterFor(childTypesOf(type)[0]);
    return formatLists("[]", (items) => [formatItems(items)]);
  }
}

/** `split` gives the parts of each item, which are written with a colon between them. */
function formatLists(brackets: "[]" | "{}", split: (items: Cells["values"]) => Cells[]): Formatter {
  return (values) => {
    const lists = asList(values);
    const items = writeRows(ITEM_LAYOUT, split(lists.items), lists.items.length);
    return { kind: "raw", values: writeLists(lists, items, brackets) };
  };
}

portable(import.meta.url, { loadLineWriter });

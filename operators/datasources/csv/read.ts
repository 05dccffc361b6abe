/**
 * Reads CSV files: their options, their columns and their types.
 *
 * @module
 */
import { partial } from "../../../runtime/closures/portable.ts";
import { parserOf } from "../../../storage/columns/text.ts";
import * as T from "../../../storage/columns/types.ts";
import { MolinoError, preview, UsageError } from "../../../storage/errors.ts";
import { compressionOf } from "../../../storage/files/compression.ts";
import { encodingNamed } from "../../../storage/files/encoding.ts";
import { STANDARD } from "../../../storage/formats/csv/dialect.ts";
import { mapConcurrently } from "../../../storage/stores/concurrent.ts";
import { Rows } from "../../rdd/rows.ts";
import { isSameName } from "../../expressions/scope.ts";
import { type FileTable, PARSE_MODES, type ReadFormat, type Reading } from "../format.ts";
import type { Options } from "../../session/options.ts";
import { type CsvSettings, inferTypes, LADDERS, type PlannedSplit, readBatches } from "./batches.ts";
import { conversionOf } from "../../expressions/csv/conversion.ts";
import { dialectOf, NOTATION_OPTIONS, spellingOf } from "../../expressions/csv/notation.ts";
import { hasDecimalComma, type Hints, namesOf, sniff } from "./sniff.ts";
import { type SniffedFile, splitFiles } from "./splits.ts";

const MOST_COLUMNS = 20_480;

export const CSV_READER: ReadFormat = {
  options: [
    ...NOTATION_OPTIONS,
    ...["header", "inferSchema", "encoding", "charset", "skipRows", "multiLine", "mode", "columnNameOfCorruptRecord"],
    ...["enforceSchema", "lineSep", "samplingRatio", "maxColumns", "maxCharsPerColumn"],
  ],
  open,
};

async function open({ session, files, options, schema, zone }: Reading): Promise<FileTable> {
  const { engine, settings: { maxLineSize, blockSize } } = session;
  const warn = (message: string) => engine.events.emit({ type: "warning", message });
  const settings = settingsOf(options, zone, maxLineSize);
  const corruptName = options.text("columnNameOfCorruptRecord") ?? "_corrupt_record";
  const stored = schema?.filter(({ name }) => name !== corruptName);
  const hints: Hints = {
    ...settings,
    warn,
    dialect: dialectOf(options),
    isSeparatorGiven: options.value("sep", "delimiter") !== undefined,
    hasHeader: options.flag("header") ?? false,
    skipRows: options.number("skipRows", 0),
    columns: stored?.length,
  };
  const infers = !schema && options.flag("inferSchema");
  const mayHaveDecimalComma = options.value("decimal") === undefined &&
    (infers || stored?.some(({ type }) => T.isNumeric(type)));
  const layouts = await mapConcurrently(files, async (file) => {
    const layout = await sniff(file, hints);
    if (!mayHaveDecimalComma || layout.dialect.separator === "," || !hasDecimalComma(layout)) return layout;
    warn(`"${file.path}" is read with a decimal comma. Set decimal to choose`);
    return { ...layout, dialect: { ...layout.dialect, point: "," as const } };
  });
  const model = layouts.find(({ header, records }) => header || records.length > 0);
  const names = stored?.map(({ name }) => name) ?? (model ? namesOf(model) : []);
  if (names.length > MOST_COLUMNS) {
    throw new MolinoError(`Cannot read ${names.length} columns from "${files[0].path}": the limit is ${MOST_COLUMNS}`);
  }
  const sniffed = files.flatMap((file, i): SniffedFile[] => {
    const layout = { ...layouts[i], width: Math.max(layouts[i].width, names.length) };
    const isByName = layout.header && (!stored || options.flag("enforceSchema") === false);
    return layout.records.length > 0
      ? [{ file, layout, places: isByName ? placesByName(names, namesOf(layout), file.path) : [...names.keys()] }]
      : [];
  });

  // Following quotes is a job, so it waits for the first that needs the splits.
  const choices = {
    blockSize,
    encoding: settings.encoding,
    isMultiLine: options.flag("multiLine") ?? false,
    gather: engine.gather.bind(engine),
  };
  let planned: PlannedSplit[] | undefined;
  const allSplits = async () => planned ??= await splitFiles(sniffed, choices);
  let types: T.DataType[] = names.map(() => infers ? T.VOID : T.STRING);
  if (infers && sniffed.length > 0) {
    const splits = await allSplits();
    const layout = { count: splits.length, splitOf: (index: number) => splits[index] };
    const found = await engine.gather(
      new Rows({ name: "inferSchema", compute: partial(inferTypes, settings), plan: () => layout }),
    );
    types = found.flat(2).reduce((a, b) => a.map((type, i) => wider(type, b[i])));
  }
  const fields = (schema ?? names.map((name, i) => T.field(name, types[i].kind === "void" ? T.STRING : types[i]))).map(
    checkField,
  );
  for (const { type } of fields) conversionOf(type, settings, STANDARD); // A wrong pattern is refused here, and not in a task.
  const rowsOf = ({ file, layout: { records } }: SniffedFile) =>
    (compressionOf(file.path) ? 4 : 1) * file.size * records.length / (records.at(-1)!.end + 1);
  return {
    fields,
    rows: sniffed.reduce((sum, file) => sum + rowsOf(file), 0),
    async scan({ files, columns }) {
      const paths = new Set(files.map(({ path }) => path));
      const numbered = fields.filter(({ name }) => !schema || name !== corruptName);
      const wanted = columns.map((i) => ({ ...fields[i], number: numbered.indexOf(fields[i]) }));
      return {
        splits: (await allSplits()).filter(({ file }) => paths.has(file.path)),
        read: partial(readBatches, settings, wanted),
      };
    },
  };
}

function settingsOf(options: Options, zone: string, maxRecordSize: number): CsvSettings {
  const encoding = options.text("encoding", "charset");
  return {
    encoding: encoding && encodingNamed(encoding),
    maxRecordSize,
    mode: options.choice("mode", PARSE_MODES) ?? "FAILFAST",
    ...spellingOf(options, zone),
  };
}

/** Files whose headers have the same names are matched by them, in any order. */
function placesByName(names: readonly string[], own: readonly string[], path: string): number[] {
  const places = names.map((name, i) =>
    isSameName(name, own[i]) ? i : own.findIndex((other) => isSameName(name, other))
  );
  if (own.length === names.length && !places.includes(-1)) return places;
  throw new MolinoError(
    `Cannot read "${path}": its header is ${preview(own)}, and the table's is ${preview(names)}. ` +
      "Read it by itself, or give a schema to go by position",
  );
}

function wider(a: T.DataType, b: T.DataType): T.DataType {
  if (a.kind === "void" || b.kind === "void") return a.kind === "void" ? b : a;
  const isEither = (type: T.DataType) => type.kind === a.kind || type.kind === b.kind;
  const steps = LADDERS.map((ladder) => ladder.filter(isEither)).find(({ length }) =>
    length === (a.kind === b.kind ? 1 : 2)
  );
  return steps?.at(-1) ?? T.STRING;
}

function checkField({ name, type }: T.Field): T.Field {
  if (parserOf(type, "UTC")) return T.field(name, type);
  throw new UsageError(
    `Cannot read the column "${name}" from CSV as ${T.typeName(type)}: read it as a string, and use from_json`,
  );
}

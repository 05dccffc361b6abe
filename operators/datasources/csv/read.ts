/**
 * Reads CSV files: their options, their columns and their types.
 *
 * @module
 */
import { partial } from "../../../runtime/closures/portable.ts";
import { parserOf } from "../../../storage/columns/text.ts";
import * as T from "../../../storage/columns/types.ts";
import { MolinoError, preview, UsageError } from "../../../storage/errors.ts";
import { encodingNamed } from "../../../storage/files/encoding.ts";
import { estimateTextBytes } from "../../../storage/files/content.ts";
import { STANDARD } from "../../../storage/formats/csv/dialect.ts";
import { conversionOf } from "../../expressions/csv/conversion.ts";
import { dialectOf, NOTATION_OPTIONS, spellingOf } from "../../expressions/csv/notation.ts";
import { isSameName } from "../../expressions/scope.ts";
import type { Options } from "../../session/options.ts";
import { type FileTable, PARSE_MODES, type ReadFormat, type Reading } from "../format.ts";
import { type CsvSettings, type PlannedSplit, readBatches } from "./batches.ts";
import { NULL_WORDS } from "./cells.ts";
import { type DetectedFile, detectLayouts, gatherEvidence, notifierOf, type Notify } from "./detect.ts";
import { namesOf } from "./header.ts";
import type { Hints } from "./layout.ts";
import { chooseSpellings, type SpellingHints } from "./spellings.ts";
import { splitFiles } from "./splits.ts";
import { inferTypes } from "./types.ts";

const MOST_COLUMNS = 20_480;

export const CSV_READER: ReadFormat = {
  options: [
    ...NOTATION_OPTIONS,
    ...[
      "autoDetect",
      "header",
      "inferSchema",
      "encoding",
      "charset",
      "skipRows",
      "multiLine",
      "mode",
      "columnNameOfCorruptRecord",
    ],
    ...["enforceSchema", "lineSep", "samplingRatio", "maxColumns", "maxCharsPerColumn"],
  ],
  open,
};

async function open(reading: Reading): Promise<FileTable> {
  const { session, options, schema } = reading;
  const { engine } = session;
  const warn = (message: string) => engine.events.emit({ type: "warning", message });
  const notify = notifierOf(warn);
  const isAutomatic = options.flag("autoDetect") ?? false;
  const infers = !schema && (options.flag("inferSchema") ?? isAutomatic);
  const given = settingsOf(reading, infers);
  const corruptName = options.text("columnNameOfCorruptRecord") ?? "_corrupt_record";
  const stored = schema?.filter(({ name }) => name !== corruptName);
  const hints = { ...layoutHintsOf(options, isAutomatic), ...given, warn, columns: stored?.length };
  const { names, files } = await matchColumns(reading, stored, hints, notify);

  // Following quotes is a job, so it waits for the first that needs the splits.
  const choices = {
    blockSize: session.settings.blockSize,
    encoding: given.encoding,
    isMultiLine: options.flag("multiLine") ?? false,
    gather: engine.gather.bind(engine),
  };
  let planned: PlannedSplit[] | undefined;
  const allSplits = async () => planned ??= await splitFiles(files, choices);

  const hasValues = infers || stored?.some(({ type }) => T.isNumeric(type));
  const evidence = hasValues ? await gatherEvidence(files, names, given, notify) : [];
  const spellingHints = spellingHintsOf(options, files[0]?.layout.dialect.separator ?? ",", isAutomatic && infers);
  const typing = { session, settings: given, hints: spellingHints, isAutomatic };
  const typed = infers && files.length > 0
    ? await inferTypes({ ...typing, splits: await allSplits() }, evidence)
    : null;
  const { notices, ...spellings } = typed?.spellings ??
    chooseSpellings(evidence.filter((_, i) => stored && T.isNumeric(stored[i].type)), spellingHints);
  for (const notice of files.length > 0 ? notices : []) notify(files[0].file, notice);
  const settings = { ...given, ...spellings };

  const fields = (schema ?? names.map((name, i) => T.field(name, typed?.types[i] ?? T.STRING))).map(checkField);
  for (const { type } of fields) conversionOf(type, settings, STANDARD); // A wrong pattern is refused here, and not in a task.
  return {
    fields,
    rows: files.reduce((sum, file) => sum + estimateRows(file), 0),
    async scan({ files, columns }) {
      const paths = new Set(files.map(({ path }) => path));
      const numbered = fields.filter(({ name }) => !schema || name !== corruptName);
      const wanted = columns.map((i) => ({ ...fields[i], number: numbered.indexOf(fields[i]) }));
      return {
        splits: (await allSplits()).filter(({ file }) => paths.has(file.path)),
        read: partial(readBatches, settings, wanted),
        kept: typed?.inference.kept(wanted),
      };
    },
  };
}

/** The names of the table's columns, and the files that have rows. `stored` is the user's schema. */
async function matchColumns(
  { files, options }: Reading,
  stored: readonly T.Field[] | undefined,
  hints: Hints,
  notify: Notify,
): Promise<{ names: string[]; files: DetectedFile[] }> {
  const layouts = await detectLayouts(files, hints, notify);
  const model = layouts.find(({ header, records }) => header || records.length > 0);
  const names = stored?.map(({ name }) => name) ?? (model ? namesOf(model.header, model.columns) : []);
  if (names.length > MOST_COLUMNS) {
    throw new MolinoError(`Cannot read ${names.length} columns from "${files[0].path}": the limit is ${MOST_COLUMNS}`);
  }
  const detected = files.flatMap((file, i): DetectedFile[] => {
    const { header, columns, records, width } = layouts[i];
    if (records.length === 0) return [];
    const isByName = header && (!stored || options.flag("enforceSchema") === false);
    const places = isByName ? placesByName(names, namesOf(header, columns), file.path) : [...names.keys()];
    return [{ file, layout: { ...layouts[i], width: Math.max(width, names.length) }, places }];
  });
  return { names, files: detected };
}

function settingsOf({ session, options, zone }: Reading, infers: boolean): CsvSettings {
  const encoding = options.text("encoding", "charset");
  const { point, thousands } = dialectOf(options);
  return {
    ...spellingOf(options, zone),
    point,
    thousands,
    nullWords: infers && options.value("nullValue") === undefined ? NULL_WORDS : undefined,
    encoding: encoding && encodingNamed(encoding),
    maxRecordSize: session.settings.maxLineSize,
    mode: options.choice("mode", PARSE_MODES) ?? "FAILFAST",
    isEscapeGiven: options.value("escape") !== undefined,
  };
}

function layoutHintsOf(options: Options, isAutomatic: boolean): Omit<Hints, "warn" | "maxRecordSize"> {
  const isGiven = (...names: string[]) => options.value(...names) !== undefined;
  return {
    dialect: dialectOf(options),
    given: {
      separator: isGiven("sep", "delimiter"),
      quote: isGiven("quote"),
      escape: isGiven("escape"),
      trimming: isGiven("ignoreLeadingWhiteSpace"),
    },
    trimsSpaces: isAutomatic,
    hasHeader: options.flag("header") ?? (isAutomatic ? undefined : false),
    skipRows: options.number("skipRows", 0),
  };
}

function spellingHintsOf(options: Options, separator: string, mayDetectDates: boolean): SpellingHints {
  const { point, thousands } = dialectOf(options);
  return {
    separator,
    point: options.value("decimal") === undefined ? undefined : point,
    thousands: options.value("thousands") === undefined ? undefined : thousands,
    detectsDates: mayDetectDates && options.value("dateFormat", "timestampFormat") === undefined,
  };
}

function estimateRows({ file, layout: { records } }: DetectedFile): number {
  return estimateTextBytes([file]) * records.length / (records.at(-1)!.end + 1);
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

function checkField({ name, type }: T.Field): T.Field {
  if (parserOf(type, "UTC")) return T.field(name, type);
  throw new UsageError(
    `Cannot read the column "${name}" from CSV as ${T.typeName(type)}: read it as a string, and use from_json`,
  );
}

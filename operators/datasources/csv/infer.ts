/**
 * A worker's side of finding the types of a CSV file's columns.
 *
 * @module
 */
import type { Task } from "../../../runtime/actor/task.ts";
import { portable } from "../../../runtime/closures/portable.ts";
import { vectorOf } from "../../../storage/columns/build.ts";
import * as T from "../../../storage/columns/types.ts";
import type { Batch, Vector } from "../../../storage/columns/vector.ts";
import type { Conversion } from "../../../storage/formats/csv/column_reader.ts";
import type { Cell } from "../../../storage/formats/csv/dialect.ts";
import type { CsvRecord } from "../../../storage/formats/csv/records.ts";
import type { CsvBlock } from "../../../storage/formats/csv/scanner.ts";
import { readSplit } from "../../../storage/formats/csv/split.ts";
import { conversionOf } from "../../expressions/csv/conversion.ts";
import type { Findings } from "../inspection.ts";
import { type CsvSettings, isWellFormed, type PlannedSplit, readingOf } from "./batches.ts";

/** The types that inference tries, in order. Each is a chain in which a type holds all the values of those before. */
const LADDERS: readonly (readonly T.DataType[])[] = [
  [T.INT, T.BIGINT, T.decimalType(38, 0), T.DOUBLE],
  [T.DATE, T.TIMESTAMP],
  [T.BOOLEAN],
];

/** What the cells of one column showed. */
export interface ColumnFindings {
  /** The first that holds them all, or void if all are null. */
  type: T.DataType;
  /** A cell that is no double, and one that is no timestamp. */
  notNumber?: string;
  notTime?: string;
  /** A word that was taken for null. */
  nullWord?: string;
  hasLeadingZero?: boolean;
  /** Whether dates in which either the day or the month may be first were let pass, in search of one that tells. */
  hasAmbiguousDates?: boolean;
}

export interface CsvFindings extends Findings {
  readonly columns: readonly ColumnFindings[];
}

/** The narrowest type that holds the values of both. */
export function widerType(a: T.DataType, b: T.DataType): T.DataType {
  if (a.kind === "void" || b.kind === "void") return a.kind === "void" ? b : a;
  const isEither = (type: T.DataType) => type.kind === a.kind || type.kind === b.kind;
  const count = a.kind === b.kind ? 1 : 2;
  return LADDERS.map((ladder) => ladder.filter(isEither)).find(({ length }) => length === count)?.at(-1) ?? T.STRING;
}

/** `names` are those of the table's columns. */
export async function* inspectSplit(
  settings: CsvSettings,
  names: readonly string[],
  split: PlannedSplit,
  task: Task,
  keeps: boolean,
): AsyncGenerator<Batch, CsvFindings> {
  const inspectors = split.places.map((place) => new ColumnInspector(place, settings));
  const fieldsNow = () => inspectors.map(({ findings }, i) => T.field(names[i], findings.type));
  let parsed: T.Field[] | undefined;
  for await (const block of readSplit(split, readingOf(settings, split, task))) {
    task.checkCancelled();
    const records = block.regular ? [] : block.records();
    keeps &&= records.every((record) => isWellFormed(record, names.length) && !record.misquoted);
    const columns = inspectors.map((inspector) => inspector.read(block, records, keeps));
    parsed ??= fieldsNow();
    keeps &&= inspectors.every(({ findings }, i) => findings.type === parsed![i].type);
    const length = block.regular?.rows ?? records.length;
    if (keeps && length > 0) yield { length, columns: columns as Vector[] };
  }
  const columns = inspectors.map(({ findings }) => findings);
  // Were such a column text in the end, its words would be values.
  const isInDoubt = columns.some(({ type, nullWord }) => type.kind === "void" && nullWord);
  return { columns, parsed: keeps && !isInDoubt ? parsed : undefined };
}

class ColumnInspector {
  readonly findings: ColumnFindings = { type: T.VOID };
  readonly #conversions = new Map<T.DataType, Conversion>();

  constructor(readonly place: number, readonly settings: CsvSettings) {}

  /** Widens the type until it holds the block's cells, and gives them if they are wanted. An irregular one has `records`. */
  read(block: CsvBlock, records: readonly CsvRecord[], isWanted: boolean): Vector | undefined {
    const { findings, place } = this;
    const ladder = LADDERS.find((types) => types.includes(findings.type));
    const candidates = ladder?.slice(ladder.indexOf(findings.type)) ??
      (findings.type === T.VOID ? [T.VOID, ...LADDERS.flat()] : []);
    for (const type of [...candidates, T.STRING]) {
      findings.type = type;
      if (type === T.STRING && !isWanted) return undefined;
      const conversion = this.#conversions.getOrInsertComputed(type, () => this.#conversionOf(type));
      const vector = block.regular ? block.regular.column(place, conversion) : convertCells(records, place, conversion);
      if (!vector) continue;
      if (T.isNumeric(type)) {
        findings.hasLeadingZero ||= block.regular?.hasLeadingZero(place) ??
          records.some(({ cells }) => /^0\d/.test(cells[place] ?? ""));
      }
      return vector;
    }
  }

  /** One that takes note of what it is given. */
  #conversionOf(type: T.DataType): Conversion {
    const { findings, settings } = this;
    const strict = conversionOf(type, settings, settings, true);
    const isUndecided = settings.dateOrder === "year first" && (type === T.DATE || type === T.TIMESTAMP);
    const orders = isUndecided ? ["day first", "month first"] as const : [];
    const eitherOrder = orders.map((dateOrder) => conversionOf(type, { ...settings, dateOrder }, settings, true));
    const convert = (cell: Cell) => {
      const value = strict.convert(cell);
      if (
        value === undefined && eitherOrder.length > 0 && eitherOrder.every((own) => own.convert(cell) !== undefined)
      ) {
        findings.hasAmbiguousDates = true;
        return null;
      }
      if (value === null && settings.nullWords?.includes(cell?.trim() ?? "")) findings.nullWord ??= cell!.trim();
      if (value === undefined && type === T.DOUBLE) findings.notNumber ??= cell!.slice(0, 100);
      if (value === undefined && type === T.TIMESTAMP) findings.notTime ??= cell!.slice(0, 100);
      return value;
    };
    return { ...strict, convert };
  }
}

function convertCells(records: readonly CsvRecord[], place: number, { type, convert }: Conversion): Vector | undefined {
  const values = [];
  for (const { cells } of records) {
    const value = convert(cells[place] ?? null);
    if (value === undefined) return undefined;
    values.push(value);
  }
  return vectorOf(type, values);
}

portable(import.meta.url, { inspectSplit });

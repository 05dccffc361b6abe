/**
 * Chooses how numbers and dates are written, once for all files of a read, and explains columns that stay text.
 *
 * @module
 */
import { parseDate } from "../../../storage/columns/calendar.ts";
import { MolinoError, preview } from "../../../storage/errors.ts";
import type { DateOrder } from "../../../storage/formats/csv/column_reader.ts";
import { type Notation, numberRewriterOf, rewriteDate } from "../../expressions/csv/conversion.ts";
import { looksLikeAmount, looksLikeNumber, looksLikeTime, shareOf } from "./cells.ts";

/** The share of a column's cells that makes it one of numbers, or of dates. */
const MOST = 0.8;

/** In the order of preference. */
const NOTATIONS: readonly Notation[] = [
  { point: ".", thousands: "" },
  { point: ",", thousands: "." },
  { point: ".", thousands: "," },
  { point: ",", thousands: " " },
  { point: ".", thousands: " " },
  { point: ".", thousands: "'" },
];

const PLAIN_NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;

/** Such as an invoice's number. */
const CODE = /^([A-Z]+\d+|\d+[A-Z]+)$/;

/** A date that is not ISO's: in numbers, or with the name of its month. */
const WRITTEN_DATE =
  /^(\d\d?([-/])\d\d?\2\d\d|\d\d?([-/.])\d\d?\3\d{4}|\d{4}[/.]\d\d?[/.]\d\d?|(\d\d?[- ]\p{L}{3,9}\.?[- ]|\p{L}{3,9}\.? \d\d?, )\d\d(\d\d)?)($|[ T]\d)/u;

/** Some cells of a column, trimmed, and none that is missing. */
export interface Evidence {
  readonly name: string;
  readonly cells: string[];
}

export interface Spellings extends Notation {
  readonly dateOrder: DateOrder;
  /** Each completes a sentence that begins with a file's name. */
  readonly notices: readonly string[];
}

/** What the user has settled. */
export interface SpellingHints extends Partial<Notation> {
  readonly separator: string;
  readonly detectsDates: boolean;
}

export function chooseSpellings(columns: readonly Evidence[], hints: SpellingHints): Spellings {
  const notices: string[] = [];
  const notation = chooseNotation(columns.filter(hasNumbers), hints, notices);
  const dateOrder = hints.detectsDates ? chooseDateOrder(columns.filter(hasTimes), notices) : "ISO";
  return { ...notation, dateOrder, notices };
}

export function hasNumbers({ cells }: Evidence): boolean {
  return shareOf(cells, looksLikeNumber) >= MOST;
}

export function hasTimes({ cells }: Evidence): boolean {
  return shareOf(cells, looksLikeTime) >= MOST;
}

/** Refuses a column whose cells call for both decimal marks, or for both orders of day and month. */
export function checkAgreement(column: Evidence, hints: SpellingHints, path: string): void {
  const refuse = (ours: (cell: string) => boolean, theirs: (cell: string) => boolean, what: string, option: string) => {
    const one = column.cells.find((cell) => ours(cell) && !theirs(cell));
    const other = column.cells.find((cell) => theirs(cell) && !ours(cell));
    if (one === undefined || other === undefined) return;
    throw new MolinoError(
      `Cannot read "${path}": the column "${column.name}" has both ${preview(one)} and ${preview(other)}, ` +
        `which disagree on ${what}. Correct them, or set ${option}`,
    );
  };
  if (hints.point === undefined && hints.separator !== "," && hasNumbers(column)) {
    const [plain, comma, grouped] = NOTATIONS.map(numberTestOf);
    refuse((cell) => plain(cell) || grouped(cell), comma, "the decimal mark", "decimal");
  }
  if (hints.detectsDates && hasTimes(column)) {
    refuse(dateTestOf("day first"), dateTestOf("month first"), "the order of day and month", "dateFormat");
  }
}

/** Why a column that inference left as text may have been meant otherwise. */
export function explainText({ name, cells }: Evidence, notation: Notation): string | undefined {
  const column = `has the column "${name}" read as text`;
  if (shareOf(cells, looksLikeAmount) >= 0.5) {
    return `${column}, since ${
      preview(cells.find(looksLikeAmount))
    } has a currency or percent sign. Remove it and cast`;
  }
  const written = cells.find((cell) => WRITTEN_DATE.test(cell));
  if (written && shareOf(cells, (cell) => WRITTEN_DATE.test(cell)) >= MOST) {
    return `${column}. If ${preview(written)} is a date, set dateFormat or timestampFormat to say how it is written`;
  }
  const isValue = (cell: string) => looksLikeNumber(cell) || looksLikeTime(cell);
  if (cells.length > 1 && !isValue(cells[0]) && shareOf(cells.slice(1), isValue) >= MOST) {
    return `${column}, since its first row has ${
      preview(cells[0])
    }. If that is a unit or a name, check header and skipRows`;
  }
  if (shareOf(cells, isValue) < MOST) return undefined;
  const isNumber = numberTestOf(notation);
  const odd = cells.find((cell) => hasNumbers({ name, cells }) ? !isNumber(cell) : !looksLikeTime(cell));
  if (odd === undefined || CODE.test(odd)) return undefined;
  if (!looksLikeNumber(odd)) {
    return `${column}, since it has ${preview(odd)}. If that stands for no value, set nullValue`;
  }
  if (!NOTATIONS.some((other) => numberTestOf(other)(odd)) || isAddress(odd)) return undefined;
  return `${column}, since it has ${preview(odd)}. If that is a number, set decimal and thousands`;
}

function chooseNotation(columns: readonly Evidence[], hints: SpellingHints, notices: string[]): Notation {
  const { point, thousands, separator } = hints;
  if (thousands !== undefined) return { point: point ?? (thousands === "." ? "," : "."), thousands };
  const cells = columns.flatMap(({ cells }) => cells.every(isAddress) ? [] : cells).filter((cell) => /\D/.test(cell));
  const allowed = NOTATIONS.filter((notation) =>
    (point === undefined ? separator !== "," || notation.point === "." : notation.point === point) &&
    // Telephone numbers have spaces too, but no fraction.
    (notation.thousands !== " " || cells.some((cell) => /\d\s\d{3}[.,]\d/.test(cell)))
  );
  const counts = allowed.map((notation) => cells.filter(numberTestOf(notation)).length);
  const [best, ...tied] = allowed.filter((_, i) => counts[i] === Math.max(...counts));
  const rival = tied.find((other) => other.point !== best.point);
  const doubtful = rival && cells.find((cell) => numberTestOf(best)(cell) && /\d[.,]\d{3}$/.test(cell));
  if (doubtful && best !== NOTATIONS[0]) return NOTATIONS[0];
  if (doubtful && separator === ";") {
    notices.push(
      `has ${preview(doubtful)} read as a fraction. If its points are between thousands, set decimal to ","`,
    );
  } else if (point === undefined && best.point === ",") {
    notices.push("is read with a decimal comma. Set decimal to choose");
  } else if (best !== allowed[0]) {
    notices.push(`is read with ${JSON.stringify(best.thousands)} between thousands. Set thousands to choose`);
  }
  return best;
}

function chooseDateOrder(columns: readonly Evidence[], notices: string[]): DateOrder {
  const cells = columns.flatMap(({ cells }) => cells).filter((cell) => /^\d\d?\D/.test(cell));
  const [days, months] = (["day first", "month first"] as const).map((order) => cells.filter(dateTestOf(order)).length);
  if (days === months) return "year first";
  notices.push(
    `is read with the ${days > months ? "day before the month" : "month before the day"}. Set dateFormat to choose`,
  );
  return days > months ? "day first" : "month first";
}

function numberTestOf(notation: Notation): (cell: string) => boolean {
  const rewrite = numberRewriterOf(notation);
  return (cell) => PLAIN_NUMBER.test(rewrite(cell) ?? "");
}

function dateTestOf(order: DateOrder): (cell: string) => boolean {
  return (cell) => looksLikeTime(cell) && parseDate(rewriteDate(cell, order)) !== undefined;
}

/** An IP address can look like points between thousands. */
function isAddress(cell: string): boolean {
  return /^(([01]?\d?\d|2[0-4]\d|25[0-5])(\.|$)){4}$/.test(cell);
}

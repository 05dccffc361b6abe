/**
 * Chooses the separator, the quote and the escape of a file: each candidate is scored by how regular a table it gives,
 * and by how few of that table's cells look cut in the wrong place.
 *
 * @module
 */
import type { Cell, Dialect } from "../../../storage/formats/csv/dialect.ts";
import type { CsvRecord } from "../../../storage/formats/csv/records.ts";
import { looksLikeAmount, looksLikeNumber, shareOf, usedWidthOf } from "./cells.ts";
import { measurePreamble } from "./header.ts";

/** In the order of preference. The last is Hive's. */
const SEPARATORS = [",", ";", "\t", "|", "\x01"];

/** What a score is multiplied by for a table of one column, for a preamble, and for quoting that is not RFC 4180's. */
const ONE_COLUMN = 0.15, PREAMBLE = 0.8, UNUSUAL = 0.97;

/** A rival with this share of the best score is plausible too. */
const CLOSE = 0.95;

/** What the user has settled. */
export interface DialectHints {
  readonly dialect: Dialect;
  readonly given: Readonly<Record<"separator" | "quote" | "escape" | "trimming", boolean>>;
  /** Records before the header, or before the data. */
  readonly skipRows?: number;
  /** The columns of the user's schema. */
  readonly columns?: number;
}

export interface Choice {
  readonly dialect: Dialect;
  readonly records: readonly CsvRecord[];
  /** Another separator that gives as good a table. */
  readonly rival?: string;
}

/** `parse` gives the first records of `bytes`. */
export function chooseDialect(
  bytes: Uint8Array,
  parse: (dialect: Dialect) => CsvRecord[],
  hints: DialectHints,
): Choice {
  const candidates = candidatesFor(bytes, hints).map((dialect) => ({ dialect, records: parse(dialect) }));
  if (candidates.length === 1) return candidates[0];
  const scored = candidates.map((own) => ({ ...own, score: scoreTable(own, hints) }));
  const [best, ...others] = scored.sort((a, b) => b.score - a.score);
  const rival = others.find(({ dialect, score, records }) =>
    dialect.separator !== best.dialect.separator && score >= CLOSE * best.score && records[0]?.cells.length > 1
  );
  return { ...best, rival: rival?.dialect.separator };
}

/** Only those whose characters occur, beside the user's own, which comes first. */
function candidatesFor(bytes: Uint8Array, { dialect, given }: DialectHints): Dialect[] {
  const text = new TextDecoder("latin1").decode(bytes);
  const separators = given.separator ? [] : SEPARATORS.slice(1).filter((separator) => text.includes(separator));
  const quotings: Partial<Dialect>[] = [{}];
  if (!given.escape && dialect.quote !== "" && text.includes(`\\${dialect.quote}`)) quotings.push({ escape: "\\" });
  if (!given.quote && /(^|[\n,;\t|])'/.test(text)) quotings.push({ quote: "'" });
  return [dialect.separator, ...separators].flatMap((separator) =>
    quotings.map((quoting) => ({ ...dialect, separator, ...quoting }))
  );
}

function scoreTable({ dialect, records }: Choice, hints: DialectHints): number {
  const { skipRows, columns } = hints;
  const preamble = skipRows ?? measurePreamble(records);
  const table = records.slice(preamble);
  if (table.length === 0) return 0;
  const width = table[0].cells.length;
  const isRegular = (record: CsvRecord) =>
    record.unclosed === undefined && record.cells.length >= width && usedWidthOf(record) <= width;
  // R leaves out the name of the column of row names.
  const hasRowNames = table.length > 1 && width > 1 && table.slice(1).every(({ cells }) => cells.length === width + 1);
  const regularity = hasRowNames ? 0.7 : shareOf(table, isRegular);
  const quoting = 1 - 0.5 * shareOf(table, ({ misquoted }) => misquoted) -
    (table.some(({ misquoted }) => misquoted) ? 0.1 : 0);
  const cleanliness = width === 1
    ? 1
    : shareOf(table.flatMap(({ cells }) => cells), (cell) => !looksMiscut(cell, dialect));
  const factors = [
    regularity ** 2,
    quoting,
    0.5 + 0.5 * cleanliness,
    width === 1 ? ONE_COLUMN : 1,
    skipRows === undefined && preamble > 0 ? PREAMBLE : 1,
    dialect.quote !== hints.dialect.quote || dialect.escape !== hints.dialect.escape ? UNUSUAL : 1,
    table[0].cells.every((cell) => /^'.*'$/s.test(cell ?? "")) ? 0.9 : 1,
    columns === undefined || usedWidthOf(table[0]) <= columns && columns <= width ? 1 : 0.1,
  ];
  return factors.reduce((product, factor) => product * factor);
}

/** Whether it has another separator, but for a comma where prose or a number has one. */
function looksMiscut(cell: Cell, { separator }: Dialect): boolean {
  if (cell === null) return false;
  if (SEPARATORS.some((other) => other !== "," && other !== separator && cell.includes(other))) return true;
  return separator !== "," && /,(?! )/.test(cell) && !looksLikeAmount(cell) &&
    !(looksLikeNumber(cell) && /^[^,]*,[^,]*$|^\D*\d{1,3}(,\d{3})+(\.\d*)?$/.test(cell));
}

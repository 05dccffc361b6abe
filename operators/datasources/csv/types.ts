/**
 * The driver's side of finding the types of CSV files. It reads every row, and again if a row past the sample shows
 * that numbers or dates are written otherwise than the sample suggested.
 *
 * @module
 */
import { partial } from "../../../runtime/closures/portable.ts";
import * as T from "../../../storage/columns/types.ts";
import type { Session } from "../../session/session.ts";
import { type Inference, runInference } from "../inference.ts";
import type { CsvSettings, PlannedSplit } from "./batches.ts";
import { type ColumnFindings, type CsvFindings, inspectSplit, widerType } from "./infer.ts";
import {
  checkAgreement,
  chooseSpellings,
  type Evidence,
  explainText,
  hasNumbers,
  hasTimes,
  type SpellingHints,
  type Spellings,
} from "./spellings.ts";

/** Numbers and dates can each call for another pass, and the last finds what contradicts them. */
const MOST_PASSES = 3;

/** The most columns whose being text is explained. */
const MOST_EXPLAINED = 3;

export interface Typing {
  readonly session: Session;
  readonly settings: CsvSettings;
  readonly hints: SpellingHints;
  readonly splits: readonly PlannedSplit[];
  /** Without it the types are Spark's: digits that begin with a zero are numbers, and a word for null is text. */
  readonly isAutomatic: boolean;
}

export interface Typed {
  readonly types: readonly T.DataType[];
  readonly spellings: Spellings;
  readonly inference: Inference<CsvFindings>;
}

/** It adds to the `evidence` what the rows show. */
export async function inferTypes(typing: Typing, evidence: readonly Evidence[]): Promise<Typed> {
  const { session, settings, hints, splits } = typing;
  const names = evidence.map(({ name }) => name);
  const isNumbers = evidence.map((column) => column.cells.length === 0 || hasNumbers(column));
  const isTimes = evidence.map(hasTimes);
  let spellings = chooseSpellings(evidence, hints);
  for (const column of evidence) checkAgreement(column, hints, splits[0].file.path);
  for (let pass = 1;; pass++) {
    const inspect = partial(inspectSplit, { ...settings, ...spellings }, names);
    const inference = await runInference(session, splits, inspect);
    const columns = names.map((_, i) => inference.findings.map(({ columns }) => columns[i]));
    columns.forEach((found, i) => {
      const cells = found.map((own) => isNumbers[i] ? own.notNumber : isTimes[i] ? own.notTime : undefined);
      const split = cells.findIndex((cell, at) => cell !== undefined && found[at].type.kind === "string");
      if (split < 0 || evidence[i].cells.includes(cells[split]!.trim())) return;
      evidence[i].cells.push(cells[split]!.trim());
      checkAgreement(evidence[i], hints, splits[split].file.path);
    });
    const revised = chooseSpellings(evidence, hints);
    const keys = ["point", "thousands", "dateOrder"] as const;
    if (pass < MOST_PASSES && keys.some((key) => revised[key] !== spellings[key])) {
      spellings = revised;
      continue;
    }
    const { types, notices } = settleTypes(columns, evidence, spellings, typing.isAutomatic);
    return { types, spellings: { ...spellings, notices: [...spellings.notices, ...notices] }, inference };
  }
}

/** `columns` has, for each column, what each split showed. */
function settleTypes(
  columns: readonly (readonly ColumnFindings[])[],
  evidence: readonly Evidence[],
  spellings: Spellings,
  isAutomatic: boolean,
): { types: T.DataType[]; notices: string[] } {
  const notices: string[] = [];
  const explanations: string[] = [];
  const types = columns.map((found, i) => {
    const type = found.map(({ type }) => type).reduce(widerType);
    const isText = type.kind === "string" || found.some(({ hasAmbiguousDates }) => hasAmbiguousDates);
    if (isText) explanations.push(explainText(evidence[i], spellings) ?? "");
    if (isText || type.kind === "void") return T.STRING;
    const { name } = evidence[i];
    const { nullWord } = found.find(({ nullWord }) => nullWord) ?? {};
    if (nullWord && !isAutomatic) {
      explanations.push(
        `has the column "${name}" read as text, since it has ${nullWord}. If that is null, set nullValue`,
      );
      return T.STRING;
    }
    if (T.isNumeric(type) && found.some(({ hasLeadingZero }) => hasLeadingZero)) {
      if (isAutomatic) return T.STRING;
      notices.push(`loses the leading zeros of the column "${name}". To keep them, give a schema`);
    }
    if (nullWord) notices.push(`has ${nullWord} read as null where it is not among texts. Set nullValue to choose`);
    return type;
  });
  return { types, notices: [...notices, ...explanations.filter(Boolean).slice(0, MOST_EXPLAINED)] };
}

/**
 * What the feature transformers do to one batch.
 *
 * @module
 */
import { portable } from "../../../runtime/closures/portable.ts";
import { vectorOf } from "../../../storage/columns/build.ts";
import { asFixed, doubles, doublesOf } from "../../../storage/columns/fixed_vector.ts";
import { type Matrix, packed, zeros } from "../../../storage/columns/matrix.ts";
import { arrayType, STRING } from "../../../storage/columns/types.ts";
import type { Vector } from "../../../storage/columns/vector.ts";
import { badValue, missingValue, packVectors } from "../vectors.ts";

/** What to do about a value that a stage cannot use: fail, leave its row out, or give it a place of its own. */
export type HandleInvalid = "error" | "skip" | "keep";

type Columns = readonly Vector[];

/** A row to skip is null. */
export function indexStrings(
  column: string,
  indices: ReadonlyMap<string, number>,
  onInvalid: HandleInvalid,
  [strings]: Columns,
  length: number,
): Vector {
  const texts = strings.toArray() as string[];
  const values = new Float64Array(length);
  let nulls: Uint8Array | undefined;
  for (let row = 0; row < length; row++) {
    values[row] = indices.get(texts[row]) ?? indices.size;
    if (values[row] < indices.size || onInvalid === "keep") continue;
    if (onInvalid === "error") {
      throw badValue(column, texts[row], 'StringIndexer has no index for it. Set handleInvalid to "keep" or "skip"');
    }
    (nulls ??= new Uint8Array(length))[row] = 1;
  }
  return doubles(values, nulls);
}

export function labelIndices(column: string, labels: readonly string[], [vector]: Columns): Vector {
  const { values: indices, nulls } = asFixed(vector, "float64");
  const wrong = indices.find((index, row) => !nulls?.[row] && labels[index] === undefined);
  if (wrong === undefined) {
    return vectorOf(
      STRING,
      Array.from(indices, (index, row) => nulls?.[row] ? null : labels[index]),
    );
  }
  throw badValue(column, wrong, `there are labels only for 0 to ${labels.length - 1}. Give IndexToString more labels`);
}

/** An invalid value that is kept is category number `count`. One at or past `width` is all zeros. */
export function encodeOneHot(
  column: string,
  { count, width, keepsInvalid }: { count: number; width: number; keepsInvalid: boolean },
  [vector]: Columns,
  length: number,
): Vector {
  const { values, nulls } = asFixed(vector, "float64");
  const result = zeros(length, width);
  for (let row = 0; row < length; row++) {
    const value = values[row], isKnown = !nulls?.[row] && value >>> 0 === value && value < count;
    if (!isKnown && !keepsInvalid) {
      const reason = `OneHotEncoder knows the categories 0 to ${count - 1}. Set handleInvalid to "keep"`;
      throw badValue(column, nulls?.[row] ? null : value, reason);
    }
    const place = isKnown ? value : count;
    if (place < width) result.values[row * width + place] = 1;
  }
  return packed(result);
}

/** An input of VectorAssembler: doubles, or vectors. */
export interface Part {
  readonly name: string;
  readonly isVector: boolean;
  readonly size?: number;
}

/** A null that is kept is NaN, and a row to skip is null. */
export function assemble(parts: readonly Part[], onInvalid: HandleInvalid, columns: Columns, rows: number): Vector {
  const matrices = parts.map(({ name, isVector, size }, i): Matrix =>
    isVector ? packVectors(name, columns[i], size) : { rows, width: 1, values: doublesOf(columns[i]) }
  );
  const result = zeros(rows, matrices.reduce((sum, { width }) => sum + width, 0));
  let [place, skipped] = [0, undefined as Uint8Array | undefined];
  matrices.forEach((matrix, i) => {
    const [{ name, isVector }, { nulls }] = [parts[i], columns[i]];
    const hasNaN = copyInto(result, place, matrix);
    for (let row = 0; (hasNaN || nulls) && row < rows; row++) {
      const isNull = nulls?.[row] === 1, start = row * result.width + place;
      if (!isNull && (isVector || !Number.isNaN(matrix.values[row]))) continue;
      if (onInvalid === "error" || onInvalid === "keep" && matrix.width === 0) {
        throw missingValue(name, isNull ? null : NaN);
      }
      if (onInvalid === "keep") result.values.fill(NaN, start, start + matrix.width);
      else (skipped ??= new Uint8Array(rows))[row] = 1;
    }
    place += matrix.width;
  });
  return packed(result, skipped);
}

/** Copies `part` to the columns of `whole` from `place` on, and says whether it is one column with a NaN. */
function copyInto({ values: whole, width: stride }: Matrix, place: number, { rows, width, values }: Matrix): boolean {
  let hasNaN = false;
  if (width === 1) {
    for (let row = 0, to = place; row < rows; row++, to += stride) {
      if (Number.isNaN(whole[to] = values[row])) hasNaN = true;
    }
  } else {
    for (let row = 0, from = 0; row < rows; row++) {
      for (let to = row * stride + place, end = to + width; to < end; to++) whole[to] = values[from++];
    }
  }
  return hasNaN;
}

/** For each place of a vector, `x` becomes `(x - centre) × factor + offset`. What is left out is zeros. */
export interface Scaling {
  readonly factors: Float64Array;
  readonly centres?: Float64Array;
  readonly offsets?: Float64Array;
}

export function rescale({ factors, centres, offsets }: Scaling, { rows, width, values }: Matrix): Matrix {
  const result = zeros(rows, width);
  for (let at = 0; at < values.length;) {
    for (let j = 0; j < width; j++, at++) {
      result.values[at] = (values[at] - (centres ? centres[j] : 0)) * factors[j] + (offsets ? offsets[j] : 0);
    }
  }
  return result;
}

const NO_TEXT = "each row needs text. Fill it with fillna, or leave its row out with dropna";

/** As Java's `split("\\s")`: empty words stay, but for those at the end. */
export function tokenize(column: string, [texts]: Columns): Vector {
  const values = (texts.toArray() as (string | null)[]).map((text) => {
    if (text === null) throw badValue(column, null, NO_TEXT);
    const words = text.toLowerCase().split(/[ \t-\r]/);
    while (text !== "" && words.at(-1) === "") words.pop();
    return words;
  });
  return vectorOf(arrayType(STRING), values);
}

/** A `minTF` below 1 is a share of the document's words. */
export function countWords(
  column: string,
  places: ReadonlyMap<string, number>,
  { minTF, binary }: { minTF: number; binary: boolean },
  [documents]: Columns,
  length: number,
): Vector {
  const result = zeros(length, places.size);
  (documents.toArray() as (string[] | null)[]).forEach((words, row) => {
    if (words === null) throw badValue(column, null, NO_TEXT);
    const counts = result.values.subarray(row * places.size, (row + 1) * places.size);
    const found = words.map((word) => places.get(word)).filter((place) => place !== undefined);
    const least = minTF < 1 ? minTF * words.length : minTF;
    for (const place of found) counts[place]++;
    for (const place of found) if (counts[place] < least) counts[place] = 0;
    if (binary) { for (const place of found) counts[place] = Math.sign(counts[place]); }
  });
  return packed(result);
}

portable(import.meta.url, { indexStrings, labelIndices, encodeOneHot, assemble, rescale, tokenize, countWords });

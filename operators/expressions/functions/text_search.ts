/**
 * Functions that look for plain text in a text. Positions count code points from 1.
 *
 * @module
 */
import { MolinoError } from "../../../storage/errors.ts";
import * as K from "../kernels/text.ts";
import { takingBytes } from "./binary_forms.ts";
import { dropPoints, pointsOf, positionOf } from "./code_points.ts";
import { aliased, type Family, scalar, vectorized } from "./definition.ts";

function locate(part: string, text: string, start = 1): number {
  if (start < 1 || part === "") return Number(start >= 1);
  return positionOf(text, text.indexOf(part, text.length - dropPoints(text, start - 1).length));
}

/** Where a part occurs for the nth time from `start` on. A negative start counts from the end, and searches backwards. */
function findOccurrence(text: string, part: string, start = 1, n = 1): number {
  if (n < 1) throw new MolinoError(`Cannot find occurrence ${n} of a text: occurrences count from 1`);
  if (start === 0 || part === "") return Number(start !== 0);
  const skipped = start > 0 ? start - 1 : pointsOf(text).length + start;
  if (skipped < 0) return 0;
  let at = text.length - dropPoints(text, skipped).length - Math.sign(start);
  for (let left = n; left > 0; left--) {
    at = start > 0 ? text.indexOf(part, at + 1) : at === 0 ? -1 : text.lastIndexOf(part, at - 1);
    if (at < 0) return 0;
  }
  return positionOf(text, at);
}

export const TEXT_SEARCH: Family = {
  contains: takingBytes(vectorized(
    K.containing(0),
    scalar(["string", "string"], "boolean", (text: string, part) => text.includes(part)),
  )),
  startswith: takingBytes(vectorized(
    K.containing(-1),
    scalar(["string", "string"], "boolean", (text: string, part) => text.startsWith(part)),
  )),
  endswith: takingBytes(vectorized(
    K.containing(1),
    scalar(["string", "string"], "boolean", (text: string, part) => text.endsWith(part)),
  )),
  instr: vectorized(K.locating(0), scalar(["string", "string", "int?", "int?"], "int", findOccurrence)),
  ...aliased("locate position", vectorized(K.locating(1), scalar(["string", "string", "int?"], "int", locate))),
  find_in_set: scalar(["string", "string"], "int", (item, list: string) => list.split(",").indexOf(item) + 1),
  replace: vectorized(
    K.replacing,
    scalar(
      ["string", "string", "string?"],
      "string",
      (text: string, part: string, other = "") => part === "" ? text : text.split(part).join(other),
    ),
  ),
  substring_index: vectorized(
    K.takingParts(true),
    scalar(["string", "string", "int"], "string", (text: string, delimiter: string, count: number) => {
      const parts = delimiter === "" ? [] : text.split(delimiter);
      return (count < 0 ? parts.slice(count) : parts.slice(0, count)).join(delimiter);
    }),
  ),
  split_part: vectorized(
    K.takingParts(false),
    scalar(["string", "string", "int"], "string", (text: string, delimiter: string, part: number) => {
      if (part === 0) throw new MolinoError("Cannot take part 0 of a text: parts count from 1, or from -1 at the end");
      return (delimiter === "" ? [text] : text.split(delimiter)).at(part > 0 ? part - 1 : part) ?? "";
    }),
  ),
};

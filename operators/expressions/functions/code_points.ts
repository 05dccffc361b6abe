/**
 * Strings by their code points, which is how functions of text count.
 *
 * @module
 */

const SURROGATE = /[\ud800-\udfff]/;

/** Something to index by code point: the text itself, unless it has some beyond U+FFFF. */
export function pointsOf(text: string): string | string[] {
  return SURROGATE.test(text) ? Array.from(text) : text;
}

export function cut(points: string | string[], start: number, end?: number): string {
  return typeof points === "string" ? points.slice(start, end) : points.slice(start, end).join("");
}

/** The text after its first `count` code points. */
export function dropPoints(text: string, count: number): string {
  return count <= 0 ? text : cut(pointsOf(text), count);
}

/** The position of the UTF-16 unit at `index`, or 0 for -1. */
export function positionOf(text: string, index: number): number {
  return index < 0 ? 0 : pointsOf(text.slice(0, index)).length + 1;
}

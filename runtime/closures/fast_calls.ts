/**
 * Faster forms of two built-ins that line-parsing functions spend most of their time in.
 *
 * Invariant: each gives what the built-in gives, for every input. It takes the common case and hands over the rest.
 *
 * @module
 */

const nativeSplit = String.prototype.split;
const POWERS_OF_TEN = Float64Array.from({ length: 16 }, (_, power) => Number(`1e${power}`));

/** `text.split(separator)`, for a separator that is not empty. */
export function splitText(text: string, separator: string): string[] {
  if (typeof text !== "string" || text.split !== nativeSplit) return text.split(separator);
  let end = text.indexOf(separator);
  if (end < 0) return [text];
  const first = text.slice(0, end);
  let start = end + separator.length;
  end = text.indexOf(separator, start);
  if (end < 0) return [first, text.slice(start)];
  // Starting with spare room and popping what is left of it is cheaper than growing.
  const parts = new Array<string>(16);
  parts[0] = first;
  let count = 1;
  do {
    parts[count++] = text.slice(start, end);
    start = end + separator.length;
    end = text.indexOf(separator, start);
  } while (end >= 0);
  parts[count++] = text.slice(start);
  while (parts.length > count) parts.pop();
  return parts;
}

/** `parseFloat(text)`. Up to 15 digits and a power of ten are both exact, so their quotient is rounded correctly. */
export function parseDecimal(text: string): number {
  if (typeof text !== "string" || text.length === 0 || text.length > 15) return parseFloat(text);
  const start = text.charCodeAt(0) === 0x2d ? 1 : 0;
  let digits = 0;
  let point = -1;
  for (let i = start; i < text.length; i++) {
    const digit = text.charCodeAt(i) - 0x30;
    if (digit >= 0 && digit <= 9) digits = digits * 10 + digit;
    else if (digit === -2 && point < 0) point = i;
    else return parseFloat(text);
  }
  if (text.length === start + (point < 0 ? 0 : 1)) return NaN;
  const value = point < 0 ? digits : digits / POWERS_OF_TEN[text.length - 1 - point];
  return start ? -value : value;
}

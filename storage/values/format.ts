/**
 * The binary form of a batch of JavaScript values. It lives only as long as a run, so it carries no version.
 *
 * A frame is a header, the values as tags with their payloads, and then the text of all its strings in one piece, so
 * that a frame costs one call to encode its text and one to decode it.
 *
 * | Bytes | Holds |
 * | --- | --- |
 * | 0-3 | how many values |
 * | 4-7 | where the text starts |
 * | 8 | 1 if the text is UTF-16, because it has a lone surrogate; 0 if UTF-8 |
 *
 * @module
 */

export const HEADER_BYTES = 9;

/** How deep a value may nest. A cyclic one is caught by it too. */
export const MAX_DEPTH = 500;

/** The first byte of a value. Lengths are variable-length integers; a string's counts UTF-16 units. */
export const Tag = {
  undefined: 0,
  null: 1,
  false: 2,
  true: 3,
  /** A length, as a value of its own: a small integer that is not negative. */
  natural: 4,
  double: 5,
  /** A string of hexadecimal digits. */
  bigint: 6,
  string: 7,
  bytes: 8,
  array: 9,
  /** A length and that many doubles. */
  doubles: 10,
  /** The number of a shape and a value for each of its fields. A new number is followed by its class and names. */
  object: 11,
  /** The index of a wrapper and its data. */
  wrapped: 12,
  /** The same as the value before it: a row that is its own sort key. */
  repeat: 13,
} as const;

/** The class numbers that every registry leaves free. */
export const PLAIN_OBJECT = 0, NULL_PROTOTYPE = 1;

/** Numbers users' classes, so that an instance is decoded with its methods. */
export interface Classes {
  /** The number of a prototype, or nothing if its instances cannot travel. */
  idOf(prototype: object): number | undefined;
  prototypeOf(id: number): object;
}

/**
 * How a CSV file is punctuated.
 *
 * @module
 */

/** Plain data. All but the separator are one ASCII character, or empty for none. */
export interface Dialect {
  readonly separator: string;
  readonly quote: string;
  /** Inside quotes, it makes the quote or the escape after it ordinary. A doubled quote always is. */
  readonly escape: string;
  /** A line that begins with it is skipped. */
  readonly comment: string;
  readonly trimsStart: boolean;
  readonly trimsEnd: boolean;
  /** What numbers have before their fraction. */
  readonly point: "." | ",";
  /** What they may have between their thousands. A space stands for those that do not break, too. */
  readonly thousands: string;
}

/** RFC 4180. */
export const STANDARD: Dialect = {
  separator: ",",
  quote: '"',
  escape: "",
  comment: "",
  trimsStart: false,
  trimsEnd: false,
  point: ".",
  thousands: "",
};

/** A field's text, or null if it is empty and has no quotes. */
export type Cell = string | null;

/** The byte of one of a dialect's characters, or 256 for none. */
export function byteOf(character: string): number {
  return character === "" ? 256 : character.charCodeAt(0);
}

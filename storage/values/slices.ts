/**
 * A piece of a string may keep alive all the text that it was cut from.
 *
 * @module
 */

/** From this length on, V8 makes a piece of a string point into the whole. */
export const SLICE_LENGTH = 13;

/** The same text, which keeps no other alive. Joining makes a copy. */
export function detached(text: string): string {
  return text.length >= SLICE_LENGTH ? ` ${text}`.slice(1) : text;
}

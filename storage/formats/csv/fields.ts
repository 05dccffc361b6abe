/**
 * Splits lines at a separator while they are still bytes, so that each different field is decoded once.
 *
 * Invariant: the fields are those that `split` gives for the decoded lines.
 *
 * @module
 */
import { tryUtf8 } from "../../files/encoding.ts";
import { Kernel, MARKS, OUT, TEXT, TEXT_BYTES } from "./kernel.ts";

const LF = 0x0a;
/** Past this many new fields, and this share of all, a dictionary costs more than it saves. */
const FREE_ENTRIES = 16_384;
const MOST_NEW_SHARE = 0.2;

/** The fields of some lines, and a cursor over those lines. It is valid until its cutter gets more bytes. */
export class Fields {
  readonly #bytes: Uint8Array;
  /** Where each field ends in those bytes. */
  readonly #marks: Int32Array;
  #start = 0;
  #end = 0;

  /**
   * The text of field `i` is `texts[codes[i]]`. Codes are below 2^16, and `base` is a multiple of that, which changes
   * when the codes get other meanings.
   */
  constructor(
    { bytes }: Kernel,
    readonly lineCount: number,
    readonly codes: Int32Array,
    readonly texts: string[],
    readonly base: number,
  ) {
    this.#bytes = bytes;
    this.#marks = new Int32Array(bytes.buffer, MARKS, codes.length);
  }

  /** Moves to the next line, and gives the code of its first field, or -1 at the end. */
  nextLine(): number {
    const bytes = this.#bytes, marks = this.#marks;
    let end = this.#start = this.#end;
    if (end === marks.length) return -1;
    while (bytes[marks[end++]] !== LF);
    this.#end = end;
    return this.codes[this.#start];
  }

  /** The fields of the current line. V8 can do without the array of a literal. */
  split(): string[] {
    const { codes, texts } = this;
    const start = this.#start, count = this.#end - start;
    if (count === 2) return [texts[codes[start]], texts[codes[start + 1]]];
    if (count === 3) return [texts[codes[start]], texts[codes[start + 1]], texts[codes[start + 2]]];
    const fields = new Array<string>(count);
    for (let i = 0; i < count; i++) fields[i] = texts[codes[start + i]];
    return fields;
  }
}

export class FieldCutter implements Disposable {
  readonly #kernel: Kernel;
  readonly #dictionary: number;
  #texts: string[] = [];
  #base = 0;
  /** How many more new fields it takes before it gives up. */
  #credit = FREE_ENTRIES;

  /** `separator` is one character of ASCII that does not end a line. */
  constructor(separator: string) {
    this.#kernel = new Kernel({ separator, quote: "", escape: "", comment: "", point: ".", thousands: "" });
    this.#dictionary = this.#kernel.newDictionary()!;
  }

  /** Nothing if the lines are very long, end in a lone CR, are not UTF-8, or seldom repeat a field. */
  cut(lines: Uint8Array): Fields | undefined {
    if (this.#credit < 0 || lines.length >= TEXT_BYTES / 2) return undefined;
    const { exports, bytes } = this.#kernel;
    const end = this.#kernel.load(lines.at(-1) === LF ? [lines] : [lines, Uint8Array.of(LF)]);
    const lineCount = exports.index(TEXT, end, MARKS, 0);
    if (lineCount < 0) return undefined;
    const count = exports.markCount.value as number;
    const size = exports.codes(MARKS, 4, count, this.#dictionary, OUT);
    if (size < 0) {
      exports.clear(this.#dictionary);
      this.#texts = [];
      this.#base = (this.#base + 2 ** 16) % 2 ** 30;
      return undefined;
    }
    const added = size > this.#texts.length
      ? tryUtf8(this.#kernel.entries(this.#dictionary, this.#texts.length))
      : null;
    if (added === undefined) return void (this.#credit = -1);
    this.#credit += MOST_NEW_SHARE * count - (size - this.#texts.length);
    for (const text of added?.split("\n") ?? []) this.#texts.push(text);
    return new Fields(this.#kernel, lineCount, new Int32Array(bytes.buffer, OUT, count), this.#texts, this.#base);
  }

  [Symbol.dispose](): void {
    this.#kernel[Symbol.dispose]();
  }
}

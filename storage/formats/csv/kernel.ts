/**
 * An instance of the WebAssembly kernel, and the layout of its memory.
 *
 * @module
 */
import { KB, MB } from "../../sizes.ts";
import type { ValueExports } from "../text_values.ts";
import { byteOf, type Dialect } from "./dialect.ts";
import { KERNEL_WASM } from "./kernel_wasm.ts";

/** The most text that it takes at once. */
export const TEXT_BYTES = 1.25 * MB;
/** How many columns of a file may have a dictionary. */
const MOST_DICTIONARIES = 32;
const PADDING = 256;

/** Addresses. A text has at most one mark for each byte, and one record for each two. */
export const TEXT = 64 * KB;
export const MARKS = TEXT + TEXT_BYTES + PADDING;
export const OUT = MARKS + 4 * TEXT_BYTES + PADDING;
export const ROWS = OUT + 4 * TEXT_BYTES + PADDING;
export const FLAGS = ROWS + 2 * TEXT_BYTES + PADDING;
export const ENTRY_MARKS = FLAGS + TEXT_BYTES / 2 + PADDING;
export const NULL_TEXT = ENTRY_MARKS + 4 * 2 ** 16 + PADDING;
export const NULL_TEXT_BYTES = KB;
const DICTIONARIES = NULL_TEXT + NULL_TEXT_BYTES + PADDING;

type Characters = Pick<Dialect, "separator" | "quote" | "escape" | "comment" | "point" | "thousands">;

/** The mark of a column's first field, the bytes from one record's marks to the next, and how many records there are. */
export type Column = [mark: number, step: number, rows: number];

/** kernel.as says what each does. */
interface Exports
  extends ValueExports, Record<keyof Characters | "markCount" | "DICTIONARY_BYTES", WebAssembly.Global> {
  readonly memory: WebAssembly.Memory;
  index(text: number, end: number, marks: number, width: number): number;
  quoting(text: number, end: number): number;
  values(
    ...args: [
      ...Column,
      kind: number,
      scale: number,
      most: bigint,
      order: number,
      nullWord: bigint,
      out: number,
      flags: number,
    ]
  ): void;
  texts(
    ...args: [
      ...Column,
      trims: number,
      nullText: number,
      nullLength: number,
      out: number,
      offsets: number,
      flags: number,
    ]
  ): void;
  hasLeadingZero(...args: Column): number;
  codes(...args: [...Column, dictionary: number, out: number]): number;
  clear(dictionary: number): void;
  entryOf(dictionary: number, code: number): number;
  markEntries(dictionary: number, first: number, count: number, marks: number): void;
}

let module: WebAssembly.Module | undefined;
/** An instance that nothing uses. Making one for each small file would run out of address space. */
let idle: Exports | undefined;

/** Whether the kernel can read a dialect at all. */
export function isScannable({ separator }: Dialect): boolean {
  return separator.length === 1 && byteOf(separator) < 0x80;
}

export class Kernel implements Disposable {
  readonly exports: Exports;
  readonly bytes: Uint8Array<ArrayBuffer>;
  readonly words: Uint32Array<ArrayBuffer>;
  readonly #separator: number;
  #dictionaries = 0;

  constructor(dialect: Characters) {
    this.exports = idle ?? instantiate();
    idle = undefined;
    this.bytes = new Uint8Array(this.exports.memory.buffer as ArrayBuffer);
    this.words = new Uint32Array(this.bytes.buffer);
    this.#separator = byteOf(dialect.separator);
    for (const name of ["separator", "quote", "escape", "comment", "point", "thousands"] as const) {
      this.exports[name].value = byteOf(dialect[name]);
    }
  }

  /** Copies text in, after the byte `before`, and gives the address of its end. */
  load(parts: readonly Uint8Array[], before = 0x0a): number {
    let end = TEXT;
    this.bytes[TEXT - 1] = before;
    for (const part of parts) this.bytes.set(part, (end += part.length) - part.length);
    this.bytes.fill(this.#separator, end, end + 128);
    return end;
  }

  /** The address of an empty dictionary, while there are any left. */
  newDictionary(): number | undefined {
    if (this.#dictionaries === MOST_DICTIONARIES) return undefined;
    const address = DICTIONARIES + this.#dictionaries++ * (this.exports.DICTIONARY_BYTES.value as number);
    this.exports.clear(address);
    return address;
  }

  /** The texts of a dictionary's entries from `first` on, of which there is one at least, with line feeds between. */
  entries(dictionary: number, first: number): Uint8Array {
    const [start, last] = [first, this.words[dictionary / 4] - 1].map((code) =>
      this.exports.entryOf(dictionary, code) / 4
    );
    return this.bytes.subarray(this.words[start + 1], this.words[last + 1] + this.words[last]);
  }

  [Symbol.dispose](): void {
    idle = this.exports;
  }
}

/** The system commits only the pages that are written. */
function instantiate(): Exports {
  module ??= new WebAssembly.Module(Uint8Array.fromBase64(KERNEL_WASM));
  const exports = new WebAssembly.Instance(module).exports as unknown as Exports;
  exports.memory.grow(
    Math.ceil((DICTIONARIES + MOST_DICTIONARIES * (exports.DICTIONARY_BYTES.value as number)) / (64 * KB)),
  );
  return exports;
}

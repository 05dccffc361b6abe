/**
 * Values of the type `variant`: any JSON value, whose leaves may also be dates, timestamps or bytes.
 *
 * A variant is held as the UTF-8 of compact JSON, so equal variants have equal bytes. Keys are in order. A number is a
 * double exactly if it has an exponent. A leaf that JSON has no form for is its type's name and then its text in quotes.
 *
 * @module
 */
import { compareStrings } from "../values/compare.ts";

/** A leaf's `text` is what a cast from a string reads as its value. For `binary` it is Base64. */
export interface VariantLeaf {
  readonly type: "void" | "boolean" | "bigint" | "decimal" | "double" | "string" | TaggedType;
  readonly text: string;
}

export type TaggedType = "float" | "date" | "timestamp" | "timestamp_ntz" | "binary" | "double";

export type Variant = VariantLeaf | Variant[] | Map<string, Variant>;

export const VARIANT_NULL: VariantLeaf = { type: "void", text: "null" };

/** How deep a variant may nest. */
export const MAX_VARIANT_DEPTH = 500;

const TOKEN =
  /[ \t\n\r]*(?:([[\]{},:])|([a-z_]*)("[^"\\]*(?:\\.[^"\\]*)*")|(-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?)|(true|false|null)|$)/y;

const encoder = new TextEncoder();
const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

export function isLeaf(variant: Variant): variant is VariantLeaf {
  return "text" in variant;
}

export function encodeVariant(variant: Variant): Uint8Array {
  return encoder.encode(write(variant, writeStoredLeaf));
}

export function decodeVariant(bytes: Uint8Array): Variant {
  return new Reader(decoder.decode(bytes), true).readAll();
}

/** Nothing if the text is not JSON, repeats a key, or nests too deep. */
export function parseJsonVariant(text: string): Variant | undefined {
  try {
    return new Reader(text, false).readAll();
  } catch (error) {
    if (error instanceof SyntaxError) return undefined;
    throw error;
  }
}

/** `writeNumber` gives the text of a double or a float. */
export function variantToJson(variant: Variant, writeNumber: (value: number) => string): string {
  return write(variant, ({ type, text }) => {
    if (type === "decimal") return text.includes(".") ? text.replace(/\.?0+$/, "") : text;
    if (type === "double" || type === "float") return Number.isFinite(+text) ? writeNumber(+text) : `"${text}"`;
    return type === "void" || type === "boolean" || type === "bigint" ? text : JSON.stringify(text);
  });
}

function writeStoredLeaf({ type, text }: VariantLeaf): string {
  if (type === "string") return JSON.stringify(text);
  if (type === "double" && Number.isFinite(+text)) return (+text).toExponential();
  return ["void", "boolean", "bigint", "decimal"].includes(type) ? text : `${type}"${text}"`;
}

function write(variant: Variant, writeLeaf: (leaf: VariantLeaf) => string): string {
  if (isLeaf(variant)) return writeLeaf(variant);
  if (Array.isArray(variant)) return `[${variant.map((item) => write(item, writeLeaf))}]`;
  const entries = [...variant].sort(([a], [b]) => compareStrings(a, b));
  return `{${entries.map(([key, value]) => `${JSON.stringify(key)}:${write(value, writeLeaf)}`)}}`;
}

function numberLeaf(text: string): VariantLeaf {
  const digits = text.replace(/^-?0?|\./g, "").length;
  if (/e/i.test(text) || digits > 38) return { type: "double", text };
  const isWhole = !text.includes(".") && BigInt.asIntN(64, BigInt(text)) === BigInt(text);
  return isWhole ? { type: "bigint", text: text === "-0" ? "0" : text } : { type: "decimal", text };
}

/** Throws a SyntaxError for what is not JSON. */
class Reader {
  #at = 0;
  #token!: RegExpExecArray;

  constructor(readonly text: string, readonly allowsTags: boolean) {
    this.#advance();
  }

  readAll(): Variant {
    const variant = this.#read(0);
    if (this.#token[0].trim() !== "") throw new SyntaxError();
    return variant;
  }

  #advance(): RegExpExecArray {
    const taken = this.#token;
    TOKEN.lastIndex = this.#at;
    const next = TOKEN.exec(this.text);
    if (!next) throw new SyntaxError();
    this.#token = next;
    this.#at = TOKEN.lastIndex;
    return taken;
  }

  #accept(mark: string): boolean {
    return this.#token[1] === mark && this.#advance() !== undefined;
  }

  #read(depth: number): Variant {
    const [, mark, tag, quoted, number, word] = this.#advance();
    if (number) return numberLeaf(number);
    if (word) return word === "null" ? VARIANT_NULL : { type: "boolean", text: word };
    if (quoted && (!tag || this.allowsTags)) return { type: tag as TaggedType || "string", text: JSON.parse(quoted) };
    if (depth === MAX_VARIANT_DEPTH || mark !== "[" && mark !== "{") throw new SyntaxError();
    if (mark === "[") return this.#readMembers("]", () => this.#read(depth + 1));
    const entries = this.#readMembers("}", () => this.#readEntry(depth + 1));
    const object = new Map(entries);
    if (object.size < entries.length) throw new SyntaxError();
    return object;
  }

  #readEntry(depth: number): [string, Variant] {
    const [, , tag, quoted] = this.#advance();
    if (tag || !quoted || !this.#accept(":")) throw new SyntaxError();
    return [JSON.parse(quoted), this.#read(depth)];
  }

  #readMembers<Member>(close: string, read: () => Member): Member[] {
    const members: Member[] = [];
    while (!this.#accept(close)) {
      if (members.length > 0 && !this.#accept(",")) throw new SyntaxError();
      members.push(read());
    }
    return members;
  }
}

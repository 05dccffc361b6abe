/**
 * Numbers strings, and other values that are not doubles, in order of arrival. Null is a value like the others.
 *
 * @module
 */
import { take } from "../../storage/columns/reshape.ts";
import type { DataType } from "../../storage/columns/types.ts";
import type { Vector } from "../../storage/columns/vector.ts";
import { sizeOf } from "../../storage/values/size_of.ts";
import { detached } from "../../storage/values/slices.ts";

/** A `Map` stops at 2^24 keys. Before that, it says that it is too large for any budget. */
const MOST_VALUES = 2 ** 23;

export class Interner {
  readonly values: unknown[] = [];
  readonly #numbers = new Map<unknown, number>();
  #bytes = 0;
  /** For the latest dictionary: each entry's number plus two, or 0 until it is looked up. */
  #known = new Int32Array(0);
  #dictionary?: unknown;
  /** How many of its first entries have their code for a number. */
  #agreed = 0;

  get bytes(): number {
    return this.values.length < MOST_VALUES ? this.#bytes : Infinity;
  }

  /** A new value gets the next number if `adds`, and else -1. */
  numberOf(value: unknown, adds: boolean): number {
    const key = typeof value === "object" && value !== null ? textOf(value) : value;
    const number = this.#numbers.get(key);
    if (number !== undefined || !adds) return number ?? -1;
    const own = typeof value === "string" ? detached(value) : value;
    this.#numbers.set(key === value ? own : key, this.values.length);
    this.#bytes += 64 + (key === value ? 1 : 2) * sizeOf(value, 2);
    return this.values.push(own) - 1;
  }

  /** The result may be the vector's own codes. */
  numbersOf({ values, nulls, codes }: Vector, adds: boolean): Int32Array {
    if (codes && !nulls && adds && this.#agreesWith(values as unknown[])) return codes;
    const numbers = new Int32Array((codes ?? values).length);
    if (!codes) {
      for (let i = 0; i < numbers.length; i++) numbers[i] = this.numberOf(nulls?.[i] ? null : values[i], adds);
      return numbers;
    }
    const known = this.#knownFor(values as unknown[]);
    if (!nulls && translate(codes, known, numbers)) return numbers;
    for (let i = 0; i < numbers.length; i++) {
      if (nulls !== undefined && nulls[i] !== 0) numbers[i] = this.numberOf(null, adds);
      else numbers[i] = (known[codes[i]] ||= this.numberOf(values[codes[i]], adds) + 2) - 2;
    }
    return numbers;
  }

  /** The values of these numbers. */
  vectorOf(numbers: Int32Array, type: DataType): Vector {
    const nullNumber = this.#numbers.get(null);
    const nulls = nullNumber === undefined
      ? undefined
      : Uint8Array.from(numbers, (number) => Number(number === nullNumber));
    return type.kind === "string"
      ? { values: this.values, codes: numbers, nulls }
      : { ...take({ values: this.values }, numbers), nulls };
  }

  /** Whether each entry's number is its code, as when the first dictionary is in order of arrival too. */
  #agreesWith(dictionary: unknown[]): boolean {
    const known = this.#knownFor(dictionary);
    while (this.#agreed < dictionary.length && known[this.#agreed] === this.#agreed + 2) this.#agreed++;
    return this.#agreed === dictionary.length;
  }

  #knownFor(dictionary: unknown[]): Int32Array {
    if (dictionary !== this.#dictionary) [this.#known, this.#agreed] = [new Int32Array(dictionary.length), 0];
    this.#dictionary = dictionary;
    if (this.#known.length < dictionary.length) {
      this.#known = new Int32Array(this.#known.buffer.transfer(8 * dictionary.length));
    }
    return this.#known;
  }
}

/** Writes the number of each code, and says whether all were known. */
function translate(codes: Int32Array, known: Int32Array, numbers: Int32Array): boolean {
  for (let i = 0; i < codes.length; i++) if ((numbers[i] = known[codes[i]] - 2) === -2) return false;
  return true;
}

/** A text that two values of one type share exactly when they are equal. */
export function textOf(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value);
  return Array.isArray(value) ? `[${value.map(textOf)}]` : ArrayBuffer.isView(value) ? `<${value}>` : String(value);
}

/**
 * Numbers the distinct keys of rows in order of arrival: the hash table of grouping and of joins.
 *
 * Each key column becomes 32-bit words: a number is the two halves of its double, and anything else is interned. So one
 * table of typed arrays serves all types, and no object is made for a row. One key of whole numbers is not hashed for
 * as long as its values lie close together.
 *
 * @module
 */
import { takeInts } from "../../storage/columns/reshape.ts";
import type { DataType } from "../../storage/columns/types.ts";
import { allocate, formOf, type Vector } from "../../storage/columns/vector.ts";
import { Interner } from "./interner.ts";
import { doublesOf, isWhole, KeyRange } from "./key_range.ts";

/** The high word of a NaN that no arithmetic makes. It stands for null. */
const NULL_BITS = 0x7ff12345;
/** 2^32 over the golden ratio. A slot is the high bits of a product with it. */
const GOLDEN = 0x9e3779b1;

/** Open addressing, at most half full. A slot is the key's number plus one, and then its words. */
interface Slots {
  cells: Int32Array;
  mask: number;
  size: number;
}

type Probe = (
  slots: Slots,
  words: Int32Array[],
  start: number,
  end: number,
  numbers: Int32Array,
  adds: boolean,
) => number;

const probes = new Map<string, Probe>();

export class KeyIndex {
  readonly #types: readonly DataType[];
  readonly #interners: Interner[];
  /** How many words each column has. */
  readonly #widths: number[];
  readonly #stride: number;
  readonly #slots: Slots;
  readonly #probe: Probe;
  #range?: KeyRange;

  /** `expected` saves growing, if the number of keys is about known. */
  constructor(types: readonly DataType[], expected = 0) {
    this.#types = types;
    this.#interners = types.map(() => new Interner());
    this.#widths = types.map((type) => formOf(type) === "boxed" ? 1 : 2);
    this.#stride = this.#widths.reduce((sum, width) => sum + width, 1);
    const capacity = this.#isInterned ? 0 : 2 ** Math.ceil(Math.log2(Math.max(64, 2 * expected + 2)));
    this.#slots = { cells: new Int32Array(capacity * this.#stride), mask: capacity - 1, size: 0 };
    this.#probe = probes.getOrInsertComputed(this.#widths.join(), () => writeProbe(this.#widths));
    if (expected === 0 && types.length === 1 && isWhole(types[0])) this.#range = new KeyRange();
  }

  get size(): number {
    return this.#isInterned ? this.#interners[0].values.length : (this.#range ?? this.#slots).size;
  }

  /** It counts the room that its next growth needs too. */
  get bytes(): number {
    return this.#range?.bytes ??
      this.#interners.reduce((sum, { bytes }) => sum + bytes, 2 * this.#slots.cells.byteLength);
  }

  /** With one interned column, its number is the key's. */
  get #isInterned(): boolean {
    return this.#stride === 2;
  }

  /** The number of each row's key. A new key gets the next number if `adds`, and else -1. */
  numbersOf(keys: readonly Vector[], length: number, adds: boolean): Int32Array {
    if (this.#range) {
      const doubles = adds && !keys[0].nulls && doublesOf(keys[0]);
      const numbers = doubles && this.#range.add(doubles);
      if (numbers) return numbers;
      const [known, { size }] = [this.keys(), this];
      this.#range = undefined;
      this.numbersOf(known, size, true);
    }
    const words = keys.map((key, i) =>
      this.#widths[i] === 1 ? this.#interners[i].numbersOf(key, adds) : this.#halves(key, i, adds)
    );
    if (this.#isInterned) return words[0];
    const numbers = new Int32Array(length);
    for (let done = 0; (done = this.#probe(this.#slots, words, done, length, numbers, adds)) < length;) this.#grow();
    return numbers;
  }

  /** All keys, by their numbers. */
  keys(): Vector[] {
    if (this.#range) return [{ values: narrowed(this.#types[0], this.#range.keys()) }];
    const [{ cells }, { size }, stride] = [this.#slots, this, this.#stride];
    const places = new Int32Array(size);
    for (let at = 0; at < cells.length; at += stride) if (cells[at] > 0) places[cells[at] - 1] = at;
    let offset = 1;
    return this.#types.map((type, i) => {
      const own = cells.subarray(offset);
      offset += this.#widths[i];
      const interner = this.#interners[i];
      if (this.#widths[i] === 2) return fromHalves(type, own, places, interner);
      return interner.vectorOf(this.#isInterned ? places.map((_, number) => number) : takeInts(own, places), type);
    });
  }

  /** A column of numbers as the halves of doubles, with one pattern of bits for each value. */
  #halves({ values, nulls }: Vector, column: number, adds: boolean): Int32Array {
    const form = formOf(this.#types[column]);
    let doubles = values as Float64Array;
    if (Array.isArray(values)) {
      // A bigint becomes its interned number plus a half, which no whole number equals.
      const interner = this.#interners[column];
      doubles = Float64Array.from(
        values,
        (value) => typeof value === "bigint" ? interner.numberOf(value, adds) + 0.5 : value as number,
      );
    } else if (form !== "exact" || nulls) {
      doubles = new Float64Array(values);
    }
    if (form === "doubles") {
      for (let i = 0; i < doubles.length; i++) {
        doubles[i] = doubles[i] === doubles[i] ? doubles[i] + 0 : NaN;
      }
    }
    const halves = new Int32Array(doubles.buffer, doubles.byteOffset, 2 * doubles.length);
    for (let i = 0; nulls && i < nulls.length; i++) {
      if (nulls[i] === 0) continue;
      halves[2 * i] = 0;
      halves[2 * i + 1] = NULL_BITS;
    }
    return halves;
  }

  #grow(): void {
    const [slots, stride] = [this.#slots, this.#stride];
    const old = slots.cells;
    const factor = slots.size < 1 << 16 ? 4 : 2;
    const [cells, mask] = [
      slots.cells = new Int32Array(factor * old.length),
      slots.mask = factor * (slots.mask + 1) - 1,
    ];
    for (let from = 0; from < old.length; from += stride) {
      if (old[from] === 0) continue;
      let hash = 0;
      for (let word = 1; word < stride; word++) hash = Math.imul(hash ^ hash >>> 15 ^ old[from + word], GOLDEN);
      let slot = hash >>> Math.clz32(mask);
      while (cells[slot * stride] !== 0) slot = slot + 1 & mask;
      for (let word = 0; word < stride; word++) cells[slot * stride + word] = old[from + word];
    }
  }
}

function fromHalves(type: DataType, cells: Int32Array, places: Int32Array, { values: bigints }: Interner): Vector {
  const doubles = new Float64Array(places.length);
  const halves = new Int32Array(doubles.buffer);
  let nulls: Uint8Array | undefined;
  for (let i = 0; i < places.length; i++) {
    const high = cells[places[i] + 1];
    if (high === NULL_BITS) (nulls ??= new Uint8Array(places.length))[i] = 1;
    halves[2 * i] = cells[places[i]];
    halves[2 * i + 1] = high === NULL_BITS ? 0 : high;
  }
  if (bigints.length > 0) {
    return { values: Array.from(doubles, (value) => Number.isInteger(value) ? value : bigints[value - 0.5]), nulls };
  }
  return { values: narrowed(type, doubles), nulls };
}

/** Doubles in the kind of array that holds `type`. */
function narrowed(type: DataType, doubles: Float64Array): Vector["values"] {
  const form = formOf(type);
  if (form === "doubles" || form === "exact") return doubles;
  const values = allocate(form, doubles.length) as Int32Array;
  values.set(doubles);
  return values;
}

/** The loop for keys of these widths. It stops where the table has to grow, and says at which row. */
function writeProbe(widths: readonly number[]): Probe {
  const reads = widths.flatMap((width, i) =>
    width === 1 ? [`column${i}[i]`] : [`column${i}[2 * i]`, `column${i}[2 * i + 1]`]
  );
  const each = (write: (word: number) => string, separator = " ") =>
    reads.map((_, word) => write(word)).join(separator);
  const source = `"use strict"; return (slots, words, start, end, numbers, adds) => {
    const { cells, mask } = slots, shift = Math.clz32(mask);
    ${widths.map((_, i) => `const column${i} = words[${i}];`).join(" ")}
    let size = slots.size, i = start;
    for (; i < end && (!adds || 2 * size <= mask); i++) {
      let hash = 0;
      ${each((word) => `const w${word} = ${reads[word]};`)}
      ${each((word) => `hash = Math.imul(hash ^ hash >>> 15 ^ w${word}, ${GOLDEN | 0});`)}
      for (let slot = hash >>> shift;; slot = slot + 1 & mask) {
        const at = slot * ${reads.length + 1}, number = cells[at];
        if (number === 0 && adds) {
          ${each((word) => `cells[at + ${word + 1}] = w${word};`)}
          numbers[i] = size;
          cells[at] = ++size;
          break;
        }
        if (number === 0 || ${each((word) => `cells[at + ${word + 1}] === w${word}`, " && ") || "true"}) {
          numbers[i] = number - 1;
          break;
        }
      }
    }
    slots.size = size;
    return i;
  };`;
  return new Function(source)();
}

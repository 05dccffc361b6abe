/**
 * Numbers the keys of groups. Texts often follow from the numbers beside them, as a name does from an id. For as long
 * as that holds, they are only compared with their group's, and never hashed.
 *
 * @module
 */
import { sliceBatch } from "../../storage/columns/reshape.ts";
import type { DataType } from "../../storage/columns/types.ts";
import { valuesOf, type Vector, vectorOf } from "../../storage/columns/vector.ts";
import { detached } from "../../storage/values/slices.ts";
import { KeyIndex } from "./key_index.ts";
import { isWhole } from "./key_range.ts";

export class GroupKeys {
  readonly #types: readonly DataType[];
  #index: KeyIndex;
  /** For each column that the index leaves out, the text of each group. */
  #texts: (unknown[] | undefined)[];
  #textBytes = 0;

  constructor(types: readonly DataType[]) {
    const mayFollow = types.some(isWhole);
    this.#types = types;
    this.#texts = types.map(({ kind }) => mayFollow && kind === "string" ? [] : undefined);
    this.#index = new KeyIndex(types.filter((_, i) => !this.#texts[i]));
  }

  get size(): number {
    return this.#index.size;
  }

  /** It counts the room that hashing the texts after all would need. */
  get bytes(): number {
    return this.#index.bytes + this.#textBytes;
  }

  /** The number of each row's key. A new key gets the next number. */
  add(keys: readonly Vector[], length: number): Int32Array {
    const before = this.size;
    const numbers = this.#index.numbersOf(keys.filter((_, i) => !this.#texts[i]), length, true);
    if (this.#texts.every((texts, i) => !texts || this.#follows(valuesOf(keys[i]), numbers, texts))) return numbers;
    const known = sliceBatch({ length: this.size, columns: this.keys() }, 0, before);
    [this.#index, this.#texts, this.#textBytes] = [new KeyIndex(this.#types), [], 0];
    this.#index.numbersOf(known.columns, before, true);
    return this.#index.numbersOf(keys, length, true);
  }

  /** All keys, by their numbers. */
  keys(): Vector[] {
    const indexed = this.#index.keys();
    return this.#types.map((type, i) => this.#texts[i] ? vectorOf(type, this.#texts[i]) : indexed.shift()!);
  }

  /** Notes the texts of new groups, and says whether each row has its group's. */
  #follows(values: readonly unknown[], numbers: Int32Array, texts: unknown[]): boolean {
    for (let row = 0; row < numbers.length; row++) {
      const text = values[row] as string | null;
      if (numbers[row] === texts.length) {
        texts.push(text && detached(text));
        this.#textBytes += 96 + 2 * (text?.length ?? 0);
      } else if (texts[numbers[row]] !== text) return false;
    }
    return true;
  }
}

/**
 * The groups of an aggregation that are in memory: their keys in a hash table, and an accumulator for each aggregate.
 *
 * @module
 */
import { ints, intsOf } from "../../../storage/columns/fixed_vector.ts";
import { selectionOf } from "../../../storage/columns/reshape.ts";
import { firstRowOnly, takeInts } from "../../../storage/columns/selection.ts";
import type { DataType } from "../../../storage/columns/types.ts";
import { type Batch, BATCH_ROWS, type Vector } from "../../../storage/columns/vector.ts";
import { KeyIndex } from "../../../storage/hash/key_index.ts";
import { MB } from "../../../storage/sizes.ts";
import type { Accumulator } from "../../expressions/accumulators/accumulator.ts";
import { type Runtime, runtimeFor } from "../../expressions/compile.ts";
import type { QueryEnvironment } from "../../expressions/environment.ts";
import type { Aggregate } from "../../expressions/expr.ts";
import { type AggregateFunction, createAccumulator } from "../../expressions/functions/definition.ts";

/**
 * The tags of batches. An untagged one has the input's columns. In `ROWS` the keys are encoded, and in `STATES` the
 * accumulators' states stand for the arguments; both begin with the encoded key, and end with its hash. With no keys,
 * `STATES` has the states alone.
 */
export const ROWS = 1, STATES = 2;

/** Plain data. The keys are the first columns of the input. */
export interface Grouping {
  readonly keyTypes: readonly DataType[];
  /** `places` says which columns of the input are an aggregate's arguments. */
  readonly measures: readonly { readonly call: Aggregate; readonly places: readonly number[] }[];
  /** The columns of the input, past the keys, that are arguments. `ROWS` carries these. */
  readonly argumentPlaces: readonly number[];
  readonly environment: QueryEnvironment;
}

/** A key's share of the buckets, its offset and its hash. */
const BYTES_PER_KEY = 24;

export class Groups implements Disposable {
  /** How many rows or states have been added. */
  rows = 0;
  readonly #grouping: Grouping;
  readonly #index?: KeyIndex;
  readonly #accumulators: Accumulator[];

  constructor(grouping: Grouping, runtime: Runtime) {
    this.#grouping = grouping;
    this.#index = grouping.keyTypes.length > 0 ? new KeyIndex(grouping.keyTypes) : undefined;
    this.#accumulators = grouping.measures.map(({ call }) =>
      createAccumulator(runtime.functions.get(call.name) as AggregateFunction, call)
    );
    for (const accumulator of this.#accumulators) accumulator.grow(this.size);
  }

  get size(): number {
    return this.#index?.size ?? 1;
  }

  /** The size of the groups themselves. It depends on nothing but the batches that were added. */
  get bytes(): number {
    const keyBytes = this.#index ? this.#index.table.keyBytes + BYTES_PER_KEY * this.size : 0;
    return this.#accumulators.reduce((sum, { bytes }) => sum + bytes, keyBytes);
  }

  /** Adds a batch of any tag, and gives each row's group, which is valid until the next call. */
  add({ length, columns, tag }: Batch): Int32Array {
    const { keyTypes, measures, argumentPlaces } = this.#grouping;
    const groups = !this.#index
      ? firstRowOnly(length)
      : tag
      ? this.#index.insertEncoded(columns[0], intsOf(columns.at(-1)!))
      : this.#index.insert(columns.slice(0, keyTypes.length), length);
    const flat = new Map<number, Vector>();
    const columnAt = (place: number) => columns[tag ? 1 + argumentPlaces.indexOf(place) : place];
    const flatColumnAt = (place: number) => flat.getOrInsertComputed(place, () => columnAt(place).flat());
    this.rows += length;
    this.#accumulators.forEach((accumulator, i) => {
      const { call, places } = measures[i];
      accumulator.grow(this.size);
      if (tag === STATES) return accumulator.merge(groups, columns[this.#index ? 1 + i : i]);
      // A count reads only nulls, so its arguments keep their dictionaries.
      const args = places.map(call.name === "count" ? columnAt : flatColumnAt);
      addRows(accumulator, groups, args, call.isFiltered);
    });
    return groups;
  }

  /** Batches tagged `STATES`, in the order in which their groups arrived. `more` is a column to put before the hash. */
  *states(...more: Vector[]): Generator<Batch> {
    const states = [...this.#accumulators.map((accumulator) => accumulator.state(this.size)), ...more];
    const table = this.#index?.table;
    for (const { start, end, columns } of this.#cut(states)) {
      const all = table ? [table.keys(start, end), ...columns, ints(table.hashes(start, end))] : columns;
      yield { length: end - start, columns: all, tag: STATES };
    }
  }

  /** The keys and the results, in the order in which their groups arrived, and then the columns of `more`. */
  *results(...more: Vector[]): Generator<Batch> {
    const results = [...this.#accumulators.map((accumulator) => accumulator.result(this.size)), ...more];
    for (const { start, end, columns } of this.#cut(results)) {
      yield { length: end - start, columns: [...this.#index?.columns(start, end) ?? [], ...columns] };
    }
  }

  [Symbol.dispose](): void {
    this.#index?.[Symbol.dispose]();
    for (const accumulator of this.#accumulators) accumulator[Symbol.dispose]?.();
  }

  /** Cuts columns that have a row for each group into batches of ordinary size. */
  *#cut(whole: readonly Vector[]): Generator<{ start: number; end: number; columns: Vector[] }> {
    const { size } = this;
    const bytes = whole.reduce((sum, column) => sum + column.byteLength, this.#index?.table.keyBytes ?? 0);
    const step = Math.max(1, Math.min(BATCH_ROWS, Math.floor(size * MB / (bytes + 1))));
    for (let start = 0; start < size; start += step) {
      const end = Math.min(size, start + step);
      yield { start, end, columns: whole.map((column) => column.slice(start, end)) };
    }
  }
}

/** With `isFiltered`, the last argument says which rows count. */
function addRows(accumulator: Accumulator, groups: Int32Array, args: Vector[], isFiltered?: boolean): void {
  const rows = isFiltered ? selectionOf(args.pop()!) : undefined;
  if (!rows || rows.length === groups.length) accumulator.add(groups, args);
  else accumulator.add(takeInts(groups, rows), args.map((arg) => arg.take(rows)));
}

/** Loads the aggregates' definitions. */
export function loadRuntime({ measures, environment }: Grouping, partition: number): Promise<Runtime> {
  return runtimeFor(measures.map(({ call }) => ({ ...call, args: [] })), { ...environment, partition });
}

/**
 * Aggregates that keep a group's values: all of them in order, or each different one with its count.
 *
 * @module
 */
import { vectorOf } from "../../../storage/columns/build.ts";
import { concatVectors } from "../../../storage/columns/concat.ts";
import { doubles, doublesOf, ints, intsOf } from "../../../storage/columns/fixed_vector.ts";
import { asList, asStruct, ListVector, StructVector } from "../../../storage/columns/nested_vector.ts";
import { groupByBucket, rowsWhere, takeDoubles, takeInts } from "../../../storage/columns/selection.ts";
import { type DataType, INT } from "../../../storage/columns/types.ts";
import type { Vector } from "../../../storage/columns/vector.ts";
import { KeyIndex } from "../../../storage/hash/key_index.ts";
import { type Accumulator, withRoom } from "./accumulator.ts";

/** Keeps the values that are not null as they come, and sorts them by group once, at the end. */
export class ValueCollector implements Accumulator {
  readonly #groups: Vector[] = [];
  readonly #values: Vector[] = [];
  #bytes = 0;

  /** `finish` makes the results from each group's list. It may reorder the items in place. */
  constructor(readonly type: DataType, readonly finish: (lists: ListVector) => Vector) {}

  /** Sorting them takes as much again, and more. */
  get bytes(): number {
    return 3 * this.#bytes;
  }

  grow(): void {}

  add(groups: Int32Array, [values]: readonly Vector[]): void {
    const rows = values.nulls && rowsWhere(values.nulls, 0);
    if (rows) this.#keep(takeInts(groups, rows), values.take(rows));
    else this.#keep(groups.slice(), values);
  }

  merge(groups: Int32Array, state: Vector): void {
    const lists = asList(state);
    this.#keep(takeInts(groups, lists.parents()), lists.items);
  }

  state(count: number): ListVector {
    if (this.#values.length === 0) return new ListVector(new Int32Array(count + 1), vectorOf(this.type, []));
    const { rows, starts } = groupByBucket(intsOf(concatVectors(this.#groups.splice(0))), count);
    return new ListVector(starts, concatVectors(this.#values.splice(0)).take(rows));
  }

  result(count: number): Vector {
    return this.finish(this.state(count));
  }

  #keep(groups: Int32Array, values: Vector): void {
    this.#groups.push(ints(groups));
    this.#values.push(values.flat());
    this.#bytes += groups.byteLength + values.byteLength;
  }
}

/** Counts each group's different values that are not null, in one hash table on the group and the value. */
export class ValueCounter implements Accumulator {
  readonly #pairs: KeyIndex;
  #counts = new Float64Array(0);

  /** `finish` gets each group's values in order of arrival, and how often each of those items came. */
  constructor(type: DataType, readonly finish: (lists: ListVector, counts: Float64Array) => Vector) {
    this.#pairs = new KeyIndex([INT, type]);
  }

  get bytes(): number {
    return 3 * this.#pairs.table.keyBytes + 64 * this.#pairs.size;
  }

  grow(): void {}

  add(groups: Int32Array, [values]: readonly Vector[]): void {
    const rows = values.nulls && rowsWhere(values.nulls, 0);
    if (rows) this.#count(takeInts(groups, rows), values.take(rows));
    else this.#count(groups, values);
  }

  merge(groups: Int32Array, state: Vector): void {
    const lists = asList(state);
    const [values, counts] = asStruct(lists.items).fields;
    this.#count(takeInts(groups, lists.parents()), values, doublesOf(counts));
  }

  state(count: number): Vector {
    const { starts, values, counts } = this.#byGroup(count);
    return new ListVector(starts, new StructVector(counts.length, [values, doubles(counts)]));
  }

  result(count: number): Vector {
    const { starts, values, counts } = this.#byGroup(count);
    return this.finish(new ListVector(starts, values), counts);
  }

  [Symbol.dispose](): void {
    this.#pairs[Symbol.dispose]();
  }

  #count(groups: Int32Array, values: Vector, times?: Float64Array): void {
    const pairs = this.#pairs.insert([ints(groups), values], groups.length);
    const counts = this.#counts = withRoom(this.#counts, this.#pairs.size);
    for (let row = 0; row < pairs.length; row++) counts[pairs[row]] += times === undefined ? 1 : times[row];
  }

  #byGroup(count: number): { starts: Int32Array; values: Vector; counts: Float64Array } {
    const [groups, values] = this.#pairs.columns(0, this.#pairs.size);
    const { rows, starts } = groupByBucket(intsOf(groups), count);
    return { starts, values: values.take(rows), counts: takeDoubles(this.#counts, rows) };
  }
}

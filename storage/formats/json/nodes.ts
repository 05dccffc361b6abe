/**
 * The tree of fields that the kernel parses along, in the heap, and the vectors of what it has parsed.
 *
 * @module
 */
import { vectorOf } from "../../columns/build.ts";
import { BytesVector } from "../../columns/bytes_vector.ts";
import { writeWords } from "../../columns/fixed_vector.ts";
import { ListVector, StructVector } from "../../columns/nested_vector.ts";
import { type DataType, type Field, isTimestamp, type MapType, STRING } from "../../columns/types.ts";
import type { Vector } from "../../columns/vector.ts";
import { heap, readBytes, readWords, type Region } from "../../kernels/heap.ts";
import { collectValues, Kind, type ValueReading, valueReadingOf } from "../text_values.ts";
import type { TimeFormats } from "../time_formats.ts";
import { JsonCursor, type JsonSyntax } from "./cursor.ts";
import { kernel, LIST, MAP, NODE_BYTES, OTHER, STRUCT, TEXT, UNUSED, Word } from "./kernel.ts";
import { type JsonReader, jsonReaderOf } from "./read.ts";

/** With the kernel's own limit on what it skips, it stays within that of the other parser. */
const DEEPEST = 100;

const NULL = 1;

export interface TreeOptions extends TimeFormats, JsonSyntax {
  /** For inference: the kernel takes only values that leave the type as it is, and checks those that are not wanted. */
  readonly isStrict: boolean;
}

/** What all nodes of a tree share. */
export interface Tree {
  readonly options: TreeOptions;
  readonly region: Region;
  /** How many items each list has room for. */
  readonly itemCapacity: number;
}

export class Node {
  readonly address: number;
  readonly #kind: number;
  readonly #children: Node[] = [];
  readonly #values: number = 0;
  readonly #flags: number = 0;
  #reader?: JsonReader;

  /** It takes values of `type`, and has room for `capacity` of them if they are `wanted`, which may have fewer fields. */
  constructor(
    readonly tree: Tree,
    readonly name: string,
    type: DataType,
    readonly wanted: DataType | undefined,
    readonly capacity: number,
    depth = 0,
  ) {
    const { region, options, itemCapacity } = tree;
    const { kind, scale, most } = !wanted && !options.isStrict && depth > 0
      ? only(UNUSED)
      : readingOf(type, options, depth);
    const add = (name: string, own: DataType, wanted: DataType | undefined, room: number) =>
      this.#children.push(new Node(tree, name, own, wanted, room, depth + 1));
    if (kind === STRUCT && type.kind === "struct") {
      const types = new Map((wanted?.kind === "struct" ? wanted.fields : []).map(({ name, type }) => [name, type]));
      for (const field of type.fields) add(field.name, field.type, types.get(field.name), capacity);
    } else if (kind === LIST && type.kind === "array") {
      add("", type.element, wanted?.kind === "array" ? wanted.element : undefined, itemCapacity);
    } else if (kind === MAP) {
      for (const own of [STRING, (type as MapType).value]) add("", own, own, itemCapacity);
    }
    this.#kind = kind;
    this.address = region.allocateZeros(NODE_BYTES);
    if (wanted) {
      this.#values = region.allocate(8 * capacity);
      this.#flags = region.allocate(capacity);
    }
    const spelling = new TextEncoder().encode(`"${name}":`);
    const named = region.load(spelling);
    const first = this.#children[0]?.address ?? 0;
    const at = this.address / 4;
    heap.words.set([kind, first, 0, named, spelling.length, this.#values, this.#flags, 0, itemCapacity, scale], at);
    writeWords(heap.words, at + Word.MOST, 2, most);
    this.#children.forEach(({ address }, i, all) => heap.words[address / 4 + Word.SIBLING] = all[i + 1]?.address ?? 0);
  }

  /** Makes all rows null, for the kernel to fill. */
  reset(): void {
    if (!this.wanted) return;
    heap.bytes.fill(0, this.#values, this.#values + 8 * this.capacity);
    heap.bytes.fill(NULL, this.#flags, this.#flags + this.capacity);
    heap.words[this.address / 4 + Word.ITEM_COUNT] = 0;
    for (const child of this.#children) child.reset();
  }

  /** The fields of a struct, or nothing if a value is not of its type. `scratch` has room for all the text. */
  collectFields(fields: readonly Field[], rows: number, scratch: number): Vector[] | undefined {
    const children = new Map(this.#children.map((child) => [child.name, child]));
    const vectors = fields.map(({ name }) => children.get(name)!.#collect(rows, scratch));
    return vectors.includes(undefined) ? undefined : vectors as Vector[];
  }

  #collect(rows: number, scratch: number): Vector | undefined {
    const type = this.wanted!;
    const kind = this.#kind === Kind.NOTHING && type.kind === "string" ? TEXT : this.#kind;
    if (kind < TEXT) {
      const slots = { exports: kernel(), bytes: heap.bytes, values: this.#values, flags: this.#flags, rows };
      return collectValues(type, this.tree.options.zone, slots, (row) => this.#readLeft(row));
    }
    const found = kernel().unionOfFlags(this.#flags, rows);
    const nulls = found === 0 ? undefined : readBytes(this.#flags, rows);
    if (kind === OTHER) {
      const values = Array.from({ length: rows }, (_, row) => nulls![row] === NULL ? null : this.#readLeft(row));
      return values.includes(undefined) ? undefined : vectorOf(type, values);
    }
    if (found > NULL) return undefined;
    if (type.kind === "struct") {
      const fields = this.collectFields(type.fields, rows, scratch);
      return fields && new StructVector(rows, fields, nulls);
    }
    const { region } = this.tree;
    const ends = region.allocate(4 * (rows + 1));
    if (kind === TEXT) kernel().packTexts(this.#values, this.#flags, rows, scratch, ends);
    else kernel().sumLengths(this.#values, this.#flags, rows, ends);
    const offsets = readWords(ends, rows + 1);
    const total = offsets[rows];
    region.free(ends);
    if (kind === TEXT) {
      return new BytesVector(offsets, new Uint8Array(heap.bytes.subarray(scratch, scratch + total)), true, nulls);
    }
    const parts = this.#children.map((child) => child.#collect(total, scratch));
    if (parts.includes(undefined)) return undefined;
    return new ListVector(offsets, kind === LIST ? parts[0]! : new StructVector(total, parts as Vector[]), nulls);
  }

  #readLeft(row: number): unknown {
    const start = heap.words[this.#values / 4 + 2 * row] >>> 0;
    const text = new TextDecoder().decode(
      heap.bytes.subarray(start, start + heap.words[this.#values / 4 + 2 * row + 1]),
    );
    const cursor = new JsonCursor(this.tree.options).start(text);
    const value = (this.#reader ??= jsonReaderOf(this.wanted!, this.tree.options))(cursor);
    return cursor.mismatch ? undefined : value;
  }
}

function only(kind: number): ValueReading {
  return { kind, scale: 0, most: 0n };
}

function readingOf(type: DataType, options: TreeOptions, depth: number): ValueReading {
  const { isStrict, zone, dateFormat, timestampFormat, timestampNTZFormat } = options;
  if (depth > DEEPEST) return only(OTHER);
  if (type.kind === "string") return only(TEXT);
  if (type.kind === "array") return only(LIST);
  if (type.kind === "map") return only(type.key.kind === "string" ? MAP : OTHER);
  if (type.kind === "struct") return only(STRUCT);
  if (type.kind === "date" && dateFormat || isTimestamp(type) && (timestampFormat || timestampNTZFormat)) {
    return only(OTHER);
  }
  // Any whole number widens a decimal to 20 digits.
  if (isStrict && type.kind === "decimal" && type.precision - type.scale < 20) return only(OTHER);
  return valueReadingOf(type, zone) ?? only(OTHER);
}

/**
 * Writes JavaScript values into frames. `format.ts` has the layout.
 *
 * @module
 */
import { Buffer } from "node:buffer";
import type { Frame } from "../batches.ts";
import { MolinoError } from "../errors.ts";
import { KB } from "../sizes.ts";
import { type Classes, HEADER_BYTES, MAX_DEPTH, NULL_PROTOTYPE, PLAIN_OBJECT, Tag } from "./format.ts";
import { wrapperFor } from "./wrappers.ts";

/** The size at which a frame is closed. One value is never cut, so a frame may be larger. */
export const FRAME_BYTES = 64 * KB;

/** How many of the latest shapes an object is compared with before it gets a new one. */
const RECENT_SHAPES = 8;

/** Encodes values into frames of about {@linkcode FRAME_BYTES}. */
export function* encodeValues(values: readonly unknown[], classes: Classes): Generator<Frame> {
  const encoder = new ValueEncoder(classes);
  for (let i = 0; i < values.length;) {
    while (i < values.length && encoder.size < FRAME_BYTES) encoder.add(values[i++]);
    yield encoder.finish();
  }
}

/** Builds one frame after another. */
export class ValueEncoder {
  readonly #classes: Classes;
  #bytes = new Uint8Array(256);
  #view = new DataView(this.#bytes.buffer);
  #end = HEADER_BYTES;
  #count = 0;
  #text = "";
  #shapes: { prototype: object | null; names: string[] }[] = [];

  constructor(classes: Classes) {
    this.#classes = classes;
  }

  /** About how many bytes the open frame has; 0 if it is empty. */
  get size(): number {
    return this.#end - HEADER_BYTES + this.#text.length;
  }

  add(value: unknown): void {
    this.#count++;
    this.#value(value, 0);
  }

  /** Adds a key and its value as two values. */
  addEntry(key: unknown, value: unknown): void {
    this.#count += 2;
    this.#value(key, 0);
    if (Object.is(key, value)) this.#tag(Tag.repeat);
    else this.#value(value, 0);
  }

  /** Closes the frame, and starts an empty one. */
  finish(): Frame {
    const encoding = this.#text.isWellFormed() ? "utf8" : "utf16le";
    this.#view.setUint32(0, this.#count, true);
    this.#view.setUint32(4, this.#end, true);
    this.#bytes[8] = Number(encoding === "utf16le");
    const frame = new Uint8Array(this.#end + Buffer.byteLength(this.#text, encoding));
    frame.set(this.#bytes.subarray(0, this.#end));
    Buffer.from(frame.buffer).write(this.#text, this.#end, encoding);
    this.#end = HEADER_BYTES;
    this.#count = 0;
    this.#text = "";
    this.#shapes = [];
    return frame;
  }

  #value(value: unknown, depth: number): void {
    if (typeof value === "string") {
      this.#tag(Tag.string);
      this.#string(value);
    } else if (typeof value === "number") {
      if ((value & 0x3fffffff) === value && !Object.is(value, -0)) {
        this.#tag(Tag.natural);
        this.#length(value);
      } else {
        this.#tag(Tag.double);
        this.#view.setFloat64(this.#end, value, true);
        this.#end += 8;
      }
    } else {
      this.#other(value, depth + 1);
    }
  }

  #other(value: unknown, depth: number): void {
    if (value === null) return this.#tag(Tag.null);
    if (value === undefined) return this.#tag(Tag.undefined);
    if (typeof value === "boolean") return this.#tag(value ? Tag.true : Tag.false);
    if (typeof value === "bigint") {
      this.#tag(Tag.bigint);
      return this.#string(value.toString(16));
    }
    if (typeof value !== "object") throw refusal(`a ${typeof value}`, "rows hold data only");
    if (depth > MAX_DEPTH) throw refusal("a value", `it holds itself, or nests more than ${MAX_DEPTH} levels deep`);
    if (Array.isArray(value)) return this.#array(value, depth);
    const prototype = Object.getPrototypeOf(value);
    if (prototype === Uint8Array.prototype) return this.#raw(value as Uint8Array);
    const wrapper = wrapperFor(prototype);
    if (!wrapper) return this.#object(value as Record<string, unknown>, prototype, depth);
    this.#tag(Tag.wrapped);
    this.#length(wrapper.index);
    this.#value(wrapper.unwrap(value), depth);
  }

  #array(items: unknown[], depth: number): void {
    if (items.length >= 8 && isFractional(items)) return this.#doubles(items);
    this.#tag(Tag.array);
    this.#length(items.length);
    for (let i = 0; i < items.length; i++) this.#value(items[i], depth);
  }

  #doubles(items: number[]): void {
    this.#tag(Tag.doubles);
    this.#length(items.length);
    this.#makeRoom(8 * items.length);
    const [view, start] = [this.#view, this.#end];
    for (let i = 0; i < items.length; i++) view.setFloat64(start + 8 * i, items.at(i)!, true);
    this.#end += 8 * items.length;
  }

  #raw(bytes: Uint8Array): void {
    this.#tag(Tag.bytes);
    this.#length(bytes.length);
    this.#makeRoom(bytes.length);
    this.#bytes.set(bytes, this.#end);
    this.#end += bytes.length;
  }

  #object(object: Record<string, unknown>, prototype: object | null, depth: number): void {
    const names = Object.keys(object);
    const known = this.#findShape(prototype, names);
    this.#tag(Tag.object);
    this.#length(known ?? this.#shapes.length);
    if (known === undefined) {
      this.#shapes.push({ prototype, names });
      this.#length(this.#classId(prototype));
      this.#array(names, depth);
    }
    for (const name of names) this.#value(object[name], depth);
  }

  #findShape(prototype: object | null, names: string[]): number | undefined {
    for (let id = this.#shapes.length - 1; id >= Math.max(0, this.#shapes.length - RECENT_SHAPES); id--) {
      const shape = this.#shapes[id];
      if (shape.prototype !== prototype || shape.names.length !== names.length) continue;
      if (shape.names.every((name, i) => name === names[i])) return id;
    }
  }

  #classId(prototype: object | null): number {
    const id = prototype === Object.prototype
      ? PLAIN_OBJECT
      : prototype === null
      ? NULL_PROTOTYPE
      : this.#classes.idOf(prototype);
    if (id !== undefined) return id;
    const name = prototype!.constructor?.name || Object.prototype.toString.call(prototype).slice(8, -1);
    if (name === "Promise") throw refusal("a Promise", "only mapPartitions awaits what its function returns");
    throw refusal(
      `an instance of ${name}`,
      "its class has hidden state such as #private fields, or is declared where other workers cannot see it",
    );
  }

  /** Writes a tag, and makes room for any payload of a fixed size. */
  #tag(tag: number): void {
    if (this.#end + 16 > this.#bytes.length) this.#makeRoom(16);
    this.#bytes[this.#end++] = tag;
  }

  #length(length: number): void {
    for (; length > 0x7f; length >>>= 7) this.#bytes[this.#end++] = length | 0x80;
    this.#bytes[this.#end++] = length;
  }

  #string(text: string): void {
    this.#length(text.length);
    this.#text += text;
  }

  #makeRoom(bytes: number): void {
    if (this.#end + bytes <= this.#bytes.length) return;
    const larger = new Uint8Array(Math.max(2 * this.#bytes.length, this.#end + bytes));
    larger.set(this.#bytes);
    this.#bytes = larger;
    this.#view = new DataView(larger.buffer);
  }
}

/**
 * Whether all items are numbers, and some of them are not small integers, which have a shorter form.
 *
 * Arrays of numbers are read by `at`: an index that has also seen other arrays makes V8 box every number in place.
 */
function isFractional(items: unknown[]): items is number[] {
  let fractional = false;
  for (let i = 0; i < items.length; i++) {
    const item = items.at(i);
    if (typeof item !== "number") return false;
    fractional ||= (item & 0x3fffffff) !== item;
  }
  return fractional;
}

function refusal(what: string, why: string): MolinoError {
  return new MolinoError(`Cannot store or send ${what}: ${why}. Turn it into plain data first`);
}

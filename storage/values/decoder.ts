/**
 * Reads the frames that `encoder.ts` writes.
 *
 * @module
 */
import { Buffer } from "node:buffer";
import { type Classes, HEADER_BYTES, NULL_PROTOTYPE, PLAIN_OBJECT, Tag } from "./format.ts";
import { WRAPPERS } from "./wrappers.ts";

const utf8 = new TextDecoder("utf-8", { ignoreBOM: true });

/** The values of a frame. None of them shares memory with it. */
export function decodeValues(frame: Uint8Array, classes: Classes): unknown[] {
  return new Decoder(frame, classes).all();
}

class Decoder {
  readonly #bytes: Uint8Array;
  readonly #view: DataView;
  readonly #text: string;
  readonly #classes: Classes;
  readonly #shapes: { prototype: object | null; names: string[] }[] = [];
  #at = HEADER_BYTES;
  #textAt = 0;

  constructor(frame: Uint8Array, classes: Classes) {
    this.#bytes = frame;
    this.#view = new DataView(frame.buffer, frame.byteOffset, frame.length);
    this.#classes = classes;
    const text = frame.subarray(this.#view.getUint32(4, true));
    this.#text = frame[8] ? Buffer.from(text).toString("utf16le") : utf8.decode(text);
  }

  all(): unknown[] {
    const values = new Array<unknown>(this.#view.getUint32(0, true));
    for (let i = 0; i < values.length; i++) {
      if (this.#bytes[this.#at] === Tag.repeat) {
        this.#at++;
        values[i] = values[i - 1];
      } else {
        values[i] = this.#value();
      }
    }
    return values;
  }

  #value(): unknown {
    const tag = this.#bytes[this.#at++];
    if (tag === Tag.string) return this.#string();
    if (tag === Tag.natural) return this.#length();
    if (tag === Tag.double) return this.#view.getFloat64((this.#at += 8) - 8, true);
    return this.#other(tag);
  }

  #other(tag: number): unknown {
    switch (tag) {
      case Tag.array:
        return this.#array();
      case Tag.doubles:
        return this.#doubles();
      case Tag.object:
        return this.#object();
      case Tag.undefined:
        return undefined;
      case Tag.null:
        return null;
      case Tag.false:
      case Tag.true:
        return tag === Tag.true;
      case Tag.bigint: {
        const digits = this.#string();
        return digits[0] === "-" ? -BigInt(`0x${digits.slice(1)}`) : BigInt(`0x${digits}`);
      }
      case Tag.bytes: {
        const length = this.#length();
        return this.#bytes.slice(this.#at, this.#at += length);
      }
      case Tag.wrapped:
        return WRAPPERS[this.#length()].wrap(this.#value());
      default:
        throw new Error(`Cannot decode a frame: unknown tag ${tag} at byte ${this.#at - 1}`);
    }
  }

  #array(): unknown[] {
    const items = new Array<unknown>(this.#length());
    for (let i = 0; i < items.length; i++) items[i] = this.#value();
    return items;
  }

  #doubles(): number[] {
    const items = new Array<number>(this.#length());
    const [view, start] = [this.#view, this.#at];
    for (let i = 0; i < items.length; i++) items[i] = view.getFloat64(start + 8 * i, true);
    this.#at += 8 * items.length;
    return items;
  }

  #object(): object {
    const { prototype, names } = this.#shapes[this.#length()] ?? this.#shape();
    const plain = prototype === Object.prototype;
    const object = plain ? {} : Object.create(prototype);
    for (const name of names) {
      const value = this.#value();
      // Assigning would run a setter: a class's own, or that of `__proto__`.
      if (plain ? name !== "__proto__" : !(name in object)) object[name] = value;
      else Object.defineProperty(object, name, { value, writable: true, enumerable: true, configurable: true });
    }
    return object;
  }

  #shape(): { prototype: object | null; names: string[] } {
    const id = this.#length();
    const prototype = id === PLAIN_OBJECT
      ? Object.prototype
      : id === NULL_PROTOTYPE
      ? null
      : this.#classes.prototypeOf(id);
    const shape = { prototype, names: this.#value() as string[] };
    this.#shapes.push(shape);
    return shape;
  }

  #length(): number {
    let byte = this.#bytes[this.#at++];
    let length = byte & 0x7f;
    for (let shift = 7; byte > 0x7f; shift += 7) {
      byte = this.#bytes[this.#at++];
      length |= (byte & 0x7f) << shift;
    }
    return length;
  }

  #string(): string {
    return this.#text.slice(this.#textAt, this.#textAt += this.#length());
  }
}

/**
 * The built-in classes whose state is not in their properties, each as a wrapper around plainer data.
 * Encoding, comparing, hashing and closure capture all read this one table.
 *
 * @module
 */
import { Buffer } from "node:buffer";

export interface Wrapper<T = object, Data = unknown> {
  /** Its place in {@linkcode WRAPPERS}. */
  readonly index: number;
  readonly prototype: object;
  unwrap(value: T): Data;
  wrap(data: Data): T;
  /** What the value is compared and hashed by. */
  key(value: T): unknown;
  /** The key is an array whose order means nothing. */
  readonly unordered: boolean;
}

export const WRAPPERS: Wrapper[] = [];
const byPrototype = new Map<object, Wrapper>();

function define<T extends object, Data>(
  { prototype }: { prototype: object },
  unwrap: (value: T) => Data,
  wrap: (data: Data) => T,
  { key = unwrap, unordered = false }: { key?: (value: T) => unknown; unordered?: boolean } = {},
): void {
  const wrapper = { index: WRAPPERS.length, prototype, unwrap, wrap, key, unordered } as Wrapper;
  WRAPPERS.push(wrapper);
  byPrototype.set(prototype, wrapper);
}

/** The wrapper for objects with exactly this prototype. */
export function wrapperFor(prototype: object | null): Wrapper | undefined {
  return byPrototype.get(prototype!);
}

const bytesOf = (view: ArrayBufferView): Uint8Array => new Uint8Array(view.buffer, view.byteOffset, view.byteLength);
const bufferOf = (bytes: Uint8Array): ArrayBuffer => bytes.slice().buffer;

define(Date, (date: Date) => date.getTime(), (time) => new Date(time));
define(Map, (map: Map<unknown, unknown>) => [...map], (entries) => new Map(entries), { unordered: true });
define(Set, (set: Set<unknown>) => [...set], (items) => new Set(items), { unordered: true });
define(RegExp, (pattern: RegExp) => [pattern.source, pattern.flags], ([source, flags]) => new RegExp(source, flags));
define(URL, (url: URL) => url.href, (href) => new URL(href));
define(URLSearchParams, (query: URLSearchParams) => String(query), (text) => new URLSearchParams(text));
define(ArrayBuffer, (buffer: ArrayBuffer) => new Uint8Array(buffer), bufferOf);
define(DataView, bytesOf, (bytes) => new DataView(bufferOf(bytes)));
define(Buffer, bytesOf, (bytes) => Buffer.from(bytes));

const INTEGER_ARRAYS = [Int8Array, Uint8ClampedArray, Int16Array, Uint16Array, Int32Array, Uint32Array];
for (const type of [...INTEGER_ARRAYS, Float16Array, Float32Array, Float64Array, BigInt64Array, BigUint64Array]) {
  define(type, bytesOf, (bytes) => new type(bufferOf(bytes)), { key: (array) => Array.from(array as Float64Array) });
}

const { Instant, ZonedDateTime, PlainDate, PlainDateTime, PlainYearMonth, PlainTime, PlainMonthDay } = Temporal;
define(Instant, (instant: Temporal.Instant) => instant.epochNanoseconds, (nanos) => new Instant(nanos));
define(ZonedDateTime, String, (text) => ZonedDateTime.from(text), { key: (t) => [t.epochNanoseconds, String(t)] });
for (const type of [PlainDate, PlainDateTime, PlainYearMonth]) {
  define(type, String, (text) => type.from(text), { key: (date) => [date.year, String(date)] });
}
for (const type of [PlainTime, PlainMonthDay, Temporal.Duration]) define(type, String, (text) => type.from(text));

for (const type of [Error, EvalError, RangeError, ReferenceError, SyntaxError, TypeError, URIError]) {
  define(
    type,
    (error: Error) => ({ ...error, message: error.message, stack: error.stack }),
    ({ message, ...rest }) => Object.assign(new type(message), rest),
    { key: (error) => error.message },
  );
}

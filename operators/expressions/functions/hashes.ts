/**
 * `hash` and `xxhash64`, which give Spark's numbers: each value's bytes are hashed with the hash so far as the seed.
 *
 * @module
 */
import { type Exact, exact } from "../../../storage/columns/exact.ts";
import * as T from "../../../storage/columns/types.ts";
import { mismatch } from "../coerce.ts";
import { hashing as hashingVectors } from "../kernels/bits.ts";
import { type Family, generic, type ScalarFunction, vectorized } from "./definition.ts";

const SEED = 42;
const P1 = 0x9e3779b185ebca87n, P2 = 0xc2b2ae3d27d4eb4fn, P3 = 0x165667b19e3779f9n;
const P4 = 0x85ebca77c2b2ae63n, P5 = 0x27d4eb2f165667c5n;

type Hasher<H> = (bytes: DataView, seed: H) => H;

/** Murmur3, but for Spark's habit of mixing each byte of the tail as a word. */
function murmur(bytes: DataView, hash: number): number {
  const { byteLength } = bytes;
  for (let at = 0; at < byteLength;) {
    const isWord = at + 4 <= byteLength;
    const word = Math.imul(isWord ? bytes.getInt32(at, true) : bytes.getInt8(at), 0xcc9e2d51);
    hash ^= Math.imul(word << 15 | word >>> 17, 0x1b873593);
    hash = Math.imul(hash << 13 | hash >>> 19, 5) + 0xe6546b64 | 0;
    at += isWord ? 4 : 1;
  }
  hash ^= byteLength;
  hash = Math.imul(hash ^ hash >>> 16, 0x85ebca6b);
  hash = Math.imul(hash ^ hash >>> 13, 0xc2b2ae35);
  return hash ^ hash >>> 16;
}

function xxhash(bytes: DataView, seed: bigint): bigint {
  const wrap = (value: bigint) => BigInt.asUintN(64, value);
  const rotate = (value: bigint, by: bigint) => wrap(value << by) | wrap(value) >> 64n - by;
  const round = (sum: bigint, word: bigint) => wrap(rotate(sum + word * P2, 31n) * P1);
  const { byteLength } = bytes;
  let [at, hash] = [0, seed + P5];
  if (byteLength >= 32) {
    let lanes = [seed + P1 + P2, seed + P2, seed, seed - P1];
    for (; at + 32 <= byteLength; at += 32) {
      lanes = lanes.map((sum, i) => round(sum, bytes.getBigUint64(at + 8 * i, true)));
    }
    hash = rotate(lanes[0], 1n) + rotate(lanes[1], 7n) + rotate(lanes[2], 12n) + rotate(lanes[3], 18n);
    for (const lane of lanes) hash = wrap((hash ^ round(0n, lane)) * P1 + P4);
  }
  hash += BigInt(byteLength);
  for (; at + 8 <= byteLength; at += 8) hash = rotate(hash ^ round(0n, bytes.getBigUint64(at, true)), 27n) * P1 + P4;
  for (; at + 4 <= byteLength; at += 4) hash = rotate(hash ^ BigInt(bytes.getUint32(at, true)) * P1, 23n) * P2 + P3;
  for (; at < byteLength; at++) hash = rotate(hash ^ BigInt(bytes.getUint8(at)) * P5, 11n) * P1;
  hash = wrap(hash);
  hash = wrap((hash ^ hash >> 33n) * P2);
  hash = wrap((hash ^ hash >> 29n) * P3);
  return hash ^ hash >> 32n;
}

/** The function from a value of `type` to the bytes that Spark hashes. They are valid until its next call. */
function bytesOf(type: T.DataType): (value: never) => DataView {
  const viewOf = (bytes: Uint8Array) => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  if (type.kind === "binary" || type.kind === "variant") return viewOf;
  if (type.kind === "string") {
    const encoder = new TextEncoder();
    return (text) => viewOf(encoder.encode(text));
  }
  if (type.kind === "decimal" && type.precision > 18) {
    return (digits: Exact) => {
      const length = (digits < 0 ? ~BigInt(digits) : digits).toString(2).length + 8 >> 3;
      return viewOf(
        Uint8Array.fromHex(BigInt.asUintN(8 * length, BigInt(digits)).toString(16).padStart(2 * length, "0")),
      );
    };
  }
  const isShort = ["boolean", "tinyint", "smallint", "int", "date", "float", "interval_ym"].includes(type.kind);
  const view = new DataView(new ArrayBuffer(isShort ? 4 : 8));
  return (value: number) => {
    if (type.kind === "float") view.setFloat32(0, value + 0, true);
    else if (type.kind === "double") view.setFloat64(0, value + 0, true);
    else if (isShort) view.setInt32(0, value, true);
    else view.setBigInt64(0, BigInt(value), true);
    return view;
  };
}

function hasherOf<H>(type: T.DataType, hash: Hasher<H>): (seed: H, value: unknown, place?: number) => H {
  if (type.kind === "array" || type.kind === "struct") {
    const parts = (type.kind === "array" ? [type.element] : type.fields.map(({ type }) => type))
      .map((part) => hasherOf(part, hash));
    return (seed, items) =>
      (items as unknown[] | null ?? []).reduce<H>((sum, item, i) => parts[i % parts.length](sum, item), seed);
  }
  const read = bytesOf(type);
  return (seed, value) => value === null ? seed : hash(read(value as never), seed);
}

function hashing<H>(type: T.DataType, hash: Hasher<H>, seed: H, finish: (hash: H) => Exact): ScalarFunction {
  const definition = generic(["any", "any..."], (name, ...args) => {
    const refused = args.find(({ type }) => /\bmap<|\b(interval|vector)(,|>|$)/.test(T.typeName(type)));
    if (refused) throw mismatch(name, refused, "free of maps, intervals and vectors");
    return { type, nullable: false };
  }, ({ args }) => {
    const hashRow = hasherOf(T.structType(args.map(({ type }) => T.field("", type))), hash);
    return (...values) => finish(hashRow(seed, values));
  });
  return { ...definition, seesNulls: true };
}

export const HASHES: Family = {
  hash: vectorized(hashingVectors(SEED), hashing(T.INT, murmur, SEED, (hash) => hash)),
  xxhash64: vectorized(
    hashingVectors(SEED),
    hashing(T.BIGINT, xxhash, BigInt(SEED), (hash) => exact(BigInt.asIntN(64, hash))),
  ),
};

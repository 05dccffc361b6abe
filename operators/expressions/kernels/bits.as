// Operations on the bits of whole numbers, and Spark's two hashes.
//
// Heap slot: 28

// In the order of bits.ts.
enum Operation { And, Or, Xor, ShiftLeft, ShiftRight, ShiftRightUnsigned }

@inline function operateAll<T>(operation: Operation, a: Argument, b: Argument, count: u32, out: usize): void {
  for (let row: u32 = 0; row < count; row++) {
    const x = load<T>(a.valueAt(row));
    const y = operation < Operation.ShiftLeft ? load<T>(b.valueAt(row)) : <T>b.intAt(row);
    let result = x & y;
    if (operation == Operation.Or) result = x | y;
    else if (operation == Operation.Xor) result = x ^ y;
    else if (operation == Operation.ShiftLeft) result = x << y;
    else if (operation == Operation.ShiftRight) result = x >> y;
    else if (operation == Operation.ShiftRightUnsigned) result = x >>> y;
    store<T>(out + row * sizeof<T>(), result);
  }
}

export function operate(operation: Operation, a: Argument, b: Argument, count: u32, out: usize): void {
  if (a.width == 4) operateAll<i32>(operation, a, b, count, out);
  else operateAll<i64>(operation, a, b, count, out);
}

// ---- Hashes

// Murmur3, but for Spark's habit of mixing each byte of the tail as a word.
@inline function murmur(at: usize, end: usize, hash: u32): u32 {
  const length = <u32>(end - at);
  while (at < end) {
    const isWord = at + 4 <= end;
    hash ^= rotl<u32>((isWord ? load<u32>(at) : <u32>load<i8>(at)) * 0xcc9e2d51, 15) * 0x1b873593;
    hash = rotl<u32>(hash, 13) * 5 + 0xe6546b64;
    at += isWord ? 4 : 1;
  }
  hash ^= length;
  hash = (hash ^ hash >> 16) * 0x85ebca6b;
  hash = (hash ^ hash >> 13) * 0xc2b2ae35;
  return hash ^ hash >> 16;
}

const P1: u64 = 0x9e3779b185ebca87;
const P2: u64 = 0xc2b2ae3d27d4eb4f;
const P3: u64 = 0x165667b19e3779f9;
const P4: u64 = 0x85ebca77c2b2ae63;
const P5: u64 = 0x27d4eb2f165667c5;

@inline function stir(sum: u64, word: u64): u64 {
  return rotl<u64>(sum + word * P2, 31) * P1;
}

@inline function absorb(hash: u64, lane: u64): u64 {
  return (hash ^ stir(0, lane)) * P1 + P4;
}

@inline function xxhash(at: usize, end: usize, seed: u64): u64 {
  const length = end - at;
  let hash = seed + P5;
  if (length >= 32) {
    let a = seed + P1 + P2;
    let b = seed + P2;
    let c = seed;
    let d = seed - P1;
    for (; at + 32 <= end; at += 32) {
      a = stir(a, load<u64>(at));
      b = stir(b, load<u64>(at, 8));
      c = stir(c, load<u64>(at, 16));
      d = stir(d, load<u64>(at, 24));
    }
    hash = rotl<u64>(a, 1) + rotl<u64>(b, 7) + rotl<u64>(c, 12) + rotl<u64>(d, 18);
    hash = absorb(absorb(absorb(absorb(hash, a), b), c), d);
  }
  hash += length;
  for (; at + 8 <= end; at += 8) hash = rotl<u64>(hash ^ stir(0, load<u64>(at)), 27) * P1 + P4;
  for (; at + 4 <= end; at += 4) hash = rotl<u64>(hash ^ <u64>load<u32>(at) * P1, 23) * P2 + P3;
  for (; at < end; at++) hash = rotl<u64>(hash ^ <u64>load<u8>(at) * P5, 11) * P1;
  hash = (hash ^ hash >> 33) * P2;
  hash = (hash ^ hash >> 29) * P3;
  return hash ^ hash >> 32;
}

// Mixes a column's bytes into each row's hash, which has 32 bits for Murmur3 and 64 for xxHash. A null changes nothing.
export function mix(values: Argument, nulls: usize, seeds: Argument, count: u32, out: Argument): void {
  for (let row: u32 = 0; row < count; row++) {
    const start = values.width == 0 ? values.startOf(row) : values.valueAt(row);
    const end = values.width == 0 ? values.endOf(row) : start + values.width;
    if (out.width == 4) {
      const seed = <u32>seeds.intAt(row);
      setWord(out.data, row, isNullAt(nulls, row) ? seed : murmur(start, end, seed));
    } else {
      const seed = load<u64>(seeds.valueAt(row));
      store<u64>(out.valueAt(row), isNullAt(nulls, row) ? seed : xxhash(start, end, seed));
    }
  }
}

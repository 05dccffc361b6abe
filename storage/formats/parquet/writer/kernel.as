// The loops of writing Parquet: its encodings, the bounds of a column, and Snappy. Each writer gives the end of what
// it wrote.
//
// Heap slot: 33

@inline function putVarint(out: usize, value: u32): usize {
  for (; value >= 0x80; value >>= 7) store<u8>(out++, value | 0x80);
  store<u8>(out, value);
  return out + 1;
}

// ---- Runs and bit-packed groups

// A shorter run is packed with its neighbours.
const SHORTEST_RUN: u32 = 16;

@inline function numberAt(numbers: usize, isWide: bool, index: u32): u32 {
  return isWide ? wordAt(numbers, index) : <u32>load<u8>(numbers + index);
}

// Whole groups of eight, of which the last is filled with zeros.
@inline function putPacked(out: usize, numbers: usize, isWide: bool, start: u32, end: u32, bits: u32): usize {
  if (start == end) return out;
  const groups = end - start + 7 >> 3;
  out = putVarint(out, groups << 1 | 1);
  const last = out + groups * bits;
  let waiting: u64 = 0, filled: u32 = 0;
  for (let i = start; i < end; i++) {
    waiting |= <u64>numberAt(numbers, isWide, i) << filled;
    filled += bits;
    store<u64>(out, waiting);
    out += filled >> 3;
    waiting >>= filled & 56;
    filled &= 7;
  }
  for (; out < last; out += 8, waiting = 0) store<u64>(out, waiting);
  return last;
}

@inline function putHybridAs(numbers: usize, isWide: bool, count: u32, bits: u32, out: usize): usize {
  let unwritten: u32 = 0;
  for (let start: u32 = 0; start < count;) {
    const number = numberAt(numbers, isWide, start);
    const copies = isWide ? i32x4.splat(number) : i8x16.splat(<i8>number);
    const step: u32 = isWide ? 4 : 16;
    let end = start;
    while (end + step <= count && !v128.any_true(v128.xor(copies, v128.load(numbers + (isWide ? end << 2 : end))))) end += step;
    if (end - start < SHORTEST_RUN) {
      start += 8;
      continue;
    }
    while (end < count && numberAt(numbers, isWide, end) == number) end++;
    out = putVarint(putPacked(out, numbers, isWide, unwritten, start, bits), end - start << 1);
    store<u32>(out, number);
    out += bits + 7 >> 3;
    unwritten = start = end;
  }
  return putPacked(out, numbers, isWide, unwritten, count, bits);
}

// Levels, which are bytes.
export function putLevels(levels: usize, count: u32, bits: u32, out: usize): usize {
  return putHybridAs(levels, false, count, bits, out);
}

// Places in a dictionary, which are 32-bit words.
export function putCodes(codes: usize, count: u32, bits: u32, out: usize): usize {
  return putHybridAs(codes, true, count, bits, out);
}

// ---- Plain values

export function putBooleans(flags: usize, count: u32, out: usize): usize {
  for (let row: u32 = 0; row < count; row += 16) {
    store<u16>(out + (row >> 3), i8x16.bitmask(i8x16.ne(loadHead(flags + row, count - row), i8x16.splat(0))));
  }
  return out + (count + 7 >> 3);
}

export function putByteArrays(offsets: usize, bytes: usize, count: u32, out: usize): usize {
  for (let row: u32 = 0; row < count; row++) {
    const start = wordAt(offsets, row);
    const length = wordAt(offsets, row + 1) - start;
    store<u32>(out, length);
    copyOver(out + 4, bytes + start, length);
    out += 4 + length;
  }
  return out;
}

// 128-bit integers, with the highest byte first.
export function putReversed(values: usize, count: u32, out: usize): usize {
  for (let row: u32 = 0; row < count; row++) {
    const value = v128.load(values + (row << 4));
    v128.store(out + (row << 4), i8x16.shuffle(value, value, 15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0));
  }
  return out + (count << 4);
}

// ---- Bounds. Each writes two row numbers: of the least value, and of the greatest.

export function boundWords(words: usize, count: u32, rows: usize): void {
  let least = load<u64>(words), most = least;
  store<u64>(rows, 0);
  for (let row: u32 = 1; row < count; row++) {
    const word = load<u64>(words + (row << 3));
    if (word < least) {
      least = word;
      setWord(rows, 0, row);
    } else if (word > most) {
      most = word;
      setWord(rows, 1, row);
    }
  }
}

@inline function isLess(offsets: usize, bytes: usize, a: u32, b: u32): bool {
  const first = bytes + wordAt(offsets, a), second = bytes + wordAt(offsets, b);
  const firstLength = wordAt(offsets, a + 1) - wordAt(offsets, a), secondLength = wordAt(offsets, b + 1) - wordAt(offsets, b);
  const shorter = min(firstLength, secondLength);
  let at: u32 = 0;
  for (; at < shorter; at += 16) {
    const differences = i8x16.bitmask(i8x16.ne(v128.load(first + at), v128.load(second + at)));
    if (differences == 0) continue;
    at += ctz(differences);
    break;
  }
  return at < shorter ? load<u8>(first + at) < load<u8>(second + at) : firstLength < secondLength;
}

export function boundBytes(offsets: usize, bytes: usize, count: u32, rows: usize): void {
  let least: u32 = 0, most: u32 = 0;
  for (let row: u32 = 1; row < count; row++) {
    if (isLess(offsets, bytes, row, least)) least = row;
    else if (isLess(offsets, bytes, most, row)) most = row;
  }
  setWord(rows, 0, least);
  setWord(rows, 1, most);
}

// ---- Snappy

const BLOCK: u32 = 1 << 16;
const TABLE_BITS: u32 = 14;

@inline function slotOf(table: usize, bytes: u32): usize {
  return table + (bytes * 0x1e35a7bd >> 32 - TABLE_BITS << 1);
}

@inline function putLiteral(out: usize, start: usize, length: u32): usize {
  if (length <= 60) {
    store<u8>(out++, length - 1 << 2);
  } else {
    store<u32>(out, length - 1 << 8 | (length <= 256 ? 60 : 61) << 2);
    out += length <= 256 ? 2 : 3;
  }
  copyOver(out, start, length);
  return out + length;
}

@inline function putCopy(out: usize, distance: u32, length: u32): usize {
  for (; length > 64; out += 3) {
    const part: u32 = length >= 68 ? 64 : 60;
    store<u32>(out, distance << 8 | part - 1 << 2 | 2);
    length -= part;
  }
  const isShort = length < 12 & distance < 2048;
  const short = (distance & 0xff) << 8 | distance >> 8 << 5 | length - 4 << 2 | 1;
  store<u32>(out, select<u32>(short, distance << 8 | length - 1 << 2 | 2, isShort));
  return out + 3 - usize(isShort);
}

// The table has, for the hash of four bytes, where they were last seen. The longer nothing matches, the longer its steps.
function packBlock(start: usize, end: usize, table: usize, out: usize): usize {
  memory.fill(table, 0, 2 << TABLE_BITS);
  let unwritten = start;
  for (let at = start + 1, misses: u32 = 32; at + 4 <= end;) {
    const bytes = load<u32>(at);
    const slot = slotOf(table, bytes);
    const earlier = start + load<u16>(slot);
    store<u16>(slot, at - start);
    if (load<u32>(earlier) != bytes) {
      at += misses >> 5;
      misses += misses >> 5;
      continue;
    }
    let length: u32 = 4;
    for (let same: u32 = 16; same == 16 && at + length < end; length += same) {
      same = ctz(i8x16.bitmask(i8x16.ne(v128.load(at + length), v128.load(earlier + length))) | 1 << 16);
    }
    length = min(length, <u32>(end - at));
    if (at > unwritten) out = putLiteral(out, unwritten, <u32>(at - unwritten));
    out = putCopy(out, <u32>(at - earlier), length);
    unwritten = at += length;
    store<u16>(slotOf(table, load<u32>(at - 1)), at - 1 - start);
    misses = 32;
  }
  return unwritten < end ? putLiteral(out, unwritten, <u32>(end - unwritten)) : out;
}

export function snappy(start: usize, end: usize, table: usize, out: usize): usize {
  out = putVarint(out, <u32>(end - start));
  for (; start < end; start += BLOCK) out = packBlock(start, min<usize>(end, start + BLOCK), table, out);
  return out;
}

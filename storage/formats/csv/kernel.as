// The CSV scanner's hot loops, in AssemblyScript. `deno task kernel` builds them into kernel_wasm.ts.
// Includes: storage/formats/text_values.as
//
// All arguments are addresses in one memory that kernel.ts lays out. A loop may read 64 bytes past the text. Each takes
// the common case only, and says so when it meets another.

const LF: u8 = 0x0a;
const CR: u8 = 0x0d;

// From byte 16 - n on, it is a mask of n bytes.
const MASKS = memory.data<i64>([-1, -1, 0, 0]);
// From byte n on, it is a mask of the last n of eight bytes.
const TAILS = memory.data<i64>([0, -1]);
// From byte n on, it is a mask of the last n of 32 bytes.
const LAST_DIGITS = memory.data<i64>([0, 0, 0, 0, -1, -1, -1, -1]);
// The sign bits of two doubles, for each of the four ways in which they can be negative.
const SIGNS = memory.data<f64>([0, 0, -0.0, 0, 0, -0.0, -0.0, -0.0], 16);
// Loaded from memory, these stay in registers. As literals they would be made again for each row.
const CONSTANTS = memory.data<u32>([0x30303030, 0x09090909, 0x0a010a01, 0x00010064, 0x00012710]);

// The dialect. A value past 255 is no byte.
export let separator: u32 = 0x2c;
export let quote: u32 = 0x22;
export let escape: u32 = 256;
export let comment: u32 = 256;
export let point: u32 = 0x2e;
export let thousands: u32 = 256;

// How many marks `index` last wrote.
export let markCount: u32 = 0;
// Whether its text has neither quotes nor carriage returns.
let isPlain = true;

// One bit for each of the 64 bytes at `at` that equals `byte`.
@inline function find(at: usize, byte: v128): u64 {
  return <u64>i8x16.bitmask(i8x16.eq(v128.load(at), byte)) | <u64>i8x16.bitmask(i8x16.eq(v128.load(at, 16), byte)) << 16 |
    <u64>i8x16.bitmask(i8x16.eq(v128.load(at, 32), byte)) << 32 | <u64>i8x16.bitmask(i8x16.eq(v128.load(at, 48), byte)) << 48;
}

@inline function either(at: usize, a: v128, b: v128): v128 {
  const bytes = v128.load(at);
  return v128.or(i8x16.eq(bytes, a), i8x16.eq(bytes, b));
}

// Each bit becomes the parity of itself and all lower ones.
@inline function parities(bits: u64): u64 {
  bits ^= bits << 1;
  bits ^= bits << 2;
  bits ^= bits << 4;
  bits ^= bits << 8;
  bits ^= bits << 16;
  return bits ^ bits << 32;
}

// Writes the address of each separator and line feed outside quotes to `marks`, and gives the number of whole records.
// The text begins a record, follows a line feed, and is followed by 65 separators. It gives -1 unless all records have
// `width` fields, if that is not 0, and all quotes stand at the ends of fields or are doubled.
export function index(text: usize, end: usize, marks: usize, width: u32): i32 {
  const separators = i8x16.splat(<i8>separator), feeds = i8x16.splat(LF), returns = i8x16.splat(CR);
  const quotes = i8x16.splat(quote < 256 ? <i8>quote : CR);
  let out = marks, records: u32 = 0, inside: u64 = 0, odd: u64 = 0;
  isPlain = true;
  for (let at = text; at < end; at += 64) {
    const present: u64 = end - at < 64 ? (<u64>1 << (end - at)) - 1 : -1;
    let ends = find(at, feeds), found = (ends | find(at, separators)) & present;
    const special = v128.or(
      v128.or(either(at, quotes, returns), either(at + 16, quotes, returns)),
      v128.or(either(at + 32, quotes, returns), either(at + 48, quotes, returns)),
    );
    if (v128.any_true(special) || inside != 0) {
      const marked = quote < 256 ? find(at, quotes) : 0, carriages = find(at, returns);
      const quoted = parities(marked) ^ inside;
      const edges = found | marked | ~present;
      const before = edges << 1 | <u64>isEdge(load<u8>(at - 1));
      const next = load<u8>(at + 64), after = (edges | carriages) >> 1 | <u64>(isEdge(next) || next == CR) << 63;
      const fed = (ends | ~present) >> 1 | <u64>(next == LF || at + 64 >= end) << 63;
      odd |= marked & quoted & ~before | marked & ~quoted & ~after | carriages & ~quoted & ~fed;
      if (escape < 256) odd |= quoted & find(at, i8x16.splat(<i8>escape));
      inside = <u64>(<i64>quoted >> 63);
      found &= ~quoted;
      isPlain = false;
    }
    records += <u32>popcnt(ends & found);
    // Writing twelve whether or not there are that many is cheaper than a branch that cannot be predicted.
    const count = <u32>popcnt(found);
    let to = out;
    do {
      found = four(found, at, to);
      found = four(found, at, to + 16);
      found = four(found, at, to + 32);
      to += 48;
    } while (found != 0);
    out += count << 2;
  }
  markCount = (out - marks) >> 2;
  if (odd != 0 || <u64>records * width > <u64>markCount) return -1;
  store<u32>(marks - 4, text - 1);
  if (width == 0) return records;
  const step = width << 2, last = marks + records * step;
  for (let mark = marks + step - 4; mark < last; mark += step) if (load<u8>(load<u32>(mark)) != LF) return -1;
  if (comment < 256 || width == 1) {
    for (let mark = marks - 4; mark < last - 4; mark += step) {
      const first = load<u8>(load<u32>(mark) + 1);
      if (first == comment || first <= 0x20 && width == 1) return -1;
    }
  }
  return records;
}

@inline function isEdge(byte: u32): bool {
  return byte == separator || byte == LF || byte == quote;
}

@inline function four(bits: u64, at: usize, to: usize): u64 {
  store<u32>(to, at + <u32>ctz(bits));
  bits &= bits - 1;
  store<u32>(to, at + <u32>ctz(bits), 4);
  bits &= bits - 1;
  store<u32>(to, at + <u32>ctz(bits), 8);
  bits &= bits - 1;
  store<u32>(to, at + <u32>ctz(bits), 12);
  return bits & bits - 1;
}

// What text that follows a line feed does to quoting. Bit 0: it has an odd number of quotes. Bits 1 and 2: if it begins
// outside quotes, or inside, it has a quote that opens in the middle of a field, or an escape, so parity does not tell.
export function quoting(text: usize, end: usize): u32 {
  const separators = i8x16.splat(<i8>separator), feeds = i8x16.splat(LF), quotes = i8x16.splat(<i8>quote);
  let inside: u64 = 0, strayOutside: u64 = 0, strayInside: u64 = 0;
  for (let at = text; at < end; at += 64) {
    const marked = find(at, quotes);
    const escapes = escape < 256 ? find(at, i8x16.splat(<i8>escape)) : 0;
    if ((marked | escapes) == 0) continue;
    const quoted = parities(marked) ^ inside;
    const stray = marked & ~((find(at, separators) | find(at, feeds) | marked) << 1 | <u64>isEdge(load<u8>(at - 1)));
    strayOutside |= stray & quoted | escapes;
    strayInside |= stray & ~quoted | escapes;
    inside = <u64>(<i64>quoted >> 63);
  }
  return <u32>(inside & 1) | <u32>(strayOutside != 0) << 1 | <u32>(strayInside != 0) << 2;
}

@inline function endOf(mark: usize): usize {
  const end = load<u32>(mark);
  return end - <u32>(load<u8>(end - 1) == CR);
}

// Eight digits in each half, the first in the lowest byte, as two numbers of four digits.
@inline function quads(digits: v128, tens: v128, hundreds: v128): v128 {
  return i32x4.dot_i16x8_s(i16x8.shr_u(i16x8.mul(digits, tens), 8), hundreds);
}

// Reads doubles two rows at a time, for as long as both have up to eight characters after the sign. It gives the
// number of rows that it read.
function shortDoubles(mark: usize, step: usize, rows: u32, out: usize): u32 {
  const zeros = v128.load32_splat(CONSTANTS), nines = v128.load32_splat(CONSTANTS, 4), tens = v128.load32_splat(CONSTANTS, 8);
  const hundreds = v128.load32_splat(CONSTANTS, 12), myriads = v128.load32_splat(CONSTANTS, 16), none = i32x4.splat(0);
  const dots = i8x16.splat(<i8>(point ^ 0x30)), plain = isPlain, quoteByte = quote;
  const one = v128.load64_splat(POWERS);
  let row: u32 = 0;
  for (; row + 1 < rows; row += 2, mark += 2 * step) {
    let start0 = load<u32>(mark - 4), end0 = load<u32>(mark), start1 = load<u32>(mark + step - 4), end1 = load<u32>(mark + step);
    if (!plain) {
      const isQuoted0 = <u32>(load<u8>(start0, 1) == quoteByte), isQuoted1 = <u32>(load<u8>(start1, 1) == quoteByte);
      start0 += isQuoted0;
      start1 += isQuoted1;
      end0 = endOf(mark) - isQuoted0;
      end1 = endOf(mark + step) - isQuoted1;
    }
    const minus0 = <u32>(load<u8>(start0, 1) == 0x2d), minus1 = <u32>(load<u8>(start1, 1) == 0x2d);
    const last0 = end0 - start0 - minus0 - 2, last1 = end1 - start1 - minus1 - 2;
    if ((last0 | last1) >= 8) break;
    const kept = v128.load64_lane(last1, v128.load64_zero(last0, TAILS + 1), 1, TAILS + 1);
    const text = v128.and(v128.xor(v128.load64_lane(end1 - 8, v128.load64_zero(end0 - 8), 1), zeros), kept);
    // What is before the point moves up over it. A 1 in the point's place, read as a number, is what to divide by.
    const points = i8x16.eq(text, dots), ones = i8x16.abs(points);
    const before = i64x2.add(i64x2.shl(ones, 8), i64x2.ne(ones, none));
    const digits = v128.bitselect(i64x2.shl(text, 8), text, before);
    const both = i32x4.dot_i16x8_s(i16x8.narrow_i32x4_u(quads(digits, tens, hundreds), quads(ones, tens, hundreds)), myriads);
    const power = f64x2.pmax(f64x2.convert_low_i32x4_s(i64x2.shuffle(both, both, 1, 1)), one);
    if (v128.any_true(v128.or(i8x16.sub_sat_u(digits, nines), i64x2.eq(points, kept)))) break;
    const values = v128.xor(f64x2.convert_low_i32x4_s(both), v128.load(16 * (minus0 + 2 * minus1), SIGNS));
    v128.store(out + 8 * row, f64x2.div(values, power));
  }
  return row;
}

// Reads whole numbers for as long as they are up to 19 digits, perhaps after a minus, and within ±`most`. The last 16
// digits are read at once. It gives the number of rows that it read.
function plainIntegers(mark: usize, step: usize, rows: u32, most: u64, out: usize): u32 {
  const zeros = v128.load32_splat(CONSTANTS), nines = v128.load32_splat(CONSTANTS, 4), tens = v128.load32_splat(CONSTANTS, 8);
  const hundreds = v128.load32_splat(CONSTANTS, 12), myriads = v128.load32_splat(CONSTANTS, 16);
  let row: u32 = 0;
  for (; row < rows; row++, mark += step) {
    const before = load<u32>(mark - 4), end = endOf(mark);
    const minus = <u32>(load<u8>(before, 1) == 0x2d), length = end - before - 1 - minus;
    if (length - 1 > 18) break;
    const low = v128.and(v128.xor(v128.load(end - 16), zeros), v128.load(length, LAST_DIGITS + 16));
    const high = v128.and(v128.xor(v128.load(end - 32), zeros), v128.load(length, LAST_DIGITS));
    if (v128.any_true(i8x16.sub_sat_u(i8x16.max_u(low, high), nines))) break;
    const eights = i32x4.dot_i16x8_s(i16x8.narrow_i32x4_u(quads(low, tens, hundreds), quads(high, tens, hundreds)), myriads);
    const value = (<u64>i32x4.extract_lane(eights, 3) * 100000000 + <u64>i32x4.extract_lane(eights, 0)) * 100000000 +
      <u64>i32x4.extract_lane(eights, 1);
    if (value > most) break;
    store<u64>(out + 8 * row, (value ^ -<u64>minus) + minus);
  }
  return row;
}

// A number's text without the marks between its thousands, and a byte that ends it.
const UNGROUPED = memory.data(96);

// Copies a number that has such marks, each where it belongs. It gives the end of the copy, or 0.
function ungroup(start: usize, end: usize): usize {
  const first = start + <u32>(load<u8>(start) == 0x2d);
  let at = first, out = UNGROUPED + (first - start);
  if (end - start > 48 || load<u8>(first) == 0x30) return 0;
  store<u8>(UNGROUPED, 0x2d);
  while (at < end && digitAt(at) < 10) store<u8>(out++, load<u8>(at++));
  if (at - first - 1 > 2) return 0;
  for (; at + 4 <= end && load<u8>(at) == thousands; at += 4, out += 3) {
    if (pairAt(at + 1) > 99 || digitAt(at + 3) > 9) return 0;
    store<u32>(out, load<u32>(at, 1));
  }
  if (at < end && load<u8>(at) != point) return 0;
  while (at < end) store<u8>(out++, load<u8>(at++));
  store<u8>(out, LF);
  return out;
}

@inline function storeNumber(start: usize, end: usize, kind: i32, scale: i32, most: u64, out: usize): u8 {
  while (scanNumber(start, point) != end) {
    if (thousands == 256 || start == UNGROUPED || (end = ungroup(start, end)) == 0) return LEFT;
    start = UNGROUPED;
  }
  return (kind == DOUBLE ? storeDouble(out) : storeWhole(out, scale, most)) ? 0 : LEFT;
}

@inline function storeBoolean(start: usize, end: usize, out: usize): u8 {
  const word = load<u64>(start) | 0x2020202020, isTrue = end - start == 4 && <u32>word == 0x65757274;
  store<u64>(out, <u64>isTrue);
  return isTrue || end - start == 5 && (word & 0xffffffffff) == 0x65736c6166 ? 0 : LEFT;
}

// Reads one column: 8 bytes to `out` and a flag for each row. `mark` is its first field's, and `step` the bytes from one
// record's marks to the next. A field that is empty, or has the up to 8 bytes of `nullWord`, is null.
export function values(
  mark: usize, step: usize, rows: u32, kind: i32, scale: i32, most: u64, order: i32, nullWord: u64, out: usize, flags: usize,
): void {
  const quoteByte = quote;
  memory.fill(flags, 0, rows);
  for (let row: u32 = 0; row < rows; row++, mark += step) {
    if (kind == DOUBLE || kind == WHOLE && scale == 0) {
      const next = out + 8 * row;
      const done = kind == DOUBLE ? shortDoubles(mark, step, rows - row, next) : plainIntegers(mark, step, rows - row, most, next);
      mark += done * step;
      if ((row += done) == rows) break;
    }
    let start = load<u32>(mark - 4) + 1, end = endOf(mark);
    if (load<u8>(start) == quoteByte) {
      start++;
      end--;
    }
    const to = out + 8 * row;
    let flag = LEFT;
    if (kind == WHOLE || kind == DOUBLE) flag = storeNumber(start, end, kind, scale, most, to);
    else if (kind >= DATE) flag = storeTime(start, end, kind, order, to);
    else if (kind == BOOLEAN) flag = storeBoolean(start, end, to);
    if (flag == 0) continue;
    if (flag == LEFT) {
      store<u64>(to, 0);
      const isWord = end - start <= 8 && nullWord != 0 && i64x2.extract_lane(headOf(start, end - start), 0) == nullWord;
      if (start == end || isWord) flag = NULL;
    }
    store<u8>(flags + row, flag);
  }
}

// Whether a field of a column begins with a zero and another digit.
export function hasLeadingZero(mark: usize, step: usize, rows: u32): bool {
  const quoteByte = quote;
  let found: u32 = 0;
  for (const stop = mark + rows * step; mark < stop; mark += step) {
    const text = load<u32>(load<u32>(mark - 4), 1);
    const pair = text >> (<u32>((text & 0xff) == quoteByte) << 3) & 0xffff ^ 0x3030;
    found |= <u32>(rotr<u32>(pair, 8) < 10);
  }
  return found != 0;
}

@inline function isBlank(at: usize): bool {
  return load<u8>(at) == 0x20 || load<u8>(at) == 0x09;
}

// Copies one column's texts end to end to `out`, with their `offsets` and null `flags`. The `nullLength` bytes at
// `nullText` are null. Bit 0 of `trims` drops blanks at the start, and bit 1 at the end.
export function texts(
  mark: usize, step: usize, rows: u32, trims: u32, nullText: usize, nullLength: u32, out: usize, offsets: usize, flags: usize,
): void {
  const quoteByte = quote, quotes = i8x16.splat(<i8>quoteByte);
  let to = out;
  store<u32>(offsets, 0);
  for (let row: u32 = 0; row < rows; row++, mark += step) {
    let start = load<u32>(mark - 4) + 1, end = endOf(mark);
    const first = to, isQuoted = load<u8>(start) == quoteByte;
    if (isQuoted) {
      // After each quote that it meets it passes over that one's double. The last has none.
      for (start++; start < end;) {
        const bytes = v128.load(start), length = <u32>ctz(i8x16.bitmask(i8x16.eq(bytes, quotes)) | 1 << 16);
        v128.store(to, bytes);
        to += length + <u32>(length < 16);
        start += length + 2 * <u32>(length < 16);
      }
      to--;
    } else {
      if (trims) {
        while (trims & 1 && start < end && isBlank(start)) start++;
        while (trims & 2 && start < end && isBlank(end - 1)) end--;
      }
      v128.store(to, v128.load(start));
      v128.store(to, v128.load(start, 16), 16);
      for (let at: u32 = 32; at < end - start; at += 32) {
        v128.store(to + at, v128.load(start + at));
        v128.store(to + at, v128.load(start + at, 16), 16);
      }
      to += end - start;
    }
    let isNull = <u32>(to == first) & (<u32>!isQuoted | <u32>(nullLength == 0));
    if (nullLength != 0 && to - first == nullLength && memory.compare(first, nullText, nullLength) == 0) {
      isNull = 1;
      to = first;
    }
    store<u8>(flags + row, isNull);
    store<u32>(offsets + 4 * row, to - out, 4);
  }
}

// A dictionary: its number of entries and the bytes of its heap in use; 2^17 slots of an entry's number plus one; the
// entries, each the first 16 bytes of its text, its length and its address; and a heap of the texts, each with a line feed.
const SLOTS: usize = 64;
const ENTRIES: usize = SLOTS + (2 << 17);
const MOST_ENTRIES: u32 = (1 << 16) - 1;
const HEAP: usize = ENTRIES + 32 * MOST_ENTRIES;
const HEAP_BYTES: usize = 2 << 20;
export const DICTIONARY_BYTES: usize = HEAP + HEAP_BYTES + 64;

export function clear(dictionary: usize): void {
  memory.fill(dictionary, 0, ENTRIES);
}

// Where the length and the address of an entry's text are.
export function entryOf(dictionary: usize, code: u32): usize {
  return dictionary + ENTRIES + 32 * code + 16;
}

// Up to 16 bytes, with zeros after `length`.
@inline function headOf(at: usize, length: u32): v128 {
  return v128.and(v128.load(at), v128.load(MASKS + 16 - min<u32>(length, 16)));
}

@inline function stir(hash: u64, bytes: v128): u64 {
  hash = (hash ^ i64x2.extract_lane(bytes, 0)) * 0x9e3779b97f4a7c15;
  return (rotl<u64>(hash, 29) ^ i64x2.extract_lane(bytes, 1)) * 0xc2b2ae3d27d4eb4f;
}

// Like `codes`, for as long as each field has up to 16 bytes and is in its first slot. It gives how many rows it read.
@inline function shortCodes(mark: usize, step: usize, rows: u32, dictionary: usize, out: usize): u32 {
  const plain = isPlain, stop = out + 4 * rows;
  let to = out;
  for (; to < stop; to += 4, mark += step) {
    const start = load<u32>(mark - 4) + 1, length = (plain ? load<u32>(mark) : endOf(mark)) - start;
    if (length > 16) break;
    const head = v128.and(v128.load(start), v128.load(16 - length, MASKS));
    const taken = <u32>load<u16>(dictionary + 2 * <u32>(stir(length, head) >> 47), SLOTS), entry = dictionary + 32 * taken;
    if (taken == 0 || v128.any_true(v128.xor(head, v128.load(entry, ENTRIES - 32)))) break;
    if (load<u32>(entry, ENTRIES - 16) != length) break;
    store<u32>(to, taken - 1);
  }
  return (to - out) >> 2;
}

// Reads one column as the codes of its fields' bytes, quotes included. It gives the number of entries, or -1 if full.
export function codes(mark: usize, step: usize, rows: u32, dictionary: usize, out: usize): i32 {
  let size = load<u32>(dictionary);
  for (let row: u32 = 0; row < rows; row++, mark += step) {
    const done = shortCodes(mark, step, rows - row, dictionary, out + 4 * row);
    mark += done * step;
    if ((row += done) == rows) break;
    const start = load<u32>(mark - 4) + 1, length = endOf(mark) - start;
    const head = headOf(start, length);
    let hash = stir(length, head);
    for (let at: u32 = 16; at < length; at += 16) hash = stir(rotl<u64>(hash, 31), headOf(start + at, length - at));
    let code: u32;
    for (let slot = <u32>(hash >> 47);; slot = slot + 1 & 0x1ffff) {
      code = <u32>load<u16>(dictionary + 2 * slot, SLOTS) - 1;
      if (code == <u32>-1) {
        const used = load<u32>(dictionary, 4), entry = dictionary + ENTRIES + 32 * size;
        if (size == MOST_ENTRIES || used + length >= HEAP_BYTES) return -1;
        memory.copy(dictionary + HEAP + used, start, length);
        store<u8>(dictionary + HEAP + used + length, LF);
        v128.store(entry, head);
        store<u32>(entry, length, 16);
        store<u32>(entry, dictionary + HEAP + used, 20);
        store<u32>(dictionary, used + length + 1, 4);
        code = size++;
        store<u16>(dictionary + 2 * slot, size, SLOTS);
        break;
      }
      const entry = dictionary + 32 * code;
      if (v128.any_true(v128.xor(head, v128.load(entry, ENTRIES))) || load<u32>(entry, ENTRIES + 16) != length) continue;
      let at: u32 = 16;
      while (at < length) {
        const rest = length - at;
        if (v128.any_true(v128.xor(headOf(start + at, rest), headOf(load<u32>(entry, ENTRIES + 20) + at, rest)))) break;
        at += 16;
      }
      if (at >= length) break;
    }
    store<u32>(out + 4 * row, code);
  }
  store<u32>(dictionary, size);
  return size;
}

// Writes marks for `count` entries from `first` on, as if they were a column.
export function markEntries(dictionary: usize, first: u32, count: u32, marks: usize): void {
  store<u32>(marks - 4, load<u32>(entryOf(dictionary, first), 4) - 1);
  for (let i: u32 = 0; i < count; i++) {
    const entry = entryOf(dictionary, first + i);
    store<u32>(marks + 4 * i, load<u32>(entry, 4) + load<u32>(entry));
  }
}

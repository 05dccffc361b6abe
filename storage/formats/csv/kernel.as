// The CSV scanner's hot loops, in AssemblyScript. `deno task kernel` builds them into kernel_wasm.ts.
//
// All arguments are addresses in one memory that kernel.ts lays out. A loop may read 64 bytes past the text. Each takes
// the common case only, and says so when it meets another.

const LF: u8 = 0x0a;
const CR: u8 = 0x0d;

const POWERS = memory.data<f64>([1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18]);
// From byte 16 - n on, it is a mask of n bytes.
const MASKS = memory.data<i64>([-1, -1, 0, 0]);
// From byte n on, it is a mask of the last n of eight bytes.
const TAILS = memory.data<i64>([0, -1]);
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

// Like `numbers`, two rows at a time, for as long as both are good and have up to eight characters after the sign.
// It gives the number of rows that it read.
@inline function shortNumbers(mark: usize, step: usize, rows: u32, scale: i32, limit: f64, out: usize): u32 {
  const zeros = v128.load32_splat(CONSTANTS), nines = v128.load32_splat(CONSTANTS, 4), tens = v128.load32_splat(CONSTANTS, 8);
  const hundreds = v128.load32_splat(CONSTANTS, 12), myriads = v128.load32_splat(CONSTANTS, 16), none = i32x4.splat(0);
  const dots = i8x16.splat(<i8>(point ^ 0x30)), plain = isPlain, quoteByte = quote;
  const unit = v128.load64_splat(POWERS + 8 * max(scale, 0)), one = v128.load64_splat(POWERS), limits = f64x2.splat(limit);
  const noPoint = i32x4.splat(scale == 0 ? -1 : 0);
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
    let bad = v128.or(i8x16.sub_sat_u(digits, nines), i64x2.eq(points, kept));
    let values = v128.xor(f64x2.convert_low_i32x4_s(both), v128.load(16 * (minus0 + 2 * minus1), SIGNS));
    if (scale < 0) {
      values = f64x2.div(values, power);
    } else {
      values = f64x2.add(f64x2.mul(values, f64x2.div(unit, power)), none);
      bad = v128.or(v128.or(bad, v128.and(points, noPoint)), v128.or(f64x2.gt(power, unit), f64x2.ge(f64x2.abs(values), limits)));
    }
    if (v128.any_true(bad)) break;
    v128.store(out + 8 * row, values);
  }
  return row;
}

// Reads one column as numbers. `mark` is its first field's, and `step` the bytes from one record's marks to the next.
// With a `scale` of -1 they are doubles; else they are whole after that many digits past the point, and below `limit`.
// It writes the rows that it leaves to the caller to `left`, and gives their number.
export function numbers(mark: usize, step: usize, rows: u32, scale: i32, limit: f64, out: usize, left: usize): u32 {
  let count: u32 = 0;
  const dot = <u64>(point ^ 0x30), quoteByte = quote;
  for (let row: u32 = 0; row < rows; row++, mark += step) {
    const done = shortNumbers(mark, step, rows - row, scale, limit, out + 8 * row);
    mark += done * step;
    if ((row += done) == rows) break;
    let start = load<u32>(mark - 4) + 1, end = endOf(mark);
    if (load<u8>(start) == quoteByte) {
      start++;
      end--;
    }
    const isNegative = <u32>(load<u8>(start) == 0x2d);
    start += isNegative;
    let length = end - start, digits: u64 = 0, decimals: i32 = 0, isGood = true;
    if (length - 1 < 18) {
      let hasPoint = false;
      for (let at = start; at < end; at++) {
        const digit = <u64>(load<u8>(at) ^ 0x30);
        if (digit < 10) {
          digits = digits * 10 + digit;
        } else {
          if (digit != dot || hasPoint || scale == 0 || length == 1) isGood = false;
          hasPoint = true;
          decimals = end - at - 1;
        }
      }
      if (digits >> 53 != 0) isGood = false;
    } else {
      isGood = false;
    }
    let value = <f64>(<i64>digits);
    if (scale < 0) {
      // Both are exact, so their quotient is the double nearest to the text.
      value = reinterpret<f64>(reinterpret<u64>(value / load<f64>(POWERS + 8 * decimals)) | <u64>isNegative << 63);
    } else {
      if (decimals > scale) isGood = false;
      else value *= load<f64>(POWERS + 8 * (scale - decimals));
      if (value >= limit) isGood = false;
      value = select<f64>(0 - value, value, isNegative);
    }
    store<f64>(out + 8 * row, value);
    if (!isGood) store<u32>(left + 4 * count++, row);
  }
  return count;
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

// Copies one column's fields end to end to `out`, and where each ends to `ends`.
export function pack(mark: usize, step: usize, rows: u32, out: usize, ends: usize): void {
  let used: u32 = 0;
  for (let row: u32 = 0; row < rows; row++, mark += step) {
    const start = load<u32>(mark - 4) + 1, length = endOf(mark) - start;
    for (let at: u32 = 0; at < length; at += 16) v128.store(out + used + at, v128.load(start + at));
    store<u32>(ends + 4 * row, used += length);
  }
}

// The inner loops of reading Parquet.
// Heap slot: 10
//
// The bytes of a page may be anything: each function checks them, and stays within 64 bytes of the blocks it is given.
// A span is the address and the length of a byte array, in two words.

const OK = 0, CUT_SHORT = 1, OUT_OF_RANGE = 2;

// ---- Snappy

// For each tag: the element's length, the high bits of its offset (from bit 8), and the mask of the rest (from bit 16).
const ELEMENTS = memory.data(1024, 16);

function describeElements(): void {
  for (let tag: u32 = 0; tag < 256; tag++) {
    const kind = tag & 3;
    let element = (tag >> 2) + 1;
    if (kind == 1) element = (tag >> 2 & 7) + 4 | (tag >> 5) << 8 | 0xff << 16;
    if (kind == 2) element |= <u32>0xffff << 16;
    if (kind == 3) element = 0xff;
    setWord(ELEMENTS, tag, element);
  }
}

// Decompresses the elements from `at` up to `end`, which must give exactly the bytes from `first` up to `last`.
// In text, short literals and copies take one path with no branch, since which of them comes next cannot be predicted.
// In numbers they take turns, and a branch is faster.
export function unsnappy(at: usize, end: usize, first: usize, last: usize, areNumbers: bool): i32 {
  return areNumbers ? unsnappyWith(at, end, first, last, true) : unsnappyWith(at, end, first, last, false);
}

@inline function unsnappyWith(at: usize, end: usize, first: usize, last: usize, areNumbers: bool): i32 {
  if (wordAt(ELEMENTS, 0) == 0) describeElements();
  while (at < end && load<u8>(at++) >= 0x80);
  let out = first;
  let tag = <u32>load<u8>(at);
  while (at < end && out < last) {
    const kind = tag & 3;
    if (areNumbers && (tag & 0xc3) == 0) {
      v128.store(out, v128.load(at, 1));
      out += (tag >> 2) + 1;
      at += (tag >> 2) + 2;
      tag = load<u8>(at);
      continue;
    }
    const element = load<u32>(tag << 2, ELEMENTS);
    const next = load<u32>(at, 1);
    let length = element & 0xff;
    let offset = (element & 0x700) + (next & element >> 16);
    if (areNumbers) {
      if (length <= 16 && offset >= length && offset <= out - first) {
        v128.store(out, v128.load(out - offset));
        out += length;
        at += kind + 1;
        tag = load<u8>(at);
        continue;
      }
    } else {
      const literal = <u32>(<i32>(kind - 1) >> 31);
      const isOdd = <u32>(length > 32) | (<u32>(offset < length) | <u32>(offset > out - first)) & ~literal;
      if (!isOdd) {
        const from = select<usize>(at + 1, out - offset, kind == 0), literalLength = (tag >> 2) + 1;
        const low = v128.load(from), high = v128.load(from, 16);
        v128.store(out, low);
        v128.store(out, high, 16);
        out += length;
        tag = select<u32>(load<u8>(at + (tag >> 2), 2), load<u8>(at + kind, 1), kind == 0);
        at += 1 + kind + (literalLength & literal);
        continue;
      }
    }
    if (kind == 0) {
      at++;
      if (length > 60) {
        const size = length - 60;
        length = (next & <u32>-1 >> (32 - 8 * size)) + 1;
        at += size;
      }
      if (at > end || length > end - at || length > last - out) return CUT_SHORT;
      if (length <= 256) copyOver(out, at, length);
      else memory.copy(out, at, length);
      at += length;
    } else {
      if (kind == 3) {
        length = (tag >> 2) + 1;
        offset = next;
        at++;
      }
      at += kind + 1;
      if (offset - 1 >= out - first || length > last - out) return OUT_OF_RANGE;
      repeat(out, offset, length);
    }
    out += length;
    tag = load<u8>(at);
  }
  return at == end && out == last ? OK : CUT_SHORT;
}

// Copies from `offset` bytes back. Each step doubles a short pattern, until it is long enough for whole steps.
@inline function repeat(out: usize, offset: u32, length: u32): void {
  const from = out - offset, stop = out + length;
  for (; out - from < 16 && out < stop; out += out - from) v128.store(out, v128.load(from));
  if (out < stop) copyOver(out, from, stop - out);
}

// ---- Runs mixed with packed bits

// What `readVarint` has got to.
let cursor: usize = 0;

// Past `end` it reads as 0, and leaves the cursor beyond.
@inline function readVarint(end: usize): u64 {
  let value: u64 = 0;
  for (let shift: u64 = 0, byte: u64 = 0x80; byte >= 0x80; shift += 7) {
    byte = cursor < end ? load<u8>(cursor) : 0;
    cursor++;
    value |= (byte & 0x7f) << shift;
  }
  return value;
}

// Entry `index` of numbers of up to 57 bits.
@inline function bitsAt(at: usize, index: u32, width: u32): u64 {
  const bit = <u64>index * width;
  return load<u64>(at + <usize>(bit >> 3)) >> (bit & 7) & ((<u64>1 << width) - 1);
}

// A byte of 0 or 1 for each bit.
export function unpackFlags(at: usize, out: usize, count: u32): void {
  for (const stop = out + count; out < stop; at++, out += 8) {
    const own = <u64>load<u8>(at) * 0x0101010101010101 & 0x8040201008040201;
    store<u64>(out, (own + 0x7f7f7f7f7f7f7f7f) >> 7 & 0x0101010101010101);
  }
}

// Decodes `count` numbers of at most `most`, which is below 256, into bytes.
export function readLevels(at: usize, end: usize, out: usize, count: u32, most: u32): i32 {
  const width = 32 - clz(most);
  cursor = at;
  for (const last = out + count; out < last;) {
    const header = readVarint(end);
    if (cursor >= end) return CUT_SHORT;
    const length = <u32>min<u64>(header >> 1 << (header & 1) * 3, last - out);
    if (header & 1) {
      const size = <u32>((<u64>length * width + 7) >> 3);
      if (size > end - cursor) return CUT_SHORT;
      if (width == 1) unpackFlags(cursor, out, length);
      else for (let i: u32 = 0; i < length; i++) store<u8>(out + i, min<u32>(<u32>bitsAt(cursor, i, width), most));
      cursor += size;
    } else {
      const level = load<u8>(cursor++);
      if (level > most) return OUT_OF_RANGE;
      for (let i: u32 = 0; i < length; i += 16) v128.store(out + i, i8x16.splat(level));
    }
    out += length;
  }
  return OK;
}

// How many of `count` levels are `level`.
export function countLevels(levels: usize, count: u32, level: u32): u32 {
  let found: u32 = 0;
  for (let i: u32 = 0; i < count; i += 16) {
    const equal = <u32>i8x16.bitmask(i8x16.eq(v128.load(levels + i), i8x16.splat(<i8>level)));
    found += popcnt(equal & (1 << min<u32>(count - i, 16)) - 1);
  }
  return found;
}

// A place among the codes of a page. The caller sets the first three fields, and zeroes the others.
@unmanaged class Codes {
  next: usize;
  end: usize;
  width: u32;
  // The run that it is in: its bytes, and how many of its codes have been read.
  run: usize;
  length: u32;
  done: u32;
  isPacked: u32;
}

@inline function startRun(codes: Codes): bool {
  cursor = codes.next;
  const header = readVarint(codes.end);
  if (cursor > codes.end) return false;
  const room = <u64>(codes.end - cursor), width = <u64>codes.width;
  let length = min<u64>(header >> 1, 1 << 31), size = (width + 7) >> 3;
  if (header & 1) {
    // Some writers leave out the padding of the last group.
    size = length * width;
    length = size <= room ? 8 * length : 8 * room / width;
    size = min(size, room);
  }
  codes.run = cursor;
  codes.next = cursor + <usize>size;
  codes.length = <u32>min<u64>(length, 1 << 31);
  codes.done = 0;
  codes.isPacked = <u32>header & 1;
  return size <= room;
}

export function skipCodes(codes: Codes, count: u32): i32 {
  while (count > 0) {
    if (codes.done == codes.length && !startRun(codes)) return CUT_SHORT;
    const length = min(count, codes.length - codes.done);
    codes.done += length;
    count -= length;
  }
  return OK;
}

// Decodes the next `count` codes into words. Each must be below `limit`.
//
// Eight codes take `width` bytes. Each lane picks the four bytes that hold its code, which has room for 25 bits, and
// multiplies to bring the code to bit 7: WebAssembly has no shift that differs by lane.
export function readCodes(codes: Codes, first: usize, count: u32, limit: u32): i32 {
  const width = codes.width, last = first + (count << 2);
  const lowBits = i32x4.mul(i32x4(0, 1, 2, 3), i32x4.splat(width));
  const highBits = i32x4.add(lowBits, i32x4.splat(4 * (width & 1)));
  const lowPicks = picksOf(lowBits), highPicks = picksOf(highBits);
  const lowScales = scalesOf(lowBits), highScales = scalesOf(highBits);
  const mask = i32x4.splat(<u32>((<u64>1 << width) - 1));
  for (let out = first; out < last;) {
    if (codes.done == codes.length && !startRun(codes)) return CUT_SHORT;
    let index = codes.done;
    const run = codes.run, length = min<u32>((last - out) >> 2, codes.length - index), stop = out + (length << 2);
    codes.done = index + length;
    if (codes.isPacked) {
      for (; out < stop && (index & 7 || width > 25); out += 4) store<u32>(out, <u32>bitsAt(run, index++, width));
      for (let at = run + (index >> 3) * width; out < stop; at += width, out += 32) {
        const low = i32x4.mul(i8x16.swizzle(v128.load(at), lowPicks), lowScales);
        const high = i32x4.mul(i8x16.swizzle(v128.load(at + (width >> 1)), highPicks), highScales);
        v128.store(out, v128.and(i32x4.shr_u(low, 7), mask));
        v128.store(out, v128.and(i32x4.shr_u(high, 7), mask), 16);
      }
    } else {
      for (const code = v128.and(v128.load32_splat(run), mask); out < stop; out += 16) v128.store(out, code);
    }
    out = stop;
  }
  v128.store(last, i32x4.splat(0));
  let most = i32x4.splat(0);
  for (let at = first; at < last; at += 16) most = i32x4.max_u(most, v128.load(at));
  return i32x4.all_true(i32x4.lt_u(most, i32x4.splat(limit))) ? OK : OUT_OF_RANGE;
}

@inline function picksOf(bits: v128): v128 {
  return i32x4.add(i32x4.mul(i32x4.shr_u(bits, 3), i32x4.splat(0x01010101)), i32x4.splat(0x03020100));
}

@inline function scalesOf(bits: v128): v128 {
  const scales = i8x16(-128, 64, 32, 16, 8, 4, 2, 1, 0, 0, 0, 0, 0, 0, 0, 0);
  return i8x16.swizzle(scales, v128.or(v128.and(bits, i32x4.splat(7)), i32x4.splat(0x08080800)));
}

// ---- From the values of a page to the rows of a batch

export function countUp(first: u32, out: usize, count: u32): void {
  let numbers = i32x4.add(i32x4(0, 1, 2, 3), i32x4.splat(first));
  for (const stop = out + (count << 2); out < stop; out += 16) {
    v128.store(out, numbers);
    numbers = i32x4.add(numbers, i32x4.splat(4));
  }
}

// For each set of four lanes, the shuffle that deals the first words to those lanes and zeroes the others.
const SPREADS = memory.data(256, 16);

function describeSpreads(): void {
  for (let lanes: u32 = 0; lanes < 16; lanes++) {
    for (let lane: u32 = 0, picks: u32 = 0x03020100; lane < 4; lane++) {
      const isSet = lanes >> lane & 1;
      setWord(SPREADS, 4 * lanes + lane, isSet ? picks : <u32>-1);
      picks += isSet * 0x04040404;
    }
  }
}

// Gives the next of `indexes` to each entry whose level is `defined`. The others get 0, and a flag in `nulls`.
export function spread(indexes: usize, levels: usize, count: u32, defined: u32, out: usize, nulls: usize): void {
  if (wordAt(SPREADS, 0) == 0) describeSpreads();
  for (let i: u32 = 0; i < count; i += 16) {
    const isPresent = i8x16.eq(v128.load(levels + i), i8x16.splat(<i8>defined));
    v128.store(nulls + i, i8x16.add(isPresent, i8x16.splat(1)));
    let present = <u32>i8x16.bitmask(isPresent);
    for (const stop = out + 64; out < stop; out += 16, present >>= 4) {
      v128.store(out, i8x16.swizzle(v128.load(indexes), v128.load((present & 15) << 4, SPREADS)));
      indexes += popcnt(present & 15) << 2;
    }
  }
}

// The entries of `width` bytes that `indexes` names.
export function gather(table: usize, width: u32, indexes: usize, count: u32, out: usize): void {
  gatherFixed(table, width, indexes, count, out);
}

// Lists the entries whose code is flagged, or that are null if it `keepsNulls`, and says how many there are.
export function selectCodes(flags: usize, codes: usize, nulls: usize, keepsNulls: u32, count: u32, out: usize): u32 {
  const first = out;
  if (nulls == 0) {
    for (let i: u32 = 0; i < count; i++) {
      store<u32>(out, i);
      out += <u32>load<u8>(flags + wordAt(codes, i)) << 2;
    }
  } else {
    for (let i: u32 = 0; i < count; i++) {
      store<u32>(out, i);
      out += select<u32>(keepsNulls, load<u8>(flags + wordAt(codes, i)), load<u8>(nulls + i)) << 2;
    }
  }
  return <u32>(out - first) >> 2;
}

// Finds the spans of byte arrays that each follow their length.
export function findSpans(at: usize, end: usize, count: u32, spans: usize): i32 {
  for (const stop = spans + (count << 3); spans < stop; spans += 8) {
    const length = load<u32>(at);
    if (<u64>length + 4 > <u64>(end - at)) return CUT_SHORT;
    store<u32>(spans, at + 4);
    store<u32>(spans, length, 4);
    at += 4 + length;
  }
  return OK;
}

// Continues `offsets` from its first entry, by the lengths of the spans that are not null. It gives the last.
export function measureSpans(spans: usize, nulls: usize, count: u32, offsets: usize): f64 {
  let end = <u64>load<u32>(offsets);
  for (let i: u32 = 0; i < count; i++) {
    const kept = nulls ? <u32>load<u8>(nulls + i) - 1 : <u32>-1;
    end += load<u32>(spans + (i << 3), 4) & kept;
    store<u32>(offsets + (i << 2), <u32>end, 4);
  }
  return <f64>end;
}

export function copySpans(spans: usize, count: u32, offsets: usize, bytes: usize): void {
  for (let i: u32 = 0, start = load<u32>(offsets); i < count; i++) {
    const from = load<u32>(spans + (i << 3)), end = load<u32>(offsets + (i << 2), 4), to = bytes + start;
    v128.store(to, v128.load(from));
    v128.store(to, v128.load(from, 16), 16);
    if (end - start > 32) {
      v128.store(to, v128.load(from, 32), 32);
      v128.store(to, v128.load(from, 48), 48);
      if (end - start > 64) copyOver(to + 64, from + 64, end - start - 64);
    }
    start = end;
  }
}

// ---- The other encodings

@inline function unzigzag(value: u64): u64 {
  return value >> 1 ^ -(value & 1);
}

// Decodes `count` numbers in DELTA_BINARY_PACKED to `size` bytes each. It gives where they end, or 0 if they are damaged.
export function readDeltas(at: usize, end: usize, count: u32, size: u32, out: usize): usize {
  cursor = at;
  const blockLength = readVarint(end), miniblocks = readVarint(end), total = readVarint(end);
  if (total != count || miniblocks == 0 || blockLength > 1 << 24 || blockLength < miniblocks) return 0;
  const length = <u32>(blockLength / miniblocks);
  let value = unzigzag(readVarint(end));
  store<u64>(out, value);
  for (let done: u32 = 1; done < count;) {
    const least = unzigzag(readVarint(end)), widths = cursor;
    if (<u64>cursor + miniblocks > end) return 0;
    cursor += <usize>miniblocks;
    for (let block: u32 = 0; block < <u32>miniblocks && done < count; block++) {
      const width = <u32>load<u8>(widths + block), packed = cursor, own = min(length, count - done);
      if (width > 64 || (own * width + 7) >> 3 > end - packed) return 0;
      cursor += min<u32>(length * width >> 3, end - packed);
      for (let i: u32 = 0; i < own; i++) {
        value += least + (width <= 57 ? bitsAt(packed, i, width) : wideBitsAt(packed, i, width));
        store<u64>(out + size * done++, value);
      }
    }
  }
  return cursor <= end ? cursor : 0;
}

@inline function wideBitsAt(at: usize, index: u32, width: u32): u64 {
  const bit = index * width, shift = <u64>(bit & 7), from = at + (bit >> 3);
  return (load<u64>(from) >> shift | load<u64>(from, 8) << 1 << (63 - shift)) & <u64>-1 >> <u64>(64 - width);
}

// The sum of `count` words.
export function sumWords(words: usize, count: u32): f64 {
  let sum: u64 = 0;
  for (let i: u32 = 0; i < count; i++) sum += wordAt(words, i);
  return <f64>sum;
}

// The spans of byte arrays that lie end to end. Without `lengths`, each has `width` bytes.
export function laySpans(at: usize, lengths: usize, width: u32, count: u32, spans: usize): void {
  for (let i: u32 = 0; i < count; i++) {
    const length = lengths ? wordAt(lengths, i) : width;
    setWord(spans, 2 * i, at);
    setWord(spans, 2 * i + 1, length);
    at += length;
  }
}

// Puts before each span so many bytes of the value before it. The values go to `out`, and the spans then name them.
export function addPrefixes(spans: usize, prefixes: usize, count: u32, out: usize): i32 {
  for (let i: u32 = 0, previous = out; i < count; i++) {
    const shared = wordAt(prefixes, i), own = wordAt(spans, 2 * i + 1);
    if (shared > out - previous) return OUT_OF_RANGE;
    copyOver(out, previous, shared);
    copyOver(out + shared, wordAt(spans, 2 * i), own);
    setWord(spans, 2 * i, out);
    setWord(spans, 2 * i + 1, shared + own);
    previous = out;
    out += shared + own;
  }
  return OK;
}

// Undoes BYTE_STREAM_SPLIT.
export function joinStreams(at: usize, count: u32, width: u32, out: usize): void {
  for (let byte: u32 = 0; byte < width; byte++, at += count) {
    for (let i: u32 = 0; i < count; i++) store<u8>(out + i * width + byte, load<u8>(at + i));
  }
}

// ---- From a stored value to the layout of its vector

export function widenInts(at: usize, count: u32, out: usize): i32 {
  for (let i: u32 = 0; i < count; i += 2) v128.store(out + (i << 3), v128.load32x2_s(at + (i << 2)));
  return OK;
}

export function widenUnsignedInts(at: usize, count: u32, out: usize): i32 {
  for (let i: u32 = 0; i < count; i += 2) v128.store(out + (i << 3), v128.load32x2_u(at + (i << 2)));
  return OK;
}

export function widenLongs(at: usize, count: u32, out: usize): i32 {
  for (let i: u32 = 0; i < count; i++) {
    const value = load<i64>(at + (i << 3));
    store<i64>(out + (i << 4), value);
    store<i64>(out + (i << 4), value >> 63, 8);
  }
  return OK;
}

export function widenUnsignedLongs(at: usize, count: u32, out: usize): i32 {
  for (let i: u32 = 0; i < count; i++) v128.store(out + (i << 4), v128.load64_zero(at + (i << 3)));
  return OK;
}

export function widenFloats(at: usize, count: u32, out: usize): i32 {
  for (let i: u32 = 0; i < count; i += 2) {
    v128.store(out + (i << 3), f64x2.promote_low_f32x4(v128.load64_zero(at + (i << 2))));
  }
  return OK;
}

export function widenHalves(at: usize, count: u32, out: usize): i32 {
  for (let i: u32 = 0; i < count; i++) {
    const half = <u64>load<u16>(at + (i << 1)), exponent = half >> 10 & 31, fraction = half & 1023;
    const normal = (exponent == 31 ? 2047 : exponent + 1008) << 52 | fraction << 42;
    const size = exponent == 0 ? reinterpret<u64>(<f64>fraction / 16777216) : normal;
    store<u64>(out + (i << 3), size | half >> 15 << 63);
  }
  return OK;
}

export function scaleMillis(at: usize, count: u32, out: usize): i32 {
  for (let i: u32 = 0; i < count; i++) {
    const millis = load<i64>(at + (i << 3));
    if (millis > i64.MAX_VALUE / 1000 || millis < i64.MIN_VALUE / 1000) return OUT_OF_RANGE;
    store<i64>(out + (i << 3), millis * 1000);
  }
  return OK;
}

@inline function floorMicros(nanos: i64): i64 {
  const micros = nanos / 1000;
  return micros - <i64>(micros * 1000 > nanos);
}

export function scaleNanos(at: usize, count: u32, out: usize): i32 {
  for (let i: u32 = 0; i < count; i++) store<i64>(out + (i << 3), floorMicros(load<i64>(at + (i << 3))));
  return OK;
}

// INT96 is the nanoseconds of a day, and then its Julian number.
export function joinJulianTimes(at: usize, count: u32, out: usize): i32 {
  for (let i: u32 = 0; i < count; i++, at += 12) {
    store<i64>(out + (i << 3), (<i64>load<i32>(at, 8) - 2440588) * 86400000000 + floorMicros(load<i64>(at)));
  }
  return OK;
}

// Spans of numbers in two's complement, the high byte first, as numbers of `width` bytes, which is 8 or 16.
export function readDecimals(spans: usize, count: u32, width: u32, out: usize): i32 {
  const descending = i8x16(-1, -2, -3, -4, -5, -6, -7, -8, -9, -10, -11, -12, -13, -14, -15, -16);
  for (let i: u32 = 0; i < count; i++, out += width) {
    let at = wordAt(spans, 2 * i), length = wordAt(spans, 2 * i + 1);
    const sign = length > 0 ? load<i8>(at) >> 7 : 0;
    for (; length > width; length--) if (load<i8>(at++) != sign || load<i8>(at) >> 7 != sign) return OUT_OF_RANGE;
    const picks = i8x16.add(descending, i8x16.splat(<i8>length));
    v128.store(out, v128.or(i8x16.swizzle(v128.load(at), picks), v128.and(i8x16.shr_s(picks, 7), i8x16.splat(<i8>sign))));
  }
  return OK;
}

// 16 bytes as 36 characters.
export function formatUuids(at: usize, count: u32, out: usize): void {
  for (let i: u32 = 0; i < count << 5; i++) {
    const place = i & 31, digit = load<u8>(at + (i >> 1)) >> (i & 1 ? 0 : 4) & 15;
    if (place == 8 || place == 12 || place == 16 || place == 20) store<u8>(out++, 0x2d);
    store<u8>(out++, digit + (digit < 10 ? 0x30 : 0x57));
  }
}

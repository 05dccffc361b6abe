// The loops of sorting and of binary search. key_parts.ts describes the words that they work on.
//
// Heap slot: 30

// ---- Normalized keys

const BOOL: u32 = 0, INT32: u32 = 1, INT64: u32 = 2, DOUBLE: u32 = 3, HIGH: u32 = 4, LOW: u32 = 5, CLAMPED: u32 = 6;
const SIGN: u64 = 0x8000000000000000;

// The two zeros get one word, and all NaNs the greatest.
@inline function wordOfDouble(value: f64): u64 {
  const bits = select<i64>(reinterpret<i64>(value + 0), 0x7ff8000000000000, value == value);
  return bits ^ (bits >> 63 | SIGN);
}

@inline function wordOf(kind: u32, values: usize, row: u32): u64 {
  if (kind == BOOL) return load<u8>(values + row);
  if (kind == INT32) return <i64>load<i32>(values + (row << 2)) ^ SIGN;
  if (kind == INT64) return load<u64>(values + (row << 3)) ^ SIGN;
  if (kind == DOUBLE) return wordOfDouble(load<f64>(values + (row << 3)));
  const low = load<i64>(values + (row << 4));
  const high = load<i64>(values + (row << 4), 8);
  if (kind == HIGH) return high ^ SIGN;
  if (kind == LOW) return low;
  return high == low >> 63 ? low ^ SIGN : ~(high >> 63);
}

@inline function normalizeAs(kind: u32, values: usize, flip: u64, count: u32, words: usize): void {
  for (let row: u32 = 0; row < count; row++) store<u64>(words + (row << 3), wordOf(kind, values, row) ^ flip);
}

// Writes a word for each value. `flip` is -1 to reverse their order, and else 0.
export function normalize(kind: u32, values: usize, flip: i32, count: u32, words: usize): void {
  if (kind == INT32) normalizeAs(INT32, values, flip, count, words);
  else if (kind == INT64) normalizeAs(INT64, values, flip, count, words);
  else if (kind == DOUBLE) normalizeAs(DOUBLE, values, flip, count, words);
  else normalizeAs(kind, values, flip, count, words);
}

// Gives each null row the least word if `filler` is 0, and the greatest if it is -1.
export function fillNulls(nulls: usize, filler: i32, count: u32, words: usize): void {
  for (let row: u32 = 0; row < count; row++) {
    store<u64>(words + (row << 3), select<u64>(<i64>filler, load<u64>(words + (row << 3)), load<u8>(nulls + row)));
  }
}

const WORD_BYTES: u32 = 7;

// Seven bytes of a value from `depth` on, and then how many it has from there, up to eight.
@inline function wordOfBytes(offsets: usize, bytes: usize, row: u32, depth: u32): u64 {
  const start = wordAt(offsets, row) + depth;
  const left = wordAt(offsets, row + 1) - start;
  const head = loadHead(bytes + start, left);
  const reversed = i8x16.shuffle(head, head, 7, 6, 5, 4, 3, 2, 1, 0, 8, 9, 10, 11, 12, 13, 14, 15);
  return i64x2.extract_lane(reversed, 0) & ~0xff | <u64>min<u32>(left, WORD_BYTES + 1);
}

export function normalizePrefixes(offsets: usize, bytes: usize, flip: i32, count: u32, words: usize): void {
  for (let row: u32 = 0; row < count; row++) store<u64>(words + (row << 3), wordOfBytes(offsets, bytes, row, 0) ^ <i64>flip);
}

// How many of their first `length` bytes two values share.
@inline function countShared(a: usize, b: usize, length: u32): u32 {
  let at: u32 = 0;
  for (; at < length; at += 16) {
    const differences = i8x16.bitmask(i8x16.ne(v128.load(a + at), v128.load(b + at)));
    if (differences == 0) continue;
    at += ctz(differences);
    break;
  }
  return min(at, length);
}

// ---- A stable radix sort of words with their rows, from the most significant digit

const FEW: u32 = 20;
const MOST_BITS: u32 = 11;

// Room for as many words and rows as are sorted, twice, and for the counters of each level of the recursion.
let keys: usize = 0;
let spareKeys: usize = 0;
let spareRows: usize = 0;
let counters: usize = 0;

function divideScratch(scratch: usize, count: u32): void {
  keys = scratch;
  spareKeys = keys + (count << 3);
  spareRows = spareKeys + (count << 3);
  counters = spareRows + (count << 2);
}

@inline function insertionSort(words: usize, rows: usize, count: u32): void {
  for (let i: u32 = 1; i < count; i++) {
    const word = load<u64>(words + (i << 3));
    if (load<u64>(words + (i - 1 << 3)) <= word) continue;
    const row = wordAt(rows, i);
    let to = i;
    do {
      store<u64>(words + (to << 3), load<u64>(words + (to - 1 << 3)));
      setWord(rows, to, wordAt(rows, to - 1));
    } while (--to > 0 && load<u64>(words + (to - 1 << 3)) > word);
    store<u64>(words + (to << 3), word);
    setWord(rows, to, row);
  }
}

// The digit is the top of the span from the least word to the greatest, so bits that all share cost no pass.
function radixSort(words: usize, rows: usize, count: u32, ends: usize): void {
  let least = load<u64>(words), most = least, previous = least;
  let descents: u32 = 0;
  for (let i: u32 = 1; i < count; i++) {
    const word = load<u64>(words + (i << 3));
    least = min(least, word);
    most = max(most, word);
    descents |= <u32>(word < previous);
    previous = word;
  }
  if (descents == 0) return;
  const bits = min(MOST_BITS, 32 - clz(count));
  const shift = <u64>max<i32>(0, 64 - <i32>clz(most - least) - bits);
  const digits = <u32>(most - least >> shift) + 1;
  for (let digit: u32 = 0; digit < digits; digit += 4) v128.store(ends + (digit << 2), i32x4.splat(0));
  for (let i: u32 = 0; i < count; i++) {
    const digit = <u32>(load<u64>(words + (i << 3)) - least >> shift);
    setWord(ends, digit, wordAt(ends, digit) + 1);
  }
  let largest: u32 = 0;
  for (let digit: u32 = 0, start: u32 = 0; digit < digits; digit++) {
    const size = wordAt(ends, digit);
    setWord(ends, digit, start);
    start += size;
    largest = max(largest, size);
  }
  const toKeys = spareKeys, toRows = spareRows;
  for (let i: u32 = 0; i < count; i++) {
    const word = load<u64>(words + (i << 3));
    const digit = <u32>(word - least >> shift);
    const to = wordAt(ends, digit);
    setWord(ends, digit, to + 1);
    store<u64>(toKeys + (to << 3), word);
    setWord(toRows, to, wordAt(rows, i));
  }
  memory.copy(words, toKeys, count << 3);
  memory.copy(rows, toRows, count << 2);
  if (shift == 0) return;
  // Neighbouring small buckets are finished by one insertion sort, in which no word leaves its bucket.
  let unsorted: u32 = 0;
  for (let digit: u32 = 0, start: u32 = 0; largest > FEW && digit < digits; digit++) {
    const end = wordAt(ends, digit);
    if (end - start > FEW) {
      insertionSort(words + (unsorted << 3), rows + (unsorted << 2), start - unsorted);
      radixSort(words + (start << 3), rows + (start << 2), end - start, ends + (digits << 2));
      unsorted = end;
    }
    start = end;
  }
  insertionSort(words + (unsorted << 3), rows + (unsorted << 2), count - unsorted);
}

@inline function sortWords(words: usize, rows: usize, count: u32): void {
  if (count <= FEW) insertionSort(words, rows, count);
  else radixSort(words, rows, count, counters);
}

// ---- Refinement: each run of rows that tie so far is sorted by one more part of the key
//
// A run begins at each mark that is not 0, and there is such a mark after the last row.

@inline function endOfRun(marks: usize, start: u32): u32 {
  let at = start + 1;
  let found = i8x16.bitmask(i8x16.ne(v128.load(marks + at), i8x16.splat(0)));
  while (found == 0) {
    at += 16;
    found = i8x16.bitmask(i8x16.ne(v128.load(marks + at), i8x16.splat(0)));
  }
  return at + ctz(found);
}

export function countUp(rows: usize, count: u32): void {
  for (let row: u32 = 0; row < count; row++) setWord(rows, row, row);
}

// The runs that it makes begin with `mark`.
export function refineByWords(words: usize, rows: usize, marks: usize, mark: u32, count: u32, scratch: usize): void {
  divideScratch(scratch, count);
  for (let start: u32 = 0, end: u32 = 0; start < count; start = end) {
    end = endOfRun(marks, start);
    const length = end - start;
    if (length == 1) continue;
    const run = rows + (start << 2);
    for (let i: u32 = 0; i < length; i++) store<u64>(scratch + (i << 3), load<u64>(words + (wordAt(run, i) << 3)));
    sortWords(scratch, run, length);
    for (let i: u32 = 1; i < length; i++) {
      store<u8>(marks + start + i, select<u32>(mark, 0, load<u64>(scratch + (i << 3)) != load<u64>(scratch + (i - 1 << 3))));
    }
  }
}

// One column of bytes. The null rows' bytes mean nothing.
@unmanaged class Bytes {
  offsets: usize;
  bytes: usize;
  nulls: usize;
  flip: i32;
}

// Sorts rows whose first `depth` bytes are equal. It goes on with the largest tie itself, so it recurses only log n deep.
function sortBytes(column: Bytes, rows: usize, marks: usize, mark: u32, start: u32, end: u32, depth: u32): void {
  const offsets = column.offsets, bytes = column.bytes, flip = <u64><i64>column.flip, words = keys;
  while (start < end) {
    const first = wordAt(offsets, wordAt(rows, start)) + depth;
    let shared = wordAt(offsets, wordAt(rows, start) + 1) - first;
    for (let i = start + 1; i < end && shared > 0; i++) {
      const other = wordAt(offsets, wordAt(rows, i)) + depth;
      shared = countShared(bytes + first, bytes + other, min(shared, wordAt(offsets, wordAt(rows, i) + 1) - other));
    }
    depth += shared;
    for (let i = start; i < end; i++) store<u64>(words + (i << 3), wordOfBytes(offsets, bytes, wordAt(rows, i), depth) ^ flip);
    sortWords(words + (start << 3), rows + (start << 2), end - start);
    depth += WORD_BYTES;
    let largestStart: u32 = 0, largestEnd: u32 = 0;
    for (let from = start, to = start; from < end; from = to) {
      const word = load<u64>(words + (from << 3));
      while (++to < end && load<u64>(words + (to << 3)) == word);
      if (from > start) store<u8>(marks + from, mark);
      if (to - from == 1 || <u32>((word ^ flip) & 0xff) <= WORD_BYTES) continue;
      if (to - from <= largestEnd - largestStart) {
        sortBytes(column, rows, marks, mark, from, to, depth);
        continue;
      }
      sortBytes(column, rows, marks, mark, largestStart, largestEnd, depth);
      largestStart = from;
      largestEnd = to;
    }
    start = largestStart;
    end = largestEnd;
  }
}

// In each run, either all rows are null or none is.
export function refineByBytes(column: Bytes, rows: usize, marks: usize, mark: u32, count: u32, scratch: usize): void {
  divideScratch(scratch, count);
  for (let start: u32 = 0, end: u32 = 0; start < count; start = end) {
    end = endOfRun(marks, start);
    if (end - start > 1 && !isNullAt(column.nulls, wordAt(rows, start))) sortBytes(column, rows, marks, mark, start, end, 0);
  }
}

// ---- Binary search: each row's span of sorted rows is narrowed to those that equal it in one more part of the key

// The first of `length` words from `at` on that is not less than `word`. It takes no branch on the words.
@inline function lowerBound(sorted: usize, at: u32, length: u32, word: u64): u32 {
  while (length > 1) {
    const half = length >> 1;
    at += half & -<u32>(load<u64>(sorted + (at + half - 1 << 3)) < word);
    length -= half;
  }
  return at + <u32>(load<u64>(sorted + (at << 3)) < word);
}

export function narrowByWords(sorted: usize, words: usize, count: u32, starts: usize, ends: usize): void {
  for (let row: u32 = 0; row < count; row++) {
    const end = wordAt(ends, row);
    let start = wordAt(starts, row);
    if (start >= end) continue;
    const word = load<u64>(words + (row << 3));
    start = lowerBound(sorted, start, end - start, word);
    setWord(starts, row, start);
    if (start == end || load<u64>(sorted + (start << 3)) != word) setWord(ends, row, start);
    else if (word != <u64>-1) setWord(ends, row, lowerBound(sorted, start, end - start, word + 1));
  }
}

@inline function compareBytes(column: Bytes, row: u32, other: usize, otherLength: u32): i32 {
  const start = wordAt(column.offsets, row);
  const length = wordAt(column.offsets, row + 1) - start;
  const shorter = min(length, otherLength);
  const shared = countShared(column.bytes + start, other, shorter);
  const order = shared == shorter
    ? <i32>(length - otherLength)
    : <i32>load<u8>(column.bytes + start + shared) - <i32>load<u8>(other + shared);
  return (order ^ column.flip) - column.flip;
}

// The first row from `start` on whose order against the value is at least `least`.
@inline function searchBytes(sorted: Bytes, start: u32, end: u32, value: usize, length: u32, least: i32): u32 {
  while (start < end) {
    const middle = start + end >> 1;
    const isBefore = compareBytes(sorted, middle, value, length) < least;
    start = select<u32>(middle + 1, start, isBefore);
    end = select<u32>(end, middle, isBefore);
  }
  return start;
}

export function narrowByBytes(sorted: Bytes, column: Bytes, count: u32, starts: usize, ends: usize): void {
  for (let row: u32 = 0; row < count; row++) {
    const end = wordAt(ends, row);
    if (wordAt(starts, row) >= end || isNullAt(column.nulls, row)) continue;
    const value = column.bytes + wordAt(column.offsets, row);
    const length = wordAt(column.offsets, row + 1) - wordAt(column.offsets, row);
    const start = searchBytes(sorted, wordAt(starts, row), end, value, length, 0);
    const isFound = start < end && compareBytes(sorted, start, value, length) == 0;
    setWord(starts, row, start);
    setWord(ends, row, isFound ? searchBytes(sorted, start + 1, end, value, length, 1) : start);
  }
}

// Writes the rows whose word is not past the one at `bound`, and gives their number.
export function selectUpTo(words: usize, bound: usize, count: u32, rows: usize): u32 {
  const limit = load<u64>(bound);
  let kept: u32 = 0;
  for (let row: u32 = 0; row < count; row++) {
    if (load<u64>(words + (row << 3)) <= limit) setWord(rows, kept++, row);
  }
  return kept;
}

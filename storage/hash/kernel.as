// The loops of the hash table, and of the encoding of its keys. keys.ts and hash_table.ts describe both.
//
// Heap slot: 1

const NULL_HASH: u32 = 0x3c6ef372;
const GOLDEN: u32 = 0x9e3779b1;
const ODD_A: u64 = 0x9e3779b97f4a7c15;
const ODD_B: u64 = 0xd6e8feb86659fd93;

// ---- Hashing

@inline function finishHash(state: u64): u32 {
  state = (state ^ state >> 32) * ODD_B;
  return <u32>((state ^ state >> 32) * ODD_A >> 32);
}

@inline function stir(state: u64, bytes: v128): u64 {
  state = (state ^ i64x2.extract_lane(bytes, 0)) * ODD_A;
  return rotl<u64>((rotl<u64>(state, 29) ^ i64x2.extract_lane(bytes, 1)) * ODD_B, 31);
}

// Keys are 64-bit words if `offsets` is 0, and else runs of bytes.
export function hash(data: usize, offsets: usize, nulls: usize, count: u32, hashes: usize): void {
  if (offsets == 0) {
    for (let row: u32 = 0; row < count; row++) setWord(hashes, row, finishHash(load<u64>(data + (row << 3))));
  } else {
    for (let row: u32 = 0; row < count; row++) {
      const start = wordAt(offsets, row);
      const length = wordAt(offsets, row + 1) - start;
      let state = <u64>length * ODD_B;
      let at: u32 = 0;
      for (; at + 16 < length; at += 16) state = stir(state, v128.load(data + start + at));
      setWord(hashes, row, finishHash(stir(state, loadHead(data + start + at, length - at))));
    }
  }
  if (nulls == 0) return;
  for (let row: u32 = 0; row < count; row++) setWord(hashes, row, select<u32>(NULL_HASH, wordAt(hashes, row), load<u8>(nulls + row)));
}

// ---- The encoding of keys

// A field's width in bytes, or one of these.
const DOUBLE: u32 = 9;
const BYTES: u32 = 0;

// One column of the keys.
@unmanaged class Field {
  kind: u32;
  values: usize;
  offsets: usize;
  nulls: usize;
}

// One pattern of bits for the two zeros, and one for all NaNs.
@inline function canonical(value: f64): u64 {
  return select<u64>(reinterpret<u64>(value + 0), 0x7ff8000000000000, value == value);
}

// Turns a column of booleans, 32-bit integers or doubles into 64-bit words.
export function widen(kind: u32, values: usize, count: u32, out: usize): void {
  if (kind == 4) {
    for (let row: u32 = 0; row < count; row += 2) v128.store(out + (row << 3), v128.load32x2_s(values + (row << 2)));
  } else if (kind == 1) {
    for (let row: u32 = 0; row < count; row++) store<u64>(out + (row << 3), load<u8>(values + row));
  } else {
    for (let row: u32 = 0; row < count; row++) store<u64>(out + (row << 3), canonical(load<f64>(values + (row << 3))));
  }
}

// Writes each row's fields end to end. A null is the byte 0. A number is 1 and its bytes. A value of under 254 bytes is
// its length plus one and its bytes, and a longer one is 255, its length in four bytes, and its bytes.
export function encode(fields: usize, fieldCount: u32, count: u32, data: usize, offsets: usize): void {
  const last = fields + fieldCount * offsetof<Field>();
  let out = data;
  setWord(offsets, 0, 0);
  for (let row: u32 = 0; row < count; row++) {
    for (let at = fields; at < last; at += offsetof<Field>()) {
      const field = changetype<Field>(at);
      const kind = field.kind;
      if (isNullAt(field.nulls, row)) {
        store<u8>(out++, 0);
      } else if (kind == BYTES) {
        const start = wordAt(field.offsets, row);
        const length = wordAt(field.offsets, row + 1) - start;
        store<u8>(out, min<u32>(length + 1, 255));
        store<u32>(out, length, 1);
        out += length < 254 ? 1 : 5;
        copyOver(out, field.values + start, length);
        out += length;
      } else if (kind == DOUBLE) {
        store<u8>(out, 1);
        store<u64>(out, canonical(load<f64>(field.values + (row << 3))), 1);
        out += 9;
      } else {
        store<u8>(out, 1);
        v128.store(out, v128.load(field.values + row * kind), 1);
        out += 1 + kind;
      }
    }
    setWord(offsets, row + 1, out - data);
  }
}

// Reads the next field of each row into `field`, and moves the row's cursor past it.
export function decode(field: Field, data: usize, cursors: usize, count: u32): void {
  const kind = field.kind;
  const values = field.values;
  const width = kind == DOUBLE ? 8 : kind;
  let end: u32 = 0;
  for (let row: u32 = 0; row < count; row++) {
    let at = data + wordAt(cursors, row);
    const mark = <u32>load<u8>(at++);
    store<u8>(field.nulls + row, mark == 0);
    if (kind == BYTES) {
      const length = mark == 255 ? load<u32>(at) : max<u32>(mark, 1) - 1;
      if (mark == 255) at += 4;
      copyOver(values + end, at, length);
      end += length;
      at += length;
      setWord(field.offsets, row + 1, end);
    } else {
      v128.store(values + row * width, mark == 0 ? i32x4.splat(0) : v128.load(at));
      at += mark * width;
    }
    setWord(cursors, row, at - data);
  }
}

// ---- The table

// Buckets of one cache line, as in Facebook's F14. A bucket has a byte of each of its keys' hashes, which are compared
// all at once, then how many keys it has, and then their ids. A key whose bucket is full goes to the next. The keys and
// their hashes are arrays by id.
@unmanaged class Table {
  buckets: usize;
  mask: u32;
  size: u32;
  nullId: i32;
  data: usize;
  offsets: usize;
  hashes: usize;
}

const BUCKET_KEYS: u32 = 12;
const COUNT: usize = 12, IDS: usize = 16;

// Rows are probed a block at a time, in passes that have no branch on the data. WebAssembly has no prefetch, but such a
// pass lets the processor overlap its loads. The rows that the passes leave open are then probed one by one.
const BLOCK: u32 = 256;
const OPEN_ROWS = memory.data(4 * BLOCK + 4, 4);

// What `touchRuns` has loaded. Being exported, it keeps those loads from being optimized away.
export let touched: u32 = 0;

// A shuffle has used the high bits of the hash, and the product spreads the others over all buckets.
@inline function bucketOf(hash: u32, mask: u32): u32 {
  return hash * GOLDEN >> clz(mask);
}

// A bit for each key of a bucket that has this hash's byte.
@inline function findCandidates(bucket: usize, hash: u32): u32 {
  return i8x16.bitmask(i8x16.eq(v128.load(bucket), i8x16.splat(<i8>hash))) & (1 << load<u8>(bucket, COUNT)) - 1;
}

@inline function addToBucket(bucket: usize, hash: u32, id: u32): void {
  const count = <u32>load<u8>(bucket, COUNT);
  store<u8>(bucket + count, hash);
  store<u32>(bucket + (count << 2), id, IDS);
  store<u8>(bucket, count + 1, COUNT);
}

// Writes the id of each row's first candidate. With none, it is -1 if the key is surely missing, and else another key's.
function guessIds(buckets: usize, mask: u32, hashes: usize, count: u32, ids: usize): void {
  const shift = clz(mask);
  for (let row: u32 = 0; row < count; row++) {
    const hash = wordAt(hashes, row);
    const bucket = buckets + (hash * GOLDEN >> shift << 6);
    const candidates = findCandidates(bucket, hash) | <u32>(load<u8>(bucket, COUNT) == BUCKET_KEYS) << 11;
    setWord(ids, row, load<i32>(bucket + (ctz(candidates | 1 << 11) << 2), IDS) | <i32>(candidates - 1) >> 31);
  }
}

// Lists the rows whose guess is wrong, and says how many there are. A guess of `missing` counts as right.
function checkWords(known: usize, keys: usize, count: u32, ids: usize, missing: i32): u32 {
  let open: u32 = 0;
  for (let row: u32 = 0; row < count; row++) {
    const id = <i32>wordAt(ids, row);
    const differs = <u32>(load<u64>(known + (max(id, 0) << 3)) != load<u64>(keys + (row << 3))) | <u32>id >> 31;
    setWord(OPEN_ROWS, open, row);
    open += differs & <u32>(id != missing);
  }
  return open;
}

function touchRuns(known: usize, knownOffsets: usize, count: u32, ids: usize): void {
  let sum: u32 = 0;
  for (let row: u32 = 0; row < count; row++) sum += load<u8>(known + wordAt(knownOffsets, max(<i32>wordAt(ids, row), 0)));
  touched = sum;
}

@inline function isRun(known: usize, knownOffsets: usize, id: u32, key: usize, length: u32): bool {
  const at = wordAt(knownOffsets, id);
  return wordAt(knownOffsets, id + 1) - at == length && areEqual(known + at, key, length);
}

function checkRuns(known: usize, knownOffsets: usize, data: usize, offsets: usize, count: u32, ids: usize, missing: i32): u32 {
  let open: u32 = 0;
  for (let row: u32 = 0; row < count; row++) {
    const id = <i32>wordAt(ids, row);
    const start = wordAt(offsets, row);
    if (id < 0 ? id == missing : isRun(known, knownOffsets, id, data + start, wordAt(offsets, row + 1) - start)) continue;
    setWord(OPEN_ROWS, open++, row);
  }
  return open;
}

// Adds the null rows to the open ones, in order.
function openNulls(nulls: usize, count: u32, open: u32): u32 {
  const flags = memory.data(BLOCK);
  memory.copy(flags, nulls, count);
  for (let i: u32 = 0; i < open; i++) store<u8>(flags + wordAt(OPEN_ROWS, i), 1);
  open = 0;
  for (let row: u32 = 0; row < count; row++) {
    setWord(OPEN_ROWS, open, row);
    open += load<u8>(flags + row);
  }
  return open;
}

@inline function append(table: Table, isWords: bool, key: usize, length: u32, hash: u32): i32 {
  const id = table.size++;
  setWord(table.hashes, id, hash);
  if (isWords) {
    store<u64>(table.data + (id << 3), load<u64>(key));
  } else {
    const start = wordAt(table.offsets, id);
    copyOver(table.data + start, key, length);
    setWord(table.offsets, id + 1, start + length);
  }
  return id;
}

@inline function probeKey(table: Table, isWords: bool, adds: bool, key: usize, length: u32, hash: u32): i32 {
  let index = bucketOf(hash, table.mask);
  let id: i32 = -1;
  while (true) {
    const bucket = table.buckets + (index << 6);
    let candidates = findCandidates(bucket, hash);
    for (; candidates != 0; candidates &= candidates - 1) {
      id = load<i32>(bucket + (ctz(candidates) << 2), IDS);
      if (isWords ? load<u64>(table.data + (id << 3)) == load<u64>(key) : isRun(table.data, table.offsets, id, key, length)) break;
    }
    if (candidates != 0) break;
    if (load<u8>(bucket, COUNT) < BUCKET_KEYS) {
      id = adds ? append(table, isWords, key, length, hash) : -1;
      if (adds) addToBucket(bucket, hash, id);
      break;
    }
    index = index + 1 & table.mask;
  }
  return id;
}

@inline function probe(
  table: Table, isWords: bool, adds: bool, data: usize, offsets: usize, nulls: usize, hashes: usize, count: u32, ids: usize,
): void {
  const missing = adds ? -2 : -1;
  for (let start: u32 = 0; start < count; start += BLOCK) {
    const size = min(BLOCK, count - start);
    const guesses = ids + (start << 2);
    guessIds(table.buckets, table.mask, hashes + (start << 2), size, guesses);
    if (!isWords) touchRuns(table.data, table.offsets, size, guesses);
    let open = isWords
      ? checkWords(table.data, data + (start << 3), size, guesses, missing)
      : checkRuns(table.data, table.offsets, data, offsets + (start << 2), size, guesses, missing);
    if (nulls != 0) open = openNulls(nulls + start, size, open);
    for (let i: u32 = 0; i < open; i++) {
      const row = start + wordAt(OPEN_ROWS, i);
      const hash = wordAt(hashes, row);
      const key = data + (isWords ? row << 3 : wordAt(offsets, row));
      const length = isWords ? 8 : wordAt(offsets, row + 1) - wordAt(offsets, row);
      const isNull = isNullAt(nulls, row);
      if (isNull && adds && table.nullId < 0) table.nullId = append(table, isWords, key, 0, hash);
      setWord(ids, row, isNull ? table.nullId : probeKey(table, isWords, adds, key, length, hash));
    }
  }
}

// Writes each key's id, after adding those that are new. The table has room for all.
export function insert(table: Table, data: usize, offsets: usize, nulls: usize, hashes: usize, count: u32, ids: usize): void {
  if (offsets == 0) probe(table, true, true, data, offsets, nulls, hashes, count, ids);
  else probe(table, false, true, data, offsets, nulls, hashes, count, ids);
}

// Writes each key's id, or -1.
export function find(table: Table, data: usize, offsets: usize, nulls: usize, hashes: usize, count: u32, ids: usize): void {
  if (offsets == 0) probe(table, true, false, data, offsets, nulls, hashes, count, ids);
  else probe(table, false, false, data, offsets, nulls, hashes, count, ids);
}

// Fills the table's buckets, which are empty, from its hashes.
export function rehash(table: Table): void {
  const buckets = table.buckets, mask = table.mask, hashes = table.hashes, size = table.size, nullId = table.nullId;
  for (let id: u32 = 0; id < size; id++) {
    if (<i32>id == nullId) continue;
    const hash = wordAt(hashes, id);
    let index = bucketOf(hash, mask);
    while (load<u8>(buckets + (index << 6), COUNT) == BUCKET_KEYS) index = index + 1 & mask;
    addToBucket(buckets + (index << 6), hash, id);
  }
}

// ---- The cache before the table

// What a cell holds beside an id plus BIAS: it is not known yet, or is being looked up.
const UNKNOWN: u32 = 0, WANTED: u32 = 1, BIAS: u32 = 3;

@inline function addDigitsWith(
  places: usize, width: u32, values: usize, nulls: usize, count: u32, least: i64, size: u32, radix: u32,
): bool {
  const sizes = i32x4.splat(size);
  let strays = i32x4.splat(0);
  for (let row: u32 = 0; row < count; row += 4) {
    let digits: v128;
    let isStray: v128;
    if (width == 8) {
      const first = i64x2.sub(v128.load(values + (row << 3)), i64x2.splat(least));
      const second = i64x2.sub(v128.load(values + (row << 3), 16), i64x2.splat(least));
      digits = v128.shuffle<i32>(first, second, 0, 2, 4, 6);
      isStray = v128.or(v128.shuffle<i32>(first, second, 1, 3, 5, 7), i32x4.ge_u(digits, sizes));
    } else {
      digits = i32x4.sub(width == 4 ? v128.load(values + (row << 2)) : loadFlags(values + row), i32x4.splat(<i32>least));
      isStray = i32x4.ge_u(digits, sizes);
    }
    if (nulls != 0) {
      const isNull = i32x4.neg(loadFlags(nulls + row));
      digits = v128.bitselect(sizes, digits, isNull);
      isStray = v128.andnot(isStray, isNull);
    }
    if (row + 4 > count) isStray = v128.and(isStray, v128.load(16 - (count - row << 2), BYTE_MASKS));
    strays = v128.or(strays, isStray);
    v128.store(places + (row << 2), i32x4.add(i32x4.mul(v128.load(places + (row << 2)), i32x4.splat(radix)), digits));
  }
  return !v128.any_true(strays);
}

// Four bytes as four words.
@inline function loadFlags(at: usize): v128 {
  return i32x4.extend_low_i16x8_u(v128.load8x8_u(at));
}

// Appends a column's digit to each place, as in a number of mixed radix. The digits are the `size` numbers from `least`
// on, and then null. It gives false if a value has no digit.
export function addDigits(
  places: usize, isFirst: bool, width: u32, values: usize, nulls: usize, count: u32, least: f64, size: u32,
): bool {
  const radix = isFirst ? 0 : size + 1;
  if (width == 8) return addDigitsWith(places, 8, values, nulls, count, <i64>least, size, radix);
  if (width == 4) return addDigitsWith(places, 4, values, nulls, count, <i64>least, size, radix);
  return addDigitsWith(places, 1, values, nulls, count, <i64>least, size, radix);
}

// Writes the ids from row `start` on. It stops at the first row whose cell is not known, and gives that row.
export function readCells(cells: usize, places: usize, start: u32, count: u32, ids: usize): u32 {
  for (let row = start; row < count; row++) {
    const cell = wordAt(cells, wordAt(places, row));
    if (cell == UNKNOWN) return row;
    setWord(ids, row, cell - BIAS);
  }
  return count;
}

// Lists the first row of each cell that is not known, and says how many there are.
export function findMisses(cells: usize, places: usize, start: u32, count: u32, misses: usize): u32 {
  let found: u32 = 0;
  for (let row = start; row < count; row++) {
    const cell = wordAt(cells, wordAt(places, row));
    setWord(cells, wordAt(places, row), max(cell, WANTED));
    setWord(misses, found, row);
    found += <u32>(cell == UNKNOWN);
  }
  return found;
}

export function fillCells(cells: usize, places: usize, misses: usize, count: u32, ids: usize): void {
  for (let i: u32 = 0; i < count; i++) setWord(cells, wordAt(places, wordAt(misses, i)), wordAt(ids, i) + BIAS);
}

// Writes the least and the greatest of integers of 4 or 8 bytes, as two doubles. With no value, they are infinite.
export function findBounds(width: u32, values: usize, nulls: usize, count: u32, out: usize): void {
  let least = i64.MAX_VALUE;
  let most = i64.MIN_VALUE;
  for (let row: u32 = 0; row < count; row++) {
    if (isNullAt(nulls, row)) continue;
    const value = width == 8 ? load<i64>(values + (row << 3)) : <i64>load<i32>(values + (row << 2));
    least = min(least, value);
    most = max(most, value);
  }
  store<f64>(out, least > most ? Infinity : <f64>least);
  store<f64>(out, least > most ? -Infinity : <f64>most, 8);
}

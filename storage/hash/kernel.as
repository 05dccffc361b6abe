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

// Open addressing with linear probing. A slot is a key's hash and its id plus one, or zeros. The keys and their hashes
// are arrays by id.
@unmanaged class Table {
  slots: usize;
  mask: u32;
  size: u32;
  nullId: i32;
  data: usize;
  offsets: usize;
  hashes: usize;
}

// From this many slots on, a table is not expected to be in the nearest caches.
const MANY_SLOTS: u32 = 1 << 15;
const BLOCK: u32 = 64;

// What `touch` has loaded. Being exported, it keeps those loads from being optimized away.
export let touched: u32 = 0;

// A shuffle has used the high bits of the hash, and the product spreads the others over all slots.
@inline function slotOf(hash: u32, mask: u32): u32 {
  return hash * GOLDEN >> clz(mask);
}

// WebAssembly has no prefetch, but loads that do not depend on each other overlap. This loads the slots of a block of
// rows, and then their keys.
@inline function touch(table: Table, hashes: usize, start: u32, end: u32): void {
  const slots = table.slots, mask = table.mask, data = table.data, offsets = table.offsets;
  let sum: u32 = 0;
  for (let row = start; row < end; row++) sum += load<u32>(slots + (slotOf(wordAt(hashes, row), mask) << 3));
  for (let row = start; row < end; row++) {
    const hash = wordAt(hashes, row);
    const slot = slots + (slotOf(hash, mask) << 3);
    const id = select<u32>(load<u32>(slot, 4) - 1, 0, load<u32>(slot) == hash & load<u32>(slot, 4) != 0);
    sum += load<u8>(data + (offsets == 0 ? id << 3 : wordAt(offsets, id)));
  }
  touched = sum;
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

@inline function probe(
  table: Table, isWords: bool, adds: bool, data: usize, offsets: usize, nulls: usize, hashes: usize, count: u32, ids: usize,
): void {
  const slots = table.slots, mask = table.mask, known = table.data, knownOffsets = table.offsets;
  for (let start: u32 = 0; start < count; start += BLOCK) {
    const end = min(count, start + BLOCK);
    if (mask >= MANY_SLOTS && table.size >= MANY_SLOTS >> 2) touch(table, hashes, start, end);
    for (let row = start; row < end; row++) {
      const hash = wordAt(hashes, row);
      const key = data + (isWords ? row << 3 : wordAt(offsets, row));
      const length = isWords ? 8 : data + wordAt(offsets, row + 1) - key;
      if (isNullAt(nulls, row)) {
        if (adds && table.nullId < 0) table.nullId = append(table, isWords, key, 0, hash);
        setWord(ids, row, table.nullId);
        continue;
      }
      let id: i32;
      for (let index = slotOf(hash, mask);; index = index + 1 & mask) {
        const slot = slots + (index << 3);
        id = load<i32>(slot, 4) - 1;
        if (id < 0) {
          if (!adds) break;
          id = append(table, isWords, key, length, hash);
          store<u32>(slot, hash);
          store<u32>(slot, id + 1, 4);
          break;
        }
        if (load<u32>(slot) != hash) continue;
        if (isWords) {
          if (load<u64>(known + (id << 3)) == load<u64>(key)) break;
        } else {
          const at = wordAt(knownOffsets, id);
          if (wordAt(knownOffsets, id + 1) - at == length && areEqual(known + at, key, length)) break;
        }
      }
      setWord(ids, row, id);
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

// Fills the table's slots, which are empty, from its hashes.
export function rehash(table: Table): void {
  const slots = table.slots, mask = table.mask;
  for (let id: u32 = 0; id < table.size; id++) {
    if (<i32>id == table.nullId) continue;
    const hash = wordAt(table.hashes, id);
    let index = slotOf(hash, mask);
    while (load<u32>(slots + (index << 3), 4) != 0) index = index + 1 & mask;
    store<u64>(slots + (index << 3), <u64>(id + 1) << 32 | hash);
  }
}

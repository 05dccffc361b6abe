// The loops of a hash join on the ids of its probe rows, where -1 is no match, and of its runtime filter.
//
// Heap slot: 4

// Moves the ids that match to the front, lists their rows, and says how many there are.
export function keepMatches(ids: usize, count: u32, rows: usize): u32 {
  let found: u32 = 0;
  for (let row: u32 = 0; row < count; row++) {
    const id = wordAt(ids, row);
    setWord(ids, found, id);
    setWord(rows, found, row);
    found += ~id >> 31;
  }
  return found;
}

// Flags the ids that do not match, and makes them 0.
export function flagMissing(ids: usize, count: u32, flags: usize): void {
  for (let row: u32 = 0; row < count; row += 4) {
    const four = v128.load(ids + (row << 2));
    const missing = i32x4.shr_u(four, 31);
    v128.store(ids + (row << 2), i32x4.add(four, missing));
    v128.store32_lane(flags + row, v128.swizzle(missing, i32x4.splat(0x0c080400)), 0);
  }
}

// Sets the flag of each row that matches.
export function markMatches(ids: usize, count: u32, flags: usize): void {
  for (let row: u32 = 0; row < count; row++) store<u8>(flags + row, load<u8>(flags + row) | ~wordAt(ids, row) >> 31);
}

// Lists the rows whose key, of `width` bytes, has its bit set, and says how many there are.
export function selectBySet(bits: usize, mask: u32, keys: usize, width: u32, count: u32, rows: usize): u32 {
  let found: u32 = 0;
  for (let row: u32 = 0; row < count; row++) {
    const bit = load<u32>(keys) & mask;
    keys += width;
    setWord(rows, found, row);
    found += wordAt(bits, bit >> 5) >> bit & 1;
  }
  return found;
}

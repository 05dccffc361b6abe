// The loops that pick and move rows. They run in a memory of their own: see kernel.ts.
//
// Heap slot: 3

// Copies the values that `rows` names, of 1, 4, 8 or 16 bytes each.
export function gather(values: usize, width: u32, rows: usize, count: u32, out: usize): void {
  gatherFixed(values, width, rows, count, out);
}

// Copies the runs of bytes that `rows` names, and gives their length together, or -1 if that is over `room`.
export function gatherRuns(offsets: usize, bytes: usize, rows: usize, count: u32, ends: usize, out: usize, room: u32): i32 {
  let end: u32 = 0;
  setWord(ends, 0, 0);
  for (let i: u32 = 0; i < count; i++) {
    const start = wordAt(offsets, wordAt(rows, i));
    const length = wordAt(offsets, wordAt(rows, i) + 1) - start;
    if (end + length > room) return -1;
    copyOver(out + end, bytes + start, length);
    end += length;
    setWord(ends, i + 1, end);
  }
  return end;
}

// Lists the rows whose flag is `wanted` and that are not null, and says how many there are.
export function selectFlagged(flags: usize, wanted: u32, nulls: usize, count: u32, out: usize): u32 {
  let found: u32 = 0;
  for (let start: u32 = 0; start < count; start += 32) {
    let chosen = findEqual(flags + start, wanted);
    if (nulls != 0) chosen &= findEqual(nulls + start, 0);
    if (count - start < 32) chosen &= (1 << count - start) - 1;
    for (; chosen != 0; chosen &= chosen - 1) setWord(out, found++, start + ctz(chosen));
  }
  return found;
}

// A bit for each of 32 bytes that has this value.
@inline function findEqual(bytes: usize, value: u32): u32 {
  const values = i8x16.splat(<i8>value);
  return i8x16.bitmask(i8x16.eq(v128.load(bytes), values)) | i8x16.bitmask(i8x16.eq(v128.load(bytes, 16), values)) << 16;
}

// Sets the flags of `a` that `b` has or, with `clears`, clears those that equal `value` in `b`.
export function combineFlags(a: usize, b: usize, count: u32, clears: bool, value: u32): void {
  for (let row: u32 = 0; row < count; row += 16) {
    const own = v128.load(a + row), other = v128.load(b + row);
    v128.store(a + row, clears ? v128.andnot(own, i8x16.eq(other, i8x16.splat(<i8>value))) : v128.or(own, other));
  }
}

// Gives each row that `rows` names its flag, or `value` if there are no `flags`.
export function scatterFlags(target: usize, rows: usize, count: u32, flags: usize, value: u32): void {
  if (flags == 0) for (let i: u32 = 0; i < count; i++) store<u8>(target + wordAt(rows, i), value);
  else for (let i: u32 = 0; i < count; i++) store<u8>(target + wordAt(rows, i), load<u8>(flags + i));
}

export function addToAll(words: usize, count: u32, shift: i32): void {
  for (const end = words + (count << 2); words < end; words += 16) v128.store(words, i32x4.add(v128.load(words), i32x4.splat(shift)));
}

// Turns each hash into one of so many buckets, by its high bits.
export function findBuckets(hashes: usize, count: u32, buckets: u32): void {
  for (let row: u32 = 0; row < count; row++) setWord(hashes, row, <u32>(<u64>wordAt(hashes, row) * buckets >> 32));
}

// A stable counting sort of rows by their bucket. `starts` has two more words than there are buckets.
export function sortByBucket(buckets: usize, count: u32, bucketCount: u32, starts: usize, rows: usize): void {
  memory.fill(starts, 0, bucketCount + 2 << 2);
  for (let row: u32 = 0; row < count; row++) {
    const tally = starts + (wordAt(buckets, row) << 2);
    store<u32>(tally, load<u32>(tally, 8) + 1, 8);
  }
  for (let i: u32 = 2; i <= bucketCount; i++) setWord(starts, i, wordAt(starts, i) + wordAt(starts, i - 1));
  for (let row: u32 = 0; row < count; row++) {
    const next = starts + (wordAt(buckets, row) << 2);
    const place = load<u32>(next, 4);
    setWord(rows, place, row);
    store<u32>(next, place + 1, 4);
  }
}

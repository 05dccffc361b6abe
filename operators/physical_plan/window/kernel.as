// The loops of windows: aggregates over sliding frames, and the thresholds of a top-N by group.
//
// Heap slot: 31

// ---- Sliding frames
//
// A state is two 64-bit words: a double and nothing, a 128-bit integer, or a normalized key and its row.

const DOUBLE_SUM: u32 = 0, EXACT_SUM: u32 = 1, LEAST: u32 = 2;
const STATE_BYTES: u32 = 24;

// What `combine` and `loadState` give.
let first: u64 = 0;
let second: u64 = 0;
let overflow: i64 = 0;

@inline function loadState(operation: u32, values: usize, row: u32): void {
  first = load<u64>(values + (row << (operation == EXACT_SUM ? 4 : 3)));
  second = operation == EXACT_SUM ? load<u64>(values + (row << 4), 8) : row;
}

// Of two states that tie for the least, the first wins.
@inline function combine(operation: u32, a1: u64, a2: u64, b1: u64, b2: u64): void {
  if (operation == DOUBLE_SUM) {
    first = reinterpret<u64>(reinterpret<f64>(a1) + reinterpret<f64>(b1));
  } else if (operation == EXACT_SUM) {
    first = a1 + b1;
    second = a2 + b2 + <u64>(first < a1);
    overflow |= (a2 ^ second) & (b2 ^ second);
  } else {
    first = min(a1, b1);
    second = select<u64>(b2, a2, b1 < a1);
  }
}

// A queue of two stacks. The rows from `pivot` on are one running state, and each row before it has the state of itself
// and all up to the pivot. So a frame takes constant time on average, and nothing is ever subtracted.
@inline function slideAs(
  operation: u32, values: usize, nulls: usize, starts: usize, ends: usize, count: u32, suffixes: usize, out: usize, outNulls: usize,
): void {
  let pivot: u32 = 0, next: u32 = 0;
  let running1: u64 = 0, running2: u64 = 0, isRunning = false;
  for (let i: u32 = 0; i < count; i++) {
    const start = wordAt(starts, i), end = wordAt(ends, i);
    if (start > pivot) {
      isRunning = false;
      for (let row = next; row > start;) {
        if (!isNullAt(nulls, --row)) {
          loadState(operation, values, row);
          if (isRunning) combine(operation, first, second, running1, running2);
          running1 = first;
          running2 = second;
          isRunning = true;
        }
        store<u64>(suffixes + row * STATE_BYTES, running1);
        store<u64>(suffixes + row * STATE_BYTES, running2, 8);
        store<bool>(suffixes + row * STATE_BYTES, isRunning, 16);
      }
      next = max(next, start);
      pivot = next;
      isRunning = false;
    }
    for (; next < end; next++) {
      if (isNullAt(nulls, next)) continue;
      loadState(operation, values, next);
      if (isRunning) combine(operation, running1, running2, first, second);
      running1 = first;
      running2 = second;
      isRunning = true;
    }
    const suffix = suffixes + start * STATE_BYTES;
    const hasSuffix = start < pivot && load<bool>(suffix, 16);
    first = select<u64>(running1, 0, isRunning);
    second = select<u64>(running2, 0, isRunning);
    if (hasSuffix) {
      first = load<u64>(suffix);
      second = load<u64>(suffix, 8);
      if (isRunning) combine(operation, first, second, running1, running2);
    }
    store<u8>(outNulls + i, !hasSuffix && !isRunning);
    if (operation == LEAST) setWord(out, i, <u32>second);
    else store<u64>(out + (i << (operation == EXACT_SUM ? 4 : 3)), first);
    if (operation == EXACT_SUM) store<u64>(out + (i << 4), second, 8);
  }
}

// Writes each frame's sum, or the row of its least value. A frame with no value gets a null, and zeros. Neither the
// starts nor the ends ever go back. It tells whether a sum passed 128 bits.
export function slide(
  operation: u32, values: usize, nulls: usize, starts: usize, ends: usize, count: u32, suffixes: usize, out: usize, outNulls: usize,
): bool {
  overflow = 0;
  if (operation == DOUBLE_SUM) slideAs(DOUBLE_SUM, values, nulls, starts, ends, count, suffixes, out, outNulls);
  else if (operation == EXACT_SUM) slideAs(EXACT_SUM, values, nulls, starts, ends, count, suffixes, out, outNulls);
  else slideAs(LEAST, values, nulls, starts, ends, count, suffixes, out, outNulls);
  return overflow < 0;
}

// ---- Top-N by group
//
// Each group has its `limit` least words so far, in order. Places that are not taken yet have the greatest word.

@inline function placeOfLast(best: usize, limit: u32, group: u32): usize {
  return best + ((group + 1) * limit - 1 << 3);
}

// Up to this limit, passing a word through all places costs less than a branch that cannot be foreseen.
const FEW_PLACES: u32 = 4;

function offerToFew(best: usize, limit: u32, groups: usize, words: usize, count: u32): void {
  for (let row: u32 = 0; row < count; row++) {
    let word = load<u64>(words + (row << 3));
    const head = best + (wordAt(groups, row) * limit << 3);
    for (let place: u32 = 0; place < limit; place++) {
      const held = load<u64>(head + (place << 3));
      store<u64>(head + (place << 3), min(held, word));
      word = max(held, word);
    }
  }
}

// Enters the rows' words. With `isDense`, equal words take one place.
export function offer(best: usize, limit: u32, isDense: bool, groups: usize, words: usize, count: u32): void {
  if (limit <= FEW_PLACES && !isDense) return offerToFew(best, limit, groups, words, count);
  for (let row: u32 = 0; row < count; row++) {
    const word = load<u64>(words + (row << 3));
    const last = placeOfLast(best, limit, wordAt(groups, row));
    if (word >= load<u64>(last)) continue;
    const head = last - (limit - 1 << 3);
    let place = last;
    while (place > head && load<u64>(place - 8) > word) place -= 8;
    if (isDense && place > head && load<u64>(place - 8) == word) continue;
    for (let at = last; at > place; at -= 8) store<u64>(at, load<u64>(at - 8));
    store<u64>(place, word);
  }
}

// Writes the rows whose word is not past their group's last, and gives their number.
export function selectBest(best: usize, limit: u32, groups: usize, words: usize, count: u32, rows: usize): u32 {
  let kept: u32 = 0;
  for (let row: u32 = 0; row < count; row++) {
    setWord(rows, kept, row);
    kept += <u32>(load<u64>(words + (row << 3)) <= load<u64>(placeOfLast(best, limit, wordAt(groups, row))));
  }
  return kept;
}

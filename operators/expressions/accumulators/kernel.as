// The loops of counts, sums, moments, extremes and percentiles. `cells` has a cell for each group, and `groups` the group of each row, or is 0
// if there is only one group. A `width` is the bytes of a term, or DOUBLE.
//
// Heap slot: 2

const DOUBLE: u32 = 9;

// The cell of a sum with no term. It is the least integer, and as a double it is -0, which no sum of terms gives.
const EMPTY: i64 = i64.MIN_VALUE;

@inline function cellAt(cells: usize, groups: usize, row: u32, shift: u32): usize {
  return cells + (wordAt(groups, row) << shift);
}

// With few groups, each row would wait for the one before to have stored its cell. So a long batch is first added up in
// four cells for each group, which rows use in turn.
const FEW_GROUPS: u32 = 64, LONG_BATCH: u32 = 1024;
const LANES = memory.data(FEW_GROUPS * 4 * 16, 64);

@inline function laneAt(groups: usize, row: u32): usize {
  return LANES + (wordAt(groups, row) << 6) + ((row & 3) << 4);
}

// The first or the second halves of a group's four cells, added up.
@inline function addLanes(group: u32, half: u32): i64 {
  const at = LANES + (group << 6) + (half << 3);
  return load<i64>(at) + load<i64>(at, 16) + load<i64>(at, 32) + load<i64>(at, 48);
}

@inline function usesLanes(groups: usize, groupCount: u32, nulls: usize, length: u32): bool {
  if (groups == 0 || nulls != 0 || groupCount > FEW_GROUPS || length < LONG_BATCH) return false;
  memory.fill(LANES, 0, groupCount << 6);
  return true;
}

// ---- Counts

export function count(cells: usize, groupCount: u32, groups: usize, nulls: usize, length: u32): void {
  if (usesLanes(groups, groupCount, nulls, length)) {
    for (let row: u32 = 0; row < length; row++) store<u32>(laneAt(groups, row), load<u32>(laneAt(groups, row)) + 1);
    for (let group: u32 = 0; group < groupCount; group++) {
      store<u64>(cells + (group << 3), load<u64>(cells + (group << 3)) + addLanes(group, 0));
    }
  } else if (groups == 0) {
    let present = length;
    if (nulls != 0) for (let row: u32 = 0; row < length; row++) present -= load<u8>(nulls + row);
    store<u64>(cells, load<u64>(cells) + present);
  } else if (nulls == 0) {
    for (let row: u32 = 0; row < length; row++) {
      const cell = cellAt(cells, groups, row, 3);
      store<u64>(cell, load<u64>(cell) + 1);
    }
  } else {
    for (let row: u32 = 0; row < length; row++) {
      const cell = cellAt(cells, groups, row, 3);
      store<u64>(cell, load<u64>(cell) + (load<u8>(nulls + row) ^ 1));
    }
  }
}

export function addCounts(cells: usize, groups: usize, counts: usize, length: u32): void {
  for (let row: u32 = 0; row < length; row++) {
    const cell = groups == 0 ? cells : cellAt(cells, groups, row, 3);
    store<u64>(cell, load<u64>(cell) + load<u64>(counts + (row << 3)));
  }
}

// ---- Sums of doubles

// A null is -0, which changes no sum, and a term of -0 is 0.
@inline function doubleAt(values: usize, hasNulls: bool, nulls: usize, row: u32): f64 {
  const value = load<f64>(values + (row << 3)) + 0;
  return hasNulls ? reinterpret<f64>(select<i64>(EMPTY, reinterpret<i64>(value), load<u8>(nulls + row))) : value;
}

@inline function sumDoublesWith(cells: usize, groups: usize, values: usize, hasNulls: bool, nulls: usize, length: u32): void {
  if (groups == 0) {
    let sum = load<f64>(cells);
    for (let row: u32 = 0; row < length; row++) sum += doubleAt(values, hasNulls, nulls, row);
    store<f64>(cells, sum);
    return;
  }
  for (let row: u32 = 0; row < length; row++) {
    const cell = cellAt(cells, groups, row, 3);
    store<f64>(cell, load<f64>(cell) + doubleAt(values, hasNulls, nulls, row));
  }
}

export function sumDoubles(cells: usize, groups: usize, values: usize, nulls: usize, length: u32): void {
  if (nulls == 0) sumDoublesWith(cells, groups, values, false, 0, length);
  else sumDoublesWith(cells, groups, values, true, nulls, length);
}

// ---- Sums of integers

@inline function lowHalfAt(values: usize, width: u32, row: u32): i64 {
  return width == 4 ? <i64>load<i32>(values + (row << 2)) : load<i64>(values + row * width);
}

@inline function highHalfAt(values: usize, width: u32, row: u32): i64 {
  return width == 16 ? load<i64>(values + (row << 4), 8) : lowHalfAt(values, width, row) >> 63;
}

@inline function sumNarrowWith(
  cells: usize, hasGroups: bool, groups: usize, width: u32, values: usize, nulls: usize, length: u32,
): u32 {
  let only = load<i64>(cells);
  let row: u32 = 0;
  for (; row < length; row++) {
    if (isNullAt(nulls, row)) continue;
    const cell = hasGroups ? cellAt(cells, groups, row, 3) : cells;
    const held = hasGroups ? load<i64>(cell) : only;
    const term = lowHalfAt(values, width, row);
    const before = select<i64>(0, held, held == EMPTY);
    const sum = before + term;
    if (((before ^ sum) & (term ^ sum)) < 0 || sum == EMPTY) break;
    if (width == 16 && highHalfAt(values, width, row) != term >> 63) break;
    if (hasGroups) store<i64>(cell, sum);
    else only = sum;
  }
  if (!hasGroups) store<i64>(cells, only);
  return row;
}

@inline function sumNarrowOf(cells: usize, groups: usize, width: u32, values: usize, nulls: usize, length: u32): u32 {
  if (groups == 0) return sumNarrowWith(cells, false, 0, width, values, nulls, length);
  if (nulls == 0) return sumNarrowWith(cells, true, groups, width, values, 0, length);
  return sumNarrowWith(cells, true, groups, width, values, nulls, length);
}

// Adds each term to its lane, and marks that as used. It gives the bits that any term has beside its sign.
@inline function sumLanes(groups: usize, width: u32, values: usize, length: u32): i64 {
  let bits: i64 = 0;
  for (let row: u32 = 0; row < length; row++) {
    const term = lowHalfAt(values, width, row);
    const lane = laneAt(groups, row);
    bits |= term ^ term >> 63;
    if (width == 16) bits |= -<i64>(highHalfAt(values, width, row) != term >> 63);
    store<i64>(lane, load<i64>(lane) + term);
    store<u8>(lane, 1, 8);
  }
  return bits;
}

// It gives false, and changes no cell, unless the terms and the sums so far are too small to overflow.
function sumByLanes(cells: usize, groupCount: u32, groups: usize, width: u32, values: usize, length: u32): bool {
  const termBits = width == 4
    ? sumLanes(groups, 4, values, length)
    : width == 8
    ? sumLanes(groups, 8, values, length)
    : sumLanes(groups, 16, values, length);
  let sumBits: i64 = 0;
  for (let group: u32 = 0; group < groupCount; group++) {
    const sum = load<i64>(cells + (group << 3));
    if (sum != EMPTY) sumBits |= sum ^ sum >> 63;
  }
  if (clz(termBits) < 35 - clz(length) || clz(sumBits) < 3) return false;
  for (let group: u32 = 0; group < groupCount; group++) {
    const sum = load<i64>(cells + (group << 3));
    if (addLanes(group, 1) != 0) store<i64>(cells + (group << 3), select<i64>(0, sum, sum == EMPTY) + addLanes(group, 0));
  }
  return true;
}

// Adds to cells of 64 bits. It stops at the first row that does not fit, and gives that row.
export function sumNarrow(cells: usize, groupCount: u32, groups: usize, width: u32, values: usize, nulls: usize, length: u32): u32 {
  if (usesLanes(groups, groupCount, nulls, length) && sumByLanes(cells, groupCount, groups, width, values, length)) return length;
  if (width == 4) return sumNarrowOf(cells, groups, 4, values, nulls, length);
  if (width == 8) return sumNarrowOf(cells, groups, 8, values, nulls, length);
  return sumNarrowOf(cells, groups, 16, values, nulls, length);
}

// The same from row `start` on, for cells of 128 bits. Such a cell is empty if its high half is.
export function sumWide(cells: usize, groups: usize, width: u32, values: usize, nulls: usize, start: u32, length: u32): u32 {
  for (let row = start; row < length; row++) {
    if (isNullAt(nulls, row)) continue;
    const cell = groups == 0 ? cells : cellAt(cells, groups, row, 4);
    const isEmpty = load<i64>(cell, 8) == EMPTY;
    const lowBefore = select<u64>(0, load<u64>(cell), isEmpty);
    const highBefore = select<i64>(0, load<i64>(cell, 8), isEmpty);
    const highTerm = highHalfAt(values, width, row);
    const low = lowBefore + <u64>lowHalfAt(values, width, row);
    const high = highBefore + highTerm + <i64>(low < lowBefore);
    if (((highBefore ^ high) & (highTerm ^ high)) < 0 || high == EMPTY) return row;
    store<u64>(cell, low);
    store<i64>(cell, high, 8);
  }
  return length;
}

// Copies cells of 64 bits to cells of 128.
export function widenSums(cells: usize, count: u32, out: usize): void {
  for (let group: u32 = 0; group < count; group++) {
    const sum = load<i64>(cells + (group << 3));
    store<i64>(out + (group << 4), sum);
    store<i64>(out + (group << 4), select<i64>(EMPTY, sum >> 63, sum == EMPTY), 8);
  }
}

// Writes the sums in values of `outWidth` bytes, and flags the empty ones. It gives false if one is past `bounds`, which
// are the least and the greatest sum in 128 bits each.
export function readSums(cells: usize, width: u32, count: u32, bounds: usize, out: usize, outWidth: u32, nulls: usize): bool {
  for (let group: u32 = 0; group < count; group++) {
    const isEmpty = load<i64>(cells + group * width + width - 8) == EMPTY;
    const low = select<i64>(0, lowHalfAt(cells, width, group), isEmpty);
    const high = select<i64>(0, highHalfAt(cells, width, group), isEmpty);
    const isLow = high < load<i64>(bounds, 8) | high == load<i64>(bounds, 8) & <u64>low < load<u64>(bounds);
    const isHigh = high > load<i64>(bounds, 24) | high == load<i64>(bounds, 24) & <u64>low > load<u64>(bounds, 16);
    if (isLow | isHigh) return false;
    store<i64>(out + group * outWidth, low);
    store<i64>(out + group * outWidth, high, 8);
    store<u8>(nulls + group, isEmpty);
  }
  return true;
}

// Flags the empty cells of a sum of doubles.
export function findEmpty(cells: usize, count: u32, nulls: usize): void {
  for (let group: u32 = 0; group < count; group++) store<u8>(nulls + group, load<i64>(cells + (group << 3)) == EMPTY);
}

// ---- Moments, as moments.ts lays them out

// Welford's update of the count, the mean and the sum of squares.
export function addMoments(cells: usize, groups: usize, values: usize, nulls: usize, length: u32): void {
  for (let row: u32 = 0; row < length; row++) {
    if (isNullAt(nulls, row)) continue;
    const cell = cells + wordAt(groups, row) * 24;
    const count = load<f64>(cell) + 1;
    const delta = load<f64>(values + (row << 3)) - load<f64>(cell, 8);
    const step = delta / count;
    store<f64>(cell, count);
    store<f64>(cell, load<f64>(cell, 8) + step, 8);
    store<f64>(cell, load<f64>(cell, 16) + delta * (delta - step), 16);
  }
}

// The same for two variables. One lane has x, and the other y.
export function addJointMoments(cells: usize, groups: usize, ys: usize, xs: usize, nulls: usize, length: u32): void {
  for (let row: u32 = 0; row < length; row++) {
    if (isNullAt(nulls, row)) continue;
    const cell = cells + wordAt(groups, row) * 48;
    const count = load<f64>(cell);
    const factors = f64x2.div(f64x2.replace_lane(f64x2.splat(1), 1, count), f64x2.splat(count + 1));
    const share = f64x2.extract_lane(factors, 0), weight = f64x2.extract_lane(factors, 1);
    const deltas = f64x2.sub(v128.load64_lane(ys + (row << 3), v128.load64_zero(xs + (row << 3)), 1), v128.load(cell, 8));
    store<f64>(cell, count + 1);
    v128.store(cell, f64x2.add(v128.load(cell, 8), f64x2.mul(deltas, f64x2.splat(share))), 8);
    v128.store(cell, f64x2.add(v128.load(cell, 24), f64x2.mul(f64x2.mul(deltas, deltas), f64x2.splat(weight))), 24);
    store<f64>(cell, load<f64>(cell, 40) + f64x2.extract_lane(deltas, 0) * f64x2.extract_lane(deltas, 1) * weight, 40);
  }
}

// ---- Percentiles

// Moves the NaNs to the end, and gives where they start.
export function moveNaNsToEnd(first: usize, end: usize): usize {
  for (let at = end; at > first;) {
    at -= 8;
    if (!isNaN(load<f64>(at))) continue;
    end -= 8;
    store<f64>(at, load<f64>(end));
    store<f64>(end, NaN);
  }
  return end;
}

// Lomuto's partition, with no branch on the values. It gives the end of those below the pivot, or up to it.
@inline function partition(first: usize, last: usize, pivot: f64, takesEqual: bool): usize {
  let end = first;
  for (let at = first; at <= last; at += 8) {
    const value = load<f64>(at);
    store<f64>(at, load<f64>(end));
    store<f64>(end, value);
    end += <u32>(takesEqual ? value <= pivot : value < pivot) << 3;
  }
  return end;
}

// Hoare's quickselect: puts the value that belongs at `target` there, with none greater before it and none less after
// it. It gives up, and gives false, if the input defeats its pivots.
export function quickselect(first: usize, last: usize, target: usize): bool {
  for (let rounds = 0; first < last; rounds++) {
    if (rounds == 64) return false;
    const a = load<f64>(first), b = load<f64>(first + (last - first >> 4 << 3));
    const pivot = max(min(a, b), min(max(a, b), load<f64>(last)));
    const lessEnd = partition(first, last, pivot, false);
    if (target < lessEnd) {
      last = lessEnd - 8;
    } else if (lessEnd > first) {
      first = lessEnd;
    } else {
      first = partition(first, last, pivot, true);
      if (target < first) break;
    }
  }
  return true;
}

// ---- Extremes

// An unsigned number that is greater for a better value. `flip` is 0 if the greatest is best, and else all ones.
@inline function rankAt(values: usize, width: u32, row: u32, flip: i64, tiesZeros: bool): u64 {
  if (width != DOUBLE) return (width == 1 ? <i64>load<u8>(values + row) : lowHalfAt(values, width, row)) ^ EMPTY ^ flip;
  const value = load<f64>(values + (row << 3)) + (tiesZeros ? 0.0 : -0.0);
  const bits = select<i64>(reinterpret<i64>(value), 0x7ff8000000000000, value == value);
  return bits ^ (bits >> 63 | EMPTY) ^ flip;
}

@inline function keepBestWith(
  cells: usize, seen: usize, groups: usize, width: u32, values: usize, nulls: usize, length: u32, flip: i64,
): void {
  for (let row: u32 = 0; row < length; row++) {
    const group = groups == 0 ? 0 : wordAt(groups, row);
    const rank = rankAt(values, width, row, flip, false);
    const best = load<u64>(cells + (group << 3));
    // A rank of 0 wraps around and passes, since it has to be marked as seen.
    if (rank - 1 < best || isNullAt(nulls, row)) continue;
    store<u64>(cells + (group << 3), max<u64>(best, rank));
    store<u8>(seen + group, 1);
  }
}

// Keeps each group's best rank.
export function keepBest(
  cells: usize, seen: usize, groups: usize, width: u32, values: usize, nulls: usize, length: u32, sign: i32,
): void {
  const flip = <i64>sign >> 63;
  if (width == 4) keepBestWith(cells, seen, groups, 4, values, nulls, length, flip);
  else if (width == DOUBLE) keepBestWith(cells, seen, groups, DOUBLE, values, nulls, length, flip);
  else keepBestWith(cells, seen, groups, width, values, nulls, length, flip);
}

// Turns the ranks back into values.
export function readBest(cells: usize, seen: usize, width: u32, count: u32, sign: i32, out: usize, nulls: usize): void {
  for (let group: u32 = 0; group < count; group++) {
    const rank = load<i64>(cells + (group << 3)) ^ <i64>sign >> 63;
    const bits = rank ^ (width == DOUBLE ? ~rank >> 63 | EMPTY : EMPTY);
    const isSeen = load<u8>(seen + group);
    store<i64>(out + group * min<u32>(width, 8), select<i64>(bits, 0, isSeen));
    store<u8>(nulls + group, isSeen ^ 1);
  }
}

// Below 0 if row `a` of a column of bytes comes before row `b`, and 0 if they are equal.
@inline function compareRuns(bytes: usize, offsets: usize, a: u32, b: u32): i32 {
  const first = bytes + wordAt(offsets, a), firstLength = wordAt(offsets, a + 1) - wordAt(offsets, a);
  const second = bytes + wordAt(offsets, b), secondLength = wordAt(offsets, b + 1) - wordAt(offsets, b);
  return orderText(first, firstLength, second, secondLength);
}

// Lists the best row of each group of one batch, and says how many there are. The keys are bytes if `offsets` is not 0.
// `leaders` has a word for each group, which is 0 before and after.
export function findWinners(
  leaders: usize, groups: usize, width: u32, values: usize, offsets: usize, nulls: usize, length: u32, sign: i32,
  laterWinsTies: bool, winners: usize,
): u32 {
  let found: u32 = 0;
  for (let row: u32 = 0; row < length; row++) {
    if (isNullAt(nulls, row)) continue;
    const group = wordAt(groups, row);
    const leader = wordAt(leaders, group);
    if (leader == 0) {
      setWord(winners, found++, group);
    } else if (offsets != 0) {
      if (sign * compareRuns(values, offsets, row, leader - 1) + <i32>laterWinsTies <= 0) continue;
    } else {
      const rank = rankAt(values, width, row, <i64>sign >> 63, true);
      const best = rankAt(values, width, leader - 1, <i64>sign >> 63, true);
      if (laterWinsTies ? rank < best : rank <= best) continue;
    }
    setWord(leaders, group, row + 1);
  }
  for (let i: u32 = 0; i < found; i++) {
    const group = wordAt(winners, i);
    setWord(winners, i, wordAt(leaders, group) - 1);
    setWord(leaders, group, 0);
  }
  return found;
}

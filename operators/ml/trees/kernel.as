// The inner loops of growing trees, in AssemblyScript. `deno task kernel` builds kernel_wasm.ts from this.
//
// A list of rows is their 32-bit numbers, from `rows` up to `end`. A column has the bin of each row, in one byte or,
// with `isWide`, in two.

// For each set of four flags, the swizzle that moves the flagged words of a vector to its front.
const PICKS: usize = 0;

// Fills the first 256 bytes of the memory, which are then the kernel's own.
export function prepare(): void {
  for (let flags: usize = 0; flags < 16; flags++) {
    for (let word: usize = 0, to = PICKS + (flags << 4); word < 4; word++) {
      store<u32>(to, 0x03020100 + 0x04040404 * word);
      to += (flags >> word & 1) << 2;
    }
  }
}

// Takes the rows whose count is 0 out of the list, and gives where it then ends.
export function sift(rows: usize, end: usize, counts: usize): usize {
  let kept = rows;
  for (; rows < end; rows += 4) {
    const row = load<u32>(rows);
    store<u32>(kept, row);
    kept += <usize>(load<u64>(counts + (<usize>row << 3)) != 0) << 2;
  }
  return kept;
}

// Moves the rows whose bins have a 1 in `sides` to the front, and gives where they end. Both sides keep their order.
export function divide(rows: usize, end: usize, column: usize, isWide: bool, sides: usize, spare: usize): usize {
  return isWide ? divideBy<u16>(rows, end, column, sides, spare) : divideBy<u8>(rows, end, column, sides, spare);
}

function divideBy<Bin>(rows: usize, end: usize, column: usize, sides: usize, spare: usize): usize {
  let left = rows, right = spare;
  for (; rows + 16 <= end; rows += 16) {
    const four = v128.load(rows);
    const lefts = sideOf<Bin>(sides, column, load<u32>(rows, 0)) | sideOf<Bin>(sides, column, load<u32>(rows, 4)) << 1 |
      sideOf<Bin>(sides, column, load<u32>(rows, 8)) << 2 | sideOf<Bin>(sides, column, load<u32>(rows, 12)) << 3;
    const step = popcnt(lefts) << 2;
    const toLeft = v128.swizzle(four, v128.load(PICKS + (lefts << 4)));
    const toRight = v128.swizzle(four, v128.load(PICKS + ((lefts ^ 15) << 4)));
    v128.store(left, toLeft);
    v128.store(right, toRight);
    left += step;
    right += 16 - step;
  }
  for (; rows < end; rows += 4) {
    const row = load<u32>(rows), step = sideOf<Bin>(sides, column, row) << 2;
    store<u32>(left, row);
    store<u32>(right, row);
    left += step;
    right += step ^ 4;
  }
  memory.copy(left, spare, right - spare);
  return left;
}

// For each row of the list in turn, writes the two doubles `count × first` and `count × second` to `pairs`.
export function gather(rows: usize, end: usize, counts: usize, firsts: usize, seconds: usize, pairs: usize): void {
  for (; rows < end; rows += 4, pairs += 16) {
    const at = <usize>load<u32>(rows) << 3;
    const pair = v128.load64_lane(seconds + at, v128.load64_zero(firsts + at), 1);
    v128.store(pairs, f64x2.mul(pair, v128.load64_splat(counts + at)));
  }
}

// Adds each row's pair to its bin in several histograms. From `targets` up to `last` are two words for each: the number
// of its column, and where it starts after `base`. Its bins are `stride` bytes apart.
export function tally(
  rows: usize, end: usize, pairs: usize, columns: usize, columnBytes: usize, isWide: bool,
  targets: usize, last: usize, base: usize, stride: usize,
): void {
  for (; targets + 32 <= last; targets += 32) {
    // The commonest stride is a quarter faster as a constant.
    if (isWide) tallyFour<u16>(rows, end, pairs, columns, columnBytes, targets, base, stride);
    else if (stride == 16) tallyFour<u8>(rows, end, pairs, columns, columnBytes, targets, base, 16);
    else tallyFour<u8>(rows, end, pairs, columns, columnBytes, targets, base, stride);
  }
  for (; targets < last; targets += 8) {
    const column = columns + columnBytes * load<u32>(targets), histogram = base + load<u32>(targets, 4);
    if (isWide) tallyOne<u16>(rows, end, pairs, column, histogram, stride);
    else tallyOne<u8>(rows, end, pairs, column, histogram, stride);
  }
}

// Four at a time share the loads of a row and its pair, and do not wait for each other's sums.
@inline function tallyFour<Bin>(
  rows: usize, end: usize, pairs: usize, columns: usize, columnBytes: usize, targets: usize, base: usize, stride: usize,
): void {
  const a = columns + columnBytes * load<u32>(targets, 0), toA = base + load<u32>(targets, 4);
  const b = columns + columnBytes * load<u32>(targets, 8), toB = base + load<u32>(targets, 12);
  const c = columns + columnBytes * load<u32>(targets, 16), toC = base + load<u32>(targets, 20);
  const d = columns + columnBytes * load<u32>(targets, 24), toD = base + load<u32>(targets, 28);
  for (; rows < end; rows += 4, pairs += 16) {
    const row = load<u32>(rows), pair = v128.load(pairs);
    const cellA = toA + stride * binOf<Bin>(a, row), cellB = toB + stride * binOf<Bin>(b, row);
    const cellC = toC + stride * binOf<Bin>(c, row), cellD = toD + stride * binOf<Bin>(d, row);
    addTo(cellA, pair);
    addTo(cellB, pair);
    addTo(cellC, pair);
    addTo(cellD, pair);
  }
}

function tallyOne<Bin>(rows: usize, end: usize, pairs: usize, column: usize, histogram: usize, stride: usize): void {
  for (; rows < end; rows += 4, pairs += 16) {
    addTo(histogram + stride * binOf<Bin>(column, load<u32>(rows)), v128.load(pairs));
  }
}

// Writes `value` to the double of each row of the list.
export function mark(rows: usize, end: usize, doubles: usize, value: f64): void {
  for (; rows < end; rows += 4) store<f64>(doubles + (<usize>load<u32>(rows) << 3), value);
}

@inline function binOf<Bin>(column: usize, row: u32): usize {
  return <usize>load<Bin>(column + (<usize>row << alignof<Bin>()));
}

@inline function sideOf<Bin>(sides: usize, column: usize, row: u32): usize {
  return <usize>load<u8>(sides + binOf<Bin>(column, row));
}

@inline function addTo(cell: usize, pair: v128): void {
  v128.store(cell, f64x2.add(v128.load(cell), pair));
}

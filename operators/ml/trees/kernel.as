// The inner loops of growing trees, in AssemblyScript. `deno task kernel` builds kernel_wasm.ts from this.
//
// A list of rows is their 32-bit numbers, from `rows` up to `end`. A column has the bin of each row, in one byte or,
// with `isWide`, in two.

// Moves the rows whose bins have a 1 in `sides` to the front, and gives where they end. Both sides keep their order.
export function divide(rows: usize, end: usize, column: usize, isWide: bool, sides: usize, spare: usize): usize {
  return isWide ? divideBy<u16>(rows, end, column, sides, spare) : divideBy<u8>(rows, end, column, sides, spare);
}

function divideBy<Bin>(rows: usize, end: usize, column: usize, sides: usize, spare: usize): usize {
  let left = rows, right = spare;
  for (; rows < end; rows += 4) {
    const row = load<u32>(rows);
    const step = <usize>load<u8>(sides + binOf<Bin>(column, row)) << 2;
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
    if (isWide) tallyFour<u16>(rows, end, pairs, columns, columnBytes, targets, base, stride);
    else tallyFour<u8>(rows, end, pairs, columns, columnBytes, targets, base, stride);
  }
  for (; targets < last; targets += 8) {
    const column = columns + columnBytes * load<u32>(targets), histogram = base + load<u32>(targets, 4);
    if (isWide) tallyOne<u16>(rows, end, pairs, column, histogram, stride);
    else tallyOne<u8>(rows, end, pairs, column, histogram, stride);
  }
}

// Four at a time share the loads of a row and its pair, and do not wait for each other's sums.
function tallyFour<Bin>(
  rows: usize, end: usize, pairs: usize, columns: usize, columnBytes: usize, targets: usize, base: usize, stride: usize,
): void {
  const a = columns + columnBytes * load<u32>(targets, 0), toA = base + load<u32>(targets, 4);
  const b = columns + columnBytes * load<u32>(targets, 8), toB = base + load<u32>(targets, 12);
  const c = columns + columnBytes * load<u32>(targets, 16), toC = base + load<u32>(targets, 20);
  const d = columns + columnBytes * load<u32>(targets, 24), toD = base + load<u32>(targets, 28);
  for (; rows < end; rows += 4, pairs += 16) {
    const row = load<u32>(rows), pair = v128.load(pairs);
    addTo(toA + stride * binOf<Bin>(a, row), pair);
    addTo(toB + stride * binOf<Bin>(b, row), pair);
    addTo(toC + stride * binOf<Bin>(c, row), pair);
    addTo(toD + stride * binOf<Bin>(d, row), pair);
  }
}

function tallyOne<Bin>(rows: usize, end: usize, pairs: usize, column: usize, histogram: usize, stride: usize): void {
  for (; rows < end; rows += 4, pairs += 16) {
    addTo(histogram + stride * binOf<Bin>(column, load<u32>(rows)), v128.load(pairs));
  }
}

// Adds `amount` to the double of each row of the list.
export function raise(rows: usize, end: usize, doubles: usize, amount: f64): void {
  for (; rows < end; rows += 4) {
    const at = doubles + (<usize>load<u32>(rows) << 3);
    store<f64>(at, load<f64>(at) + amount);
  }
}

@inline function binOf<Bin>(column: usize, row: u32): usize {
  return <usize>load<Bin>(column + (<usize>row << alignof<Bin>()));
}

@inline function addTo(cell: usize, pair: v128): void {
  v128.store(cell, f64x2.add(v128.load(cell), pair));
}

// Arithmetic on doubles, and conversions between them and exact numbers.
//
// Heap slot: 23

// In the order of arithmetic.ts.
enum Operation { Add, Subtract, Multiply, Divide }
enum Rounding { Up, Even, Zero, Floor, Ceiling }

const SAFE: i64 = 1 << 53;

@inline function computeAll(operation: Operation, a: Argument, b: Argument, count: u32, out: usize): void {
  const dataA = a.data;
  const dataB = b.data;
  const maskA = a.mask;
  const maskB = b.mask;
  for (let at: u32 = 0; at < count << 3; at += 16) {
    const x = v128.load(dataA + (at & maskA));
    const y = v128.load(dataB + (at & maskB));
    if (operation == Operation.Add) v128.store(out + at, f64x2.add(x, y));
    else if (operation == Operation.Subtract) v128.store(out + at, f64x2.sub(x, y));
    else if (operation == Operation.Multiply) v128.store(out + at, f64x2.mul(x, y));
    else v128.store(out + at, f64x2.div(x, y));
  }
}

// A divisor of 0 defers its row.
export function compute(operation: Operation, a: Argument, b: Argument, count: u32, out: usize, deferred: usize): void {
  if (operation == Operation.Add) computeAll(Operation.Add, a, b, count, out);
  else if (operation == Operation.Subtract) computeAll(Operation.Subtract, a, b, count, out);
  else if (operation == Operation.Multiply) computeAll(Operation.Multiply, a, b, count, out);
  else computeAll(Operation.Divide, a, b, count, out);
  if (operation != Operation.Divide) return;
  for (let row: u32 = 0; row < count; row++) if (load<f64>(b.valueAt(row)) == 0) store<u8>(deferred + row, 1);
}

export function roundToFloat(values: usize, count: u32, out: usize): void {
  for (let at: u32 = 0; at < count << 3; at += 8) store<f64>(out + at, <f64><f32>load<f64>(values + at));
}

// Digits over a power of ten. That is the nearest double if both are exact, and other rows are deferred.
export function fromExact(values: Argument, power: f64, count: u32, out: usize, deferred: usize): void {
  const width = values.width;
  let at = values.data;
  for (let row: u32 = 0; row < count; row++, at += width) {
    const digits = width == 4 ? <i64>load<i32>(at) : load<i64>(at);
    if (power == 1) store<f64>(out + (row << 3), <f64>digits);
    else store<f64>(out + (row << 3), <f64>digits / power);
    const isLong = width == 16 && load<i64>(at, 8) != digits >> 63;
    if (isLong || power != 1 && <u64>(digits + SAFE) > <u64>(2 * SAFE)) store<u8>(deferred + row, 1);
  }
}

// Doubles times a power of ten, as 64-bit integers. A row near a tie is deferred, since its decimal digits decide.
export function toExact(values: usize, power: f64, rounding: Rounding, count: u32, out: usize, deferred: usize): void {
  for (let row: u32 = 0; row < count; row++) {
    const value = load<f64>(values + (row << 3)) * power;
    let whole = trunc(value);
    let isSure = abs(value) < 9e18;
    if (rounding == Rounding.Floor) {
      whole = floor(value);
    } else if (rounding == Rounding.Ceiling) {
      whole = ceil(value);
    } else if (rounding != Rounding.Zero) {
      whole = nearest(value);
      isSure = abs(value) < 1e12 && abs(value - whole) < 0.499;
    }
    store<i64>(out + (row << 3), isSure ? <i64>whole : 0);
    if (!isSure) store<u8>(deferred + row, 1);
  }
}

// Rounds to a whole number of 1 / power. A row near a tie is deferred, since its decimal digits decide.
export function round(values: usize, power: f64, count: u32, out: usize, deferred: usize): void {
  for (let row: u32 = 0; row < count; row++) {
    const value = load<f64>(values + (row << 3)) * power;
    const whole = nearest(value);
    store<f64>(out + (row << 3), whole / power + 0);
    if (!(abs(value) < 1e12 && abs(value - whole) < 0.499)) store<u8>(deferred + row, 1);
  }
}

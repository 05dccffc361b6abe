// Numbers as text, and text as numbers. It takes the plain forms, and defers any other row.
//
// Heap slot: 25

const MINUS: u8 = 0x2d;
const POINT: u8 = 0x2e;
const ZERO: u32 = 0x30;

// Digits are written backwards from its middle.
const BUFFER = memory.data(128);

const POWERS = memory.data<f64>([
  1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18,
]);

@inline function putDecimal(out: Argument, row: u32, value: i64, scale: i32): void {
  const end = BUFFER + 64;
  let at = end;
  let rest = <u64>abs(value);
  for (let written = 0; rest != 0 || written <= scale; written++, rest /= 10) {
    if (written == scale && scale > 0) store<u8>(--at, POINT);
    store<u8>(--at, ZERO + <u32>(rest % 10));
  }
  if (value < 0) store<u8>(--at, MINUS);
  out.put(row, at, end);
}

export function formatExact(values: Argument, scale: i32, count: u32, out: Argument, deferred: usize): void {
  for (let row: u32 = 0; row < count; row++) {
    const at = values.valueAt(row);
    const value = values.width == 4 ? <i64>load<i32>(at) : load<i64>(at);
    if (values.width == 16 && load<i64>(at, 8) != value >> 63) store<u8>(deferred + row, 1);
    putDecimal(out, row, value, scale);
  }
}

// Doubles that Java writes with no exponent, and that 15 digits tell apart.
export function formatDoubles(values: usize, count: u32, out: Argument, deferred: usize): void {
  for (let row: u32 = 0; row < count; row++) {
    const value = load<f64>(values + (row << 3));
    let isShort = abs(value) >= 1e-3 && abs(value) < 1e7 || reinterpret<u64>(value) == 0;
    let scale = 0;
    let digits: f64 = 0;
    while (isShort) {
      const power = load<f64>(++scale << 3, POWERS);
      digits = nearest(value * power);
      isShort = abs(digits) < 1e15;
      if (digits / power == value) break;
    }
    putDecimal(out, row, isShort ? <i64>digits : 0, isShort ? scale : 0);
    if (!isShort) store<u8>(deferred + row, 1);
  }
}

// What `scan` found.
let magnitude: u64 = 0;
let isNegative = false;
// How many digits follow the point, or -1 if there is none.
let decimals: i32 = 0;

// Reads a sign and 1 to 19 digits, among which may be a point.
@inline function scan(at: usize, end: usize): bool {
  isNegative = at < end && load<u8>(at) == MINUS;
  let value: u64 = 0;
  let point: usize = 0;
  let digits: u32 = 0;
  for (at += usize(isNegative); at < end; at++) {
    const digit = <u32>load<u8>(at) - ZERO;
    if (digit < 10) {
      value = 10 * value + digit;
      digits++;
    } else if (load<u8>(at) == POINT && point == 0) {
      point = at;
    } else {
      break;
    }
  }
  magnitude = value;
  decimals = point == 0 ? -1 : <i32>(end - point) - 1;
  return at == end && digits - 1 < 19 && <i64>value >= 0;
}

// Gives 64-bit digits at `scale`. For a scale of -1, the text has no point.
export function parseExact(texts: Argument, scale: i32, count: u32, out: usize, deferred: usize): void {
  for (let row: u32 = 0; row < count; row++) {
    let isPlain = scan(texts.startOf(row), texts.endOf(row)) && decimals <= scale;
    let value = <i64>magnitude;
    for (let place = max(decimals, 0); place < scale && isPlain; place++) {
      isPlain = value <= i64.MAX_VALUE / 10;
      value *= 10;
    }
    store<i64>(out + (row << 3), isNegative ? -value : value);
    if (!isPlain) store<u8>(deferred + row, 1);
  }
}

export function parseDoubles(texts: Argument, count: u32, out: usize, deferred: usize): void {
  for (let row: u32 = 0; row < count; row++) {
    const isPlain = scan(texts.startOf(row), texts.endOf(row)) && magnitude <= 1 << 53 && decimals <= 18;
    const value = isPlain ? <f64><i64>magnitude / load<f64>(max(decimals, 0) << 3, POWERS) : 0;
    store<f64>(out + (row << 3), isNegative ? -value : value);
    if (!isPlain) store<u8>(deferred + row, 1);
  }
}

// Reads the usual spellings of numbers and times from text. The kernels of CSV and JSON include it.
//
// Each function declines what it cannot read exactly, and leaves that to JavaScript. It may read 32 bytes past a value.

const POWERS = memory.data<f64>([
  1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22,
]);
const WHOLE_POWERS = memory.data<u64>([
  1, 10, 100, 1000, 10000, 100000, 1000000, 10000000, 100000000, 1000000000, 10000000000, 100000000000, 1000000000000,
  10000000000000, 100000000000000, 1000000000000000, 10000000000000000, 100000000000000000, 1000000000000000000,
]);
const MONTH_LENGTHS = memory.data<u8>([0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]);

// The number that `scanNumber` last passed. Its digits wrap around if there are over 19.
let digits: u64 = 0;
let digitCount: u32 = 0;
let wholeCount: u32 = 0;
let decimals: i32 = 0;
let exponent: i32 = 0;
let isNegative: u32 = 0;
let hasPoint = false;
let hasExponent = false;

// How many of eight characters, each less 0x30, are digits before the first that is not.
@inline function countDigits(text: u64): u32 {
  return <u32>ctz((text + 0x7676767676767676 | text) & 0x8080808080808080) >> 3;
}

// The number that the first `count` of those make.
@inline function joinDigits(text: u64, count: u32): u64 {
  const ones = text << (32 - 4 * count) << (32 - 4 * count);
  const hundreds = ones * 2561 >> 8 & 0x00ff00ff00ff00ff;
  return (hundreds * 6553601 >> 16 & 0x0000ffff0000ffff) * 42949672960001 >> 32;
}

// Adds the digits at `at` to `digits`, eight at a time, and gives where they end.
@inline function scanDigits(at: usize): usize {
  let value = digits, count: u32;
  do {
    const text = load<u64>(at) ^ 0x3030303030303030;
    count = countDigits(text);
    value = value * load<u64>(count << 3, WHOLE_POWERS) + joinDigits(text, count);
    at += count;
  } while (count == 8);
  digits = value;
  return at;
}

// Passes a minus, digits, a fraction and an exponent, as far as they are there, and gives where they end.
@inline function scanNumber(at: usize, point: u32): usize {
  isNegative = <u32>(load<u8>(at) == 0x2d);
  const first = at + isNegative;
  digits = 0;
  at = scanDigits(first);
  digitCount = wholeCount = at - first;
  decimals = exponent = 0;
  hasExponent = false;
  if (hasPoint = load<u8>(at) == point) {
    const fraction = ++at;
    if (digits == 0 && wholeCount < 19) for (digitCount = 0; load<u8>(at) == 0x30;) at++;
    const significant = at;
    at = scanDigits(at);
    digitCount += at - significant;
    decimals = at - fraction;
  }
  return (load<u8>(at) | 0x20) == 0x65 ? scanExponent(at) : at;
}

function scanExponent(start: usize): usize {
  const sign = load<u8>(start, 1), first = start + 1 + <u32>(sign == 0x2d || sign == 0x2b);
  let at = first, value = 0;
  for (; digitAt(at) < 10; at++) value = min(10 * value + <i32>digitAt(at), 1 << 24);
  if (at == first) return start;
  hasExponent = true;
  exponent = sign == 0x2d ? -value : value;
  return at;
}

// Stores the number as 64 bits, with `scale` digits past the point, unless that rounds it or it is beyond ±`most`.
@inline function storeWhole(out: usize, scale: i32, most: u64): bool {
  const missing = scale - decimals;
  if (missing < 0 || missing > 18 || digitCount + missing > 19 || wholeCount == 0) return false;
  if (hasExponent || hasPoint && decimals == 0) return false;
  const value = digits * load<u64>(missing << 3, WHOLE_POWERS);
  store<u64>(out, (value ^ -<u64>isNegative) + isNegative);
  return value <= most;
}

// Stores the double that is nearest to the number.
@inline function storeDouble(out: usize): bool {
  const power = exponent - decimals;
  if (digitCount > 19 || wholeCount + decimals == 0 || <u32>(power + 22) > 44) return false;
  const scale = load<f64>(abs(power) << 3, POWERS);
  // With up to 53 bits both are exact, so that their quotient or product is rounded once.
  let value = power > 0 ? <f64><i64>digits * scale : <f64><i64>digits / scale;
  if (digits >> 53 != 0) {
    value = power > 0 ? NaN : divideLong(digits, scale);
    if (value != value) return false;
  }
  store<u64>(out, reinterpret<u64>(value) | <u64>isNegative << 63);
  return true;
}

// The nearest double to a quotient whose dividend has over 53 bits, or NaN if it is almost halfway between two.
// Dekker's exact product gives the remainder of a first quotient, which corrects it.
function divideLong(dividend: u64, divisor: f64): f64 {
  const high = <f64><i64>(dividend >> 11) * 2048, low = <f64><i64>(dividend & 2047);
  const quotient = high / divisor, product = quotient * divisor;
  const a = upperHalf(quotient), b = quotient - a, c = upperHalf(divisor), d = divisor - c;
  const error = a * c - product + a * d + b * c + b * d;
  const correction = (high - product - error + low) / divisor;
  const margin = quotient * 1e-26;
  const rounded = quotient + (correction + margin);
  return rounded == quotient + (correction - margin) ? rounded : NaN;
}

@inline function upperHalf(value: f64): f64 {
  const scaled = value * 134217729;
  return scaled - (scaled - value);
}

// Over 9 if it is no digit.
@inline function digitAt(at: usize): u32 {
  return <u32>load<u8>(at) ^ 0x30;
}

// Over 99 unless both are digits.
@inline function pairAt(at: usize): u32 {
  const tens = digitAt(at), ones = digitAt(at + 1);
  return 10 * tens + ones | <u32>(ones > 9) << 8;
}

const NO_DATE = i32.MIN_VALUE;
const ISO = 0, YEAR_FIRST = 1, DAY_FIRST = 2, MONTH_FIRST = 3;

// The day of ten characters: `2024-01-31`, or one in that `order` with slashes, points or hyphens.
@inline function readDate(at: usize, order: i32): i32 {
  const isYearFirst = digitAt(at + 2) < 10;
  const mark = load<u8>(at + (isYearFirst ? 4 : 2));
  if (mark != load<u8>(at + (isYearFirst ? 7 : 5)) || <u32>mark - 0x2d > 2) return NO_DATE;
  if (isYearFirst ? mark != 0x2d && order == ISO : order < DAY_FIRST) return NO_DATE;
  const century = pairAt(at + (isYearFirst ? 0 : 6)), inCentury = pairAt(at + (isYearFirst ? 2 : 8));
  const month = pairAt(at + (isYearFirst ? 5 : order == DAY_FIRST ? 3 : 0));
  const day = pairAt(at + (isYearFirst ? 8 : order == DAY_FIRST ? 0 : 3));
  return century > 99 || inCentury > 99 ? NO_DATE : dayOf(century, inCentury, month, day);
}

@inline function dayOf(century: u32, inCentury: u32, month: u32, day: u32): i32 {
  if (month - 1 > 11) return NO_DATE;
  const isLeap = <u32>((select<u32>(century, inCentury, inCentury == 0) & 3) == 0);
  if (day - 1 >= <u32>load<u8>(month, MONTH_LENGTHS) + (isLeap & <u32>(month == 2))) return NO_DATE;
  // Years are counted from March, and from 400 years before the year 0.
  const year = 100 * century + inCentury + 400 - <u32>(month < 3), fromMarch = month - 3 + 12 * <u32>(month < 3);
  return 365 * year + year / 4 - year / 100 + year / 400 + (153 * fromMarch + 2) / 5 + day - 865566;
}

const DECLINED = 0, LOCAL = 1, ZONED = 2;

// `0000-00-00T00:00`, the most that each of its bytes may differ by, and the places of its digits.
const MINUTE_SHAPE = memory.data<u8>([
  0x30, 0x30, 0x30, 0x30, 0x2d, 0x30, 0x30, 0x2d, 0x30, 0x30, 0x54, 0x30, 0x30, 0x3a, 0x30, 0x30,
  9, 9, 9, 9, 0, 9, 9, 0, 9, 9, 0x74, 9, 9, 0, 5, 9,
  0, 1, 2, 3, 5, 6, 8, 9, 11, 12, 14, 15, 0, 0, 0, 0,
]);
const NO_TIME = i64.MIN_VALUE;

// The seconds of a date with `hh:mm`, which are 16 characters. Those of ISO 8601 are read at once.
@inline function readMinute(at: usize, order: i32): i64 {
  if (load<u8>(at, 10) != 0x20 && load<u8>(at, 10) != 0x54) return NO_TIME;
  const text = v128.xor(v128.load(at), v128.load(MINUTE_SHAPE));
  let days: i32, hours: u32, minutes: u32;
  if (v128.any_true(i8x16.sub_sat_u(text, v128.load(MINUTE_SHAPE, 16)))) {
    days = load<u8>(at, 13) == 0x3a ? readDate(at, order) : NO_DATE;
    hours = pairAt(at + 11);
    minutes = pairAt(at + 14);
  } else {
    const pairs = i16x8.shr_u(i16x8.mul(i8x16.swizzle(text, v128.load(MINUTE_SHAPE, 32)), i16x8.splat(0x0a01)), 8);
    const date = i64x2.extract_lane(pairs, 0);
    days = dayOf(<u32>date & 0xff, <u32>date >> 16, <u32>(date >> 32) & 0xff, <u32>(date >>> 48));
    hours = i16x8.extract_lane_u(pairs, 4);
    minutes = i16x8.extract_lane_u(pairs, 5);
  }
  return days == NO_DATE || hours > 23 || minutes > 59 ? NO_TIME : <i64>days * 86400 + <i64>(3600 * hours + 60 * minutes);
}

// Stores the microseconds of a date, which `hh:mm`, seconds, a fraction, and `Z` or `±hh:mm` may follow.
function storeTimestamp(at: usize, end: usize, order: i32, out: usize): i32 {
  let micros: u32 = 0, kind = LOCAL, seconds: i64;
  if (end - at < 16) {
    const days = end - at == 10 ? readDate(at, order) : NO_DATE;
    if (days == NO_DATE) return DECLINED;
    seconds = <i64>days * 86400;
    at = end;
  } else {
    if ((seconds = readMinute(at, order)) == NO_TIME) return DECLINED;
    if ((at += 16) < end && load<u8>(at) == 0x3a) {
      if (pairAt(at + 1) > 59) return DECLINED;
      seconds += pairAt(at + 1);
      if ((at += 3) < end && load<u8>(at) == 0x2e) {
        for (let unit: u32 = 100000; digitAt(++at) < 10; unit /= 10) micros += unit * digitAt(at);
      }
    }
    if (at < end) {
      const sign = load<u8>(at), hours = pairAt(at + 1), minutes = end - at == 3 ? 0 : pairAt(end - 2);
      const hasOffset = (sign == 0x2b || sign == 0x2d) && hours < 18 && minutes < 60 &&
        (end - at == 3 || end - at == 5 || end - at == 6 && load<u8>(at, 3) == 0x3a);
      if (hasOffset) seconds += <i64>(3600 * hours + 60 * minutes) * (sign == 0x2b ? -1 : 1);
      else if (sign != 0x5a || end - at != 1) return DECLINED;
      at = end;
      kind = ZONED;
    }
  }
  store<i64>(out, seconds * 1000000 + micros);
  return at == end ? kind : DECLINED;
}

// What a kernel writes in a row's flag, beside 0 for a value.
const NULL: u8 = 1, LEFT: u8 = 2, IN_LOCAL_TIME: u8 = 4;

// The kinds of values, each of which is stored in 8 bytes.
const NOTHING = 0, BOOLEAN = 1, WHOLE = 2, DOUBLE = 3, DATE = 4, TIMESTAMP = 5, LOCAL_TIMESTAMP = 6, WALL_CLOCK = 7;

// The flag of a date or a timestamp. A LOCAL_TIMESTAMP is one whose zone, if it names none, is not UTC.
@inline function storeTime(at: usize, end: usize, kind: i32, order: i32, out: usize): u8 {
  if (kind == DATE) {
    const days = end - at == 10 ? readDate(at, order) : NO_DATE;
    store<i64>(out, days);
    return days == NO_DATE ? LEFT : 0;
  }
  const found = storeTimestamp(at, end, order, out);
  if (found == DECLINED || found == ZONED && kind == WALL_CLOCK) return LEFT;
  return found == LOCAL && kind == LOCAL_TIMESTAMP ? IN_LOCAL_TIME : 0;
}

// The bits that any of `count` flags has.
export function unionOfFlags(flags: usize, count: u32): u32 {
  let all: u64 = 0, i: u32 = 0;
  for (; i + 8 <= count; i += 8) all |= load<u64>(flags + i);
  for (; i < count; i++) all |= load<u8>(flags + i);
  all |= all >> 32;
  all |= all >> 16;
  return <u32>(all | all >> 8) & 0xff;
}

// Cuts each of `count` values of 8 bytes to its first `width`, which is 1 or 4, in place.
export function narrow(values: usize, count: u32, width: u32): void {
  for (let i: u32 = 0; i < count; i++) store<u32>(values + i * width, load<u32>(values + (i << 3)));
}

// For the high and the low four bits of a byte, and the high four of the next, the faults that the pair may show. This
// is the method of Keiser and Lemire. The bits are: too short, too long, overlong in three bytes, too large, surrogate,
// overlong in two, overlong in four or far too large, and two continuations.
const PAIR_FAULTS = memory.data<u8>([
  0x02, 0x02, 0x02, 0x02, 0x02, 0x02, 0x02, 0x02, 0x80, 0x80, 0x80, 0x80, 0x21, 0x01, 0x15, 0x49,
  0xe7, 0xa3, 0x83, 0x83, 0x8b, 0xcb, 0xcb, 0xcb, 0xcb, 0xcb, 0xcb, 0xcb, 0xcb, 0xdb, 0xcb, 0xcb,
  0x01, 0x01, 0x01, 0x01, 0x01, 0x01, 0x01, 0x01, 0xe6, 0xae, 0xba, 0xba, 0x01, 0x01, 0x01, 0x01,
  0x0f, 0x60, 0x70, 0x80,
]);

// Whether a text is valid UTF-8. It overwrites the 4 bytes before it and the 16 after it, and then puts them back.
export function isUtf8(start: usize, end: usize): bool {
  const before = load<u32>(start - 4), after = v128.load(end);
  store<u32>(start - 4, 0);
  v128.store(end, i32x4.splat(0));
  const highs = v128.load(PAIR_FAULTS), lows = v128.load(PAIR_FAULTS, 16), nexts = v128.load(PAIR_FAULTS, 32);
  const nibbles = v128.load8_splat(PAIR_FAULTS, 48), threes = v128.load8_splat(PAIR_FAULTS, 49);
  const fours = v128.load8_splat(PAIR_FAULTS, 50), signs = v128.load8_splat(PAIR_FAULTS, 51);
  let faults = i32x4.splat(0);
  for (let at = start; at <= end; at += 16) {
    const previous = v128.load(at - 1);
    const pair = v128.and(
      v128.and(
        i8x16.swizzle(highs, v128.and(i16x8.shr_u(previous, 4), nibbles)),
        i8x16.swizzle(lows, v128.and(previous, nibbles)),
      ),
      i8x16.swizzle(nexts, v128.and(i16x8.shr_u(v128.load(at), 4), nibbles)),
    );
    const continues = v128.or(i8x16.sub_sat_u(v128.load(at - 2), threes), i8x16.sub_sat_u(v128.load(at - 3), fours));
    faults = v128.or(faults, v128.xor(v128.and(continues, signs), pair));
  }
  store<u32>(start - 4, before);
  v128.store(end, after);
  return !v128.any_true(faults);
}


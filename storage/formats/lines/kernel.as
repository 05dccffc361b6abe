// Writes rows as text, for CSV and JSON. row_writer.ts describes its input.
//
// Heap slot: 32

const MINUS: u8 = 0x2d, POINT: u8 = 0x2e, ZERO: u8 = 0x30, QUOTE: u8 = 0x22, BACKSLASH: u8 = 0x5c;

@unmanaged class Text {
  start: usize;
  length: u32;
}

@inline function put(out: usize, text: Text): usize {
  copyOver(out, text.start, text.length);
  return out + text.length;
}

@inline function isAt(text: Text, at: usize, end: usize): bool {
  return text.length > 0 && at + text.length <= end && areEqual(at, text.start, text.length);
}

// ---- Whole numbers

// Digits are written backwards from its middle.
const DIGITS = memory.data(96);
const DIGITS_END = DIGITS + 48;

// The eight digits of a number under 10^8, the first in the lowest byte.
@inline function eightDigits(value: u64): u64 {
  const fours = value / 10000 | value % 10000 << 32;
  const hundreds = fours * 10486 >> 20 & 0x0000007f0000007f;
  const twos = hundreds | fours - 100 * hundreds << 16;
  const tens = twos * 103 >> 10 & 0x000f000f000f000f;
  return tens | twos - 10 * tens << 8;
}

// Writes a number so that it ends at DIGITS_END, and gives its start.
@inline function spell(value: u64): usize {
  let at = DIGITS_END - 8;
  for (; value >= 100000000; value /= 100000000, at -= 8) store<u64>(at, eightDigits(value % 100000000) | 0x3030303030303030);
  const digits = eightDigits(value);
  store<u64>(at, digits | 0x3030303030303030);
  return at + <usize>(ctz(digits | 1 << 56) >> 3);
}

@inline function putWhole(out: usize, value: i64): usize {
  store<u8>(out, MINUS);
  out += usize(value < 0);
  if (<u64>abs(value) < 100000000) {
    const digits = eightDigits(abs(value));
    const zeros = ctz(digits | 1 << 56) & 56;
    store<u64>(out, (digits | 0x3030303030303030) >> zeros);
    return out + 8 - <usize>(zeros >> 3);
  }
  const start = spell(abs(value));
  copyOver(out, start, <u32>(DIGITS_END - start));
  return out + DIGITS_END - start;
}

// ---- The shortest digits of a floating-point number, by Giulietti's Schubfach method

// The leading 128 bits of each power of ten from 10^-292 on, rounded up.
let powers: usize = 0;

// The power of ten by which the digits that `shorten` gave are multiplied.
let exponent: i32 = 0;

@inline function multiplyHigh(a: u64, b: u64): u64 {
  const middle = (a >> 32) * (b & 0xffffffff) + ((a & 0xffffffff) * (b & 0xffffffff) >> 32);
  const other = (a & 0xffffffff) * (b >> 32) + (middle & 0xffffffff);
  return (a >> 32) * (b >> 32) + (middle >> 32) + (other >> 32);
}

// The top 64 bits of a product with a power, made odd if it is not exact.
@inline function scale(power: usize, value: u64): u64 {
  const carried = multiplyHigh(load<u64>(power), value);
  const low = load<u64>(power, 8) * value + carried;
  return multiplyHigh(load<u64>(power, 8), value) + u64(low < carried) | u64(low > 1);
}

// For `significand` times 2^`binary`. At a power of two, the number below is nearer than the one above.
function shorten(significand: u64, binary: i32, isLowerNearer: bool): u64 {
  const decimal = binary * 1262611 - (isLowerNearer ? 524031 : 0) >> 22;
  const shift = <u64>(binary + (-decimal * 1741647 >> 19) + 1);
  const power = powers + (292 - decimal << 4);
  const lower = scale(power, 4 * significand - 2 + u64(isLowerNearer) << shift) + (significand & 1);
  const upper = scale(power, 4 * significand + 2 << shift) - (significand & 1);
  const middle = scale(power, 4 * significand << shift);
  const digits = middle >> 2;
  const fewer = digits / 10;
  exponent = decimal + 1;
  if (digits >= 10 && lower <= 40 * fewer != 40 * fewer + 40 <= upper) return fewer + u64(lower > 40 * fewer);
  exponent = decimal;
  if (lower <= 4 * digits != 4 * digits + 4 <= upper) return digits + u64(lower > 4 * digits);
  return digits + u64(middle + (digits & 1) > 4 * digits + 2);
}

// As Java writes it: always with a point, and with an exponent outside 0.001 to 10^7.
function putDigits(out: usize, digits: u64): usize {
  const start = spell(digits);
  const whole = <i32>(DIGITS_END - start) + exponent;
  const isNonZero = i8x16.bitmask(i8x16.ne(v128.load(DIGITS_END - 16), i8x16.splat(ZERO)));
  const length = <i32>(DIGITS_END - start) - (clz(isNonZero) - 16);
  v128.store(DIGITS_END, i8x16.splat(ZERO));
  if (whole > -3 && whole <= 0) {
    store<u32>(out, 0x30302e30);
    copyOver(out + 2 - whole, start, length);
    return out + 2 - whole + length;
  }
  const isPlain = whole > 0 && whole <= 7;
  const before = isPlain ? whole : 1;
  const after = max(1, length - before);
  store<u64>(out, load<u64>(start));
  store<u8>(out + before, POINT);
  v128.store(out + before + 1, v128.load(start + before));
  out += before + 1 + after;
  if (isPlain) return out;
  store<u8>(out, 0x45); // E
  return putWhole(out + 1, whole - 1);
}

// With `isFloat`, by the digits that tell it from other 32-bit numbers.
function putFloating(out: usize, value: f64, isFloat: bool): usize {
  if (value != value) {
    store<u32>(out, 0x4e614e); // NaN
    return out + 3;
  }
  store<u8>(out, MINUS);
  out += usize(reinterpret<i64>(value) < 0);
  if (value == 0) {
    store<u32>(out, 0x302e30); // 0.0
    return out + 3;
  }
  if (!isFinite(value)) {
    store<u64>(out, 0x7974696e69666e49); // Infinity
    return out + 8;
  }
  const bits = isFloat ? <u64>reinterpret<u32>(<f32>abs(value)) : reinterpret<u64>(abs(value));
  const width: u64 = isFloat ? 23 : 52;
  const fraction = bits & (1 << width) - 1;
  const biased = <i32>(bits >> width);
  const binary = max(biased, 1) - (isFloat ? 150 : 1075);
  return putDigits(out, shorten(fraction | u64(biased > 0) << width, binary, fraction == 0 && biased > 1));
}

// ---- JSON's strings

const HEX = memory.data<u8>([48, 49, 50, 51, 52, 53, 54, 55, 56, 57, 97, 98, 99, 100, 101, 102]);

// The letters of the characters from 8 to 13 after a backslash, where they have one.
const SHORT_ESCAPES = memory.data<u8>([98, 116, 110, 0, 102, 114]);

function putJsonEscape(out: usize, byte: u32): usize {
  const letter = byte >= 0x20 ? byte : byte - 8 < 6 ? <u32>load<u8>(SHORT_ESCAPES + byte - 8) : 0;
  store<u8>(out, BACKSLASH);
  store<u8>(out, letter, 1);
  if (letter != 0) return out + 2;
  store<u32>(out, 0x303075, 1); // u00
  store<u8>(out, load<u8>(HEX + (byte >> 4)), 4);
  store<u8>(out, load<u8>(HEX + (byte & 15)), 5);
  return out + 6;
}

@inline function putJsonString(out: usize, at: usize, end: usize): usize {
  store<u8>(out++, QUOTE);
  while (at < end) {
    const bytes = v128.load(at);
    const marks = v128.or(i8x16.eq(bytes, i8x16.splat(QUOTE)), i8x16.eq(bytes, i8x16.splat(BACKSLASH)));
    const room = min<u32>(16, <u32>(end - at));
    const plain = ctz(i8x16.bitmask(v128.or(marks, i8x16.lt_u(bytes, i8x16.splat(0x20)))) | 1 << room);
    v128.store(out, bytes);
    out += plain;
    at += plain;
    if (<u32>plain < room) out = putJsonEscape(out, load<u8>(at++));
  }
  store<u8>(out, QUOTE);
  return out + 1;
}

@inline function base64Digit(six: u32): u32 {
  return six < 26 ? six + 65 : six < 52 ? six + 71 : six < 62 ? six - 4 : six == 62 ? 43 : 47;
}

function putBase64(out: usize, at: usize, end: usize): usize {
  store<u8>(out++, QUOTE);
  for (; at < end; at += 3, out += 4) {
    const count = min<u32>(3, <u32>(end - at));
    const bits = bswap<u32>(load<u32>(at) & (1 << 8 * count) - 1);
    for (let i: u32 = 0; i < 4; i++) store<u8>(out + i, i <= count ? base64Digit(bits >> 26 - 6 * i & 63) : 0x3d);
  }
  store<u8>(out, QUOTE);
  return out + 1;
}

// ---- CSV's fields

@unmanaged class Quoting {
  quote: Text;
  escape: Text;
  empty: Text;
  quotesAll: u32;
  escapesQuotes: u32;
  trimsStart: u32;
  trimsEnd: u32;
  guardsFormulas: u32;
  point: u32;
  // Whether a number's text may need quotes or another point.
  revisesNumbers: u32;
}

// Whether a spreadsheet would take text that begins so for a formula: = + - @, a tab or a carriage return.
@inline function opensFormula(byte: u32): bool {
  return byte == 0x3d || byte == 0x2b || byte == MINUS || byte == 0x40 || byte == 9 || byte == 13;
}

function needsQuotes(quoting: Quoting, separator: Text, start: usize, end: usize): bool {
  const hasByteOrderMark = end - start >= 3 && (load<u32>(start) & 0xffffff) == 0xbfbbef;
  if (quoting.quotesAll || hasByteOrderMark || isAt(quoting.quote, start, end)) return true;
  for (let at = start; at < end; at++) {
    const byte = load<u8>(at);
    if (byte == 10 || byte == 13 || byte == load<u8>(separator.start) && isAt(separator, at, end)) return true;
    if (quoting.escapesQuotes && byte == load<u8>(quoting.quote.start) && isAt(quoting.quote, at, end)) return true;
  }
  return false;
}

function putAnyField(out: usize, quoting: Quoting, separator: Text, at: usize, end: usize, isText: bool): usize {
  while (quoting.trimsStart && at < end && load<u8>(at) <= 0x20) at++;
  while (quoting.trimsEnd && at < end && load<u8>(end - 1) <= 0x20) end--;
  if (at == end) return put(out, quoting.empty);
  const quote = quoting.quote, escape = quoting.escape;
  const isQuoted = quote.length > 0 && needsQuotes(quoting, separator, at, end);
  if (isQuoted) out = put(out, quote);
  if (isText && quoting.guardsFormulas && opensFormula(load<u8>(at))) store<u8>(out++, 0x27); // An apostrophe
  for (; at < end; at++) {
    const byte = load<u8>(at);
    const maybeSpecial = isQuoted && (byte == load<u8>(quote.start) || byte == load<u8>(escape.start));
    if (maybeSpecial && (isAt(quote, at, end) || isAt(escape, at, end))) out = put(out, escape);
    store<u8>(out++, byte);
  }
  return isQuoted ? put(out, quote) : out;
}

// Copies a field in the hope that it needs no change, and writes it again if it may.
@inline function putField(out: usize, quoting: Quoting, separator: Text, start: usize, end: usize, isText: bool): usize {
  const length = <u32>(end - start);
  const separators = v128.load8_splat(separator.start), quotes = v128.load8_splat(quoting.quote.start);
  let doubts = quoting.quotesAll | quoting.trimsStart | quoting.trimsEnd | u32(length == 0) | u32(load<u8>(start) == 0xef);
  if (quoting.guardsFormulas) doubts |= u32(opensFormula(load<u8>(start)));
  for (let at: u32 = 0; at < length; at += 16) {
    const bytes = v128.load(start + at);
    const marks = v128.or(v128.or(i8x16.eq(bytes, separators), i8x16.eq(bytes, quotes)), i8x16.lt_u(bytes, i8x16.splat(14)));
    doubts |= i8x16.bitmask(marks) & (1 << min<u32>(16, length - at)) - 1;
    v128.store(out + at, bytes);
  }
  return doubts == 0 ? out + length : putAnyField(out, quoting, separator, start, end, isText);
}

const NUMBER = memory.data(128);

// Writes anew the number that is from `start` up to `end`.
function reviseNumber(quoting: Quoting, separator: Text, start: usize, end: usize): usize {
  for (let at = start; at < end; at++) store<u8>(NUMBER + at - start, load<u8>(at) == POINT ? quoting.point : load<u8>(at));
  return putAnyField(start, quoting, separator, NUMBER, NUMBER + end - start, false);
}

// ---- Rows

const BOOL: u32 = 0, INT32: u32 = 1, INT64: u32 = 2, DOUBLE: u32 = 3, FLOAT: u32 = 4;
const NUMERAL: u32 = 5, RAW: u32 = 6, WORD: u32 = 7, TEXT: u32 = 8, BASE64: u32 = 9;

@unmanaged class Column {
  kind: u32;
  values: usize;
  offsets: usize;
  codes: usize;
  nulls: usize;
  label: Text;
}

@unmanaged class Layout {
  open: Text;
  separator: Text;
  close: Text;
  // What a row is written as, before `close`, if it would be nothing.
  blank: Text;
  // Without it, a null is left out with its label.
  nullText: Text | null;
  // Without it, text is written as JSON's.
  quoting: Quoting | null;
}

// How many bytes a column of text has in its rows.
export function measure(column: Column, count: u32): f64 {
  if (column.codes == 0) return wordAt(column.offsets, count);
  let total: u64 = 0;
  for (let row: u32 = 0; row < count; row++) {
    const code = wordAt(column.codes, row);
    total += wordAt(column.offsets, code + 1) - wordAt(column.offsets, code);
  }
  return <f64>total;
}

@inline function putValue(out: usize, column: Column, row: u32, layout: Layout): usize {
  const kind = column.kind, values = column.values, quoting = layout.quoting;
  const start = out;
  if (kind >= NUMERAL) {
    const entry = column.codes == 0 ? row : wordAt(column.codes, row);
    const at = values + wordAt(column.offsets, entry), end = values + wordAt(column.offsets, entry + 1);
    if (kind == BASE64) return putBase64(out, at, end);
    if (kind >= WORD) return quoting ? putField(out, quoting, layout.separator, at, end, kind == TEXT) : putJsonString(out, at, end);
    copyOver(out, at, <u32>(end - at));
    out += end - at;
    if (kind == RAW) return out;
  } else if (kind == INT32 || kind == INT64) {
    out = putWhole(out, kind == INT32 ? <i64>load<i32>(values + (row << 2)) : load<i64>(values + (row << 3)));
  } else if (kind == BOOL) {
    store<u64>(out, load<u8>(values + row) ? 0x65757274 : 0x65736c6166); // true, false
    out += 5 - load<u8>(values + row);
  } else {
    const value = load<f64>(values + (row << 3));
    const isString = !quoting && !isFinite(value);
    store<u8>(out, QUOTE);
    out = putFloating(out + usize(isString), value, kind == FLOAT);
    store<u8>(out, QUOTE);
    out += usize(isString);
  }
  return quoting && quoting.revisesNumbers ? reviseNumber(quoting, layout.separator, start, out) : out;
}

// Writes `count` rows from `text` on, and where each ends.
export function writeRows(
  layout: Layout, columns: usize, width: u32, count: u32, powersOfTen: usize, text: usize, offsets: usize,
): void {
  const last = columns + width * offsetof<Column>();
  const nullText = layout.nullText;
  let out = text;
  powers = powersOfTen;
  setWord(offsets, 0, 0);
  for (let row: u32 = 0; row < count; row++) {
    const start = out = put(out, layout.open);
    let isFirst = true;
    for (let at = columns; at < last; at += offsetof<Column>()) {
      const column = changetype<Column>(at);
      const isNull = isNullAt(column.nulls, row);
      if (isNull && !nullText) continue;
      if (!isFirst) out = put(out, layout.separator);
      if (column.label.length > 0) out = put(out, column.label);
      out = isNull ? put(out, changetype<Text>(nullText)) : putValue(out, column, row, layout);
      isFirst = false;
    }
    if (out == start) out = put(out, layout.blank);
    out = put(out, layout.close);
    setWord(offsets, row + 1, <u32>(out - text));
  }
}

// Writes each list as its items between two brackets. Each item ends in a comma already.
export function writeLists(
  lists: usize, count: u32, itemOffsets: usize, items: usize, open: u8, close: u8, text: usize, offsets: usize,
): void {
  let out = text;
  setWord(offsets, 0, 0);
  for (let row: u32 = 0; row < count; row++) {
    const start = wordAt(itemOffsets, wordAt(lists, row));
    const length = max<u32>(1, wordAt(itemOffsets, wordAt(lists, row + 1)) - start) - 1;
    store<u8>(out, open);
    copyOver(out + 1, items + start, length);
    store<u8>(out + 1 + length, close);
    out += length + 2;
    setWord(offsets, row + 1, <u32>(out - text));
  }
}

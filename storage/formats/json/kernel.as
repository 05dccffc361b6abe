// Parses lines of JSON into columns, along a tree of the fields that are expected.
// Heap slot: 11
// Includes: storage/formats/text_values.as
//
// Strings are searched 16 bytes a step, and a name that follows the one that it followed before is matched whole. It
// takes only strict JSON whose values have their types, and stops at any other line. Each line ends in a terminator.

const TEXT = 8, OTHER = 9, STRUCT = 10, LIST = 11, MAP = 12, UNUSED = 13;
const DEEPEST = 100;
const ESCAPED: u32 = 1 << 31;

@unmanaged class Node {
  kind: i32;
  // A struct's first field, a list's item, or a map's key, whose sibling is its value.
  child: Node;
  sibling: Node;
  // Its name in quotes, with a colon.
  name: usize;
  nameLength: u32;
  // 8 bytes and a flag for each row, or 0 if it is only checked. A text is its address and length, and a list its length.
  values: usize;
  flags: usize;
  // Of a list: how many items it has, and has room for.
  itemCount: u32;
  capacity: u32;
  scale: i32;
  most: u64;
  // The field that came after it the last time and, of a struct, the one that came first.
  follower: Node;
  opener: Node;
}

// Whether a name that the tree lacks stops it, and so does a value that is valid but that it cannot read.
let isStrict = false;
// Whether the terminator is not a line feed, so that line ends are blanks.
let isDocument = false;

// What `parseLines` last did, and whether it stopped for lack of room for items.
export let rowCount: u32 = 0;
export let lineCount: u32 = 0;
export let isFull = false;

// Of the string that was last scanned: ESCAPED or 0.
let escapes: u32 = 0;

const NAME_BYTES: u32 = 1024;
const UNESCAPED_NAME = memory.data(NAME_BYTES + 64);

// Parses up to `capacity` records, and gives the start of the first line that it has not taken.
export function parseLines(root: Node, at: usize, end: usize, terminator: u32, capacity: u32, strict: bool): usize {
  let rows: u32 = 0, lines: u32 = 0;
  isStrict = strict;
  isDocument = terminator != 0x0a;
  isFull = false;
  while (at < end && rows < capacity) {
    let next = skipBlanks(at);
    const isRecord = load<u8>(next) == 0x7b;
    if (isRecord && (next = readStruct(root, next, rows)) == 0) break;
    next = skipBlanks(next);
    next += <u32>(load<u8>(next) == 0x0d);
    if (load<u8>(next) != terminator) break;
    at = next + 1;
    rows += <u32>isRecord;
    lines++;
  }
  rowCount = rows;
  lineCount = lines;
  return at;
}

@inline function skipBlanks(at: usize): usize {
  for (let byte = load<u8>(at); byte <= 0x20; byte = load<u8>(++at)) {
    if (byte != 0x20 && byte != 0x09 && !(isDocument && (byte == 0x0a || byte == 0x0d))) break;
  }
  return at;
}

// Each function from here on gives the end of what it has passed, or 0 if it declines.

@inline function readStruct(node: Node, at: usize, row: u32): usize {
  at = skipBlanks(at + 1);
  if (load<u8>(at) == 0x7d) return at + 1;
  let link = changetype<usize>(node) + offsetof<Node>("opener");
  while (true) {
    let field = load<usize>(link);
    if (field != 0 && areEqual(at, changetype<Node>(field).name, changetype<Node>(field).nameLength)) {
      at += changetype<Node>(field).nameLength;
    } else {
      const name = at + 1;
      if (load<u8>(at) != 0x22 || (at = scanString(name)) == 0) return 0;
      if (escapes && at - name > NAME_BYTES) return 0;
      field = findField(node, field, name, at - 1 - name);
      if (field == 0 && isStrict || load<u8>(at = skipBlanks(at)) != 0x3a) return 0;
      if (field != 0 && !escapes) store<usize>(link, field);
      at++;
    }
    at = skipBlanks(at);
    if (field == 0) {
      at = skipValue(at, 0);
    } else {
      at = readValue(changetype<Node>(field), at, row);
      link = field + offsetof<Node>("follower");
    }
    if (at == 0) return 0;
    const next = load<u8>(at = skipBlanks(at));
    if (next != 0x2c) return next == 0x7d ? at + 1 : 0;
    at = skipBlanks(at + 1);
  }
  return 0;
}

// The field of the name that was just scanned, or 0. The search starts at the one that was `expected`.
function findField(node: Node, expected: usize, name: usize, length: u32): usize {
  if (escapes) {
    length = unescape(name, name + length, UNESCAPED_NAME) - UNESCAPED_NAME;
    name = UNESCAPED_NAME;
  }
  const first = changetype<usize>(node.child), start = expected ? expected : first;
  for (let at = start; at != 0;) {
    const field = changetype<Node>(at);
    if (field.nameLength == length + 3 && areEqual(name, field.name + 1, length)) return at;
    at = changetype<usize>(field.sibling);
    if (at == 0) at = first;
    if (at == start) break;
  }
  return 0;
}

@inline function readValue(node: Node, at: usize, row: u32): usize {
  const kind = node.kind, first = load<u8>(at), values = node.values;
  if (kind == UNUSED) return first == 0x22 ? scanString(at + 1) : skipValue(at, 0);
  // A name that is repeated is for the other parser.
  if (values != 0 && load<u8>(node.flags + row) != NULL) return 0;
  const out = values ? values + (row << 3) : UNESCAPED_NAME;
  let end: usize = 0, flag: u8 = 0;
  if (first == 0x22) {
    if ((end = scanString(at + 1)) == 0) return 0;
    if (kind == TEXT || kind == NOTHING && end == at + 2) {
      store<u32>(out, at + 1);
      store<u32>(out, end - at - 2 | escapes, 4);
    } else if (end == at + 2 && kind != OTHER) {
      return end;
    } else {
      flag = kind >= DATE && kind < TEXT ? storeTime(at + 1, end - 1, kind, ISO, out) : LEFT;
    }
  } else if (load<u32>(at) == 0x6c6c756e) {
    return at + 4;
  } else if (kind == WHOLE && node.scale == 0 && (end = readShortInteger(at, node.most, out)) != 0) {
    flag = 0;
  } else if (kind == WHOLE || kind == DOUBLE) {
    if ((end = scanJsonNumber(at)) == 0) return 0;
    if (kind == WHOLE) flag = storeWhole(out, node.scale, node.most) ? 0 : LEFT;
    else if (values != 0 && !storeDouble(out)) return leave(node, row, at, end);
  } else if (kind == BOOLEAN) {
    if ((end = scanBoolean(at)) == 0) return 0;
    store<u64>(out, <u64>(first == 0x74));
  } else if (kind >= STRUCT) {
    if ((end = readNested(node, at, row)) == 0) return 0;
  } else {
    if ((end = skipValue(at, 0)) == 0) return 0;
    store<u32>(out, at);
    store<u32>(out, end - at, 4);
    if (kind != TEXT) flag = LEFT;
  }
  if (flag == LEFT) return isStrict ? 0 : leave(node, row, at, end);
  if (values != 0) store<u8>(node.flags + row, flag);
  return end;
}

// Notes where a value is, for the other parser.
function leave(node: Node, row: u32, at: usize, end: usize): usize {
  store<u32>(node.values + (row << 3), at);
  store<u32>(node.values + (row << 3), end - at, 4);
  store<u8>(node.flags + row, LEFT);
  return end;
}

function readNested(node: Node, at: usize, row: u32): usize {
  const isList = node.kind == LIST, close = isList ? 0x5d : 0x7d, first = node.itemCount;
  if (load<u8>(at) != close - 2) return 0;
  if (node.kind == STRUCT) return readStruct(node, at, row);
  at = skipBlanks(at + 1);
  for (let hasMore = load<u8>(at) != close; hasMore;) {
    const item = node.itemCount++;
    if (node.values != 0 && (isFull = item == node.capacity)) return 0;
    if (!isList) {
      if (load<u8>(at) != 0x22 || (at = readItem(node.child, at, item)) == 0) return 0;
      if (load<u8>(at = skipBlanks(at)) != 0x3a) return 0;
      at = skipBlanks(at + 1);
    }
    if ((at = readItem(isList ? node.child : node.child.sibling, at, item)) == 0) return 0;
    if (hasMore = load<u8>(at = skipBlanks(at)) == 0x2c) at = skipBlanks(at + 1);
  }
  if (node.values != 0) store<u32>(node.values + (row << 3), node.itemCount - first, 4);
  return load<u8>(at) == close ? at + 1 : 0;
}

function readItem(node: Node, at: usize, item: u32): usize {
  return readValue(node, at, item);
}

function skipValue(at: usize, depth: u32): usize {
  const first = load<u8>(at);
  if (first == 0x22) return scanString(at + 1);
  if (first <= 0x39) return scanJsonNumber(at);
  if ((first | 0x20) != 0x7b) return load<u32>(at) == 0x6c6c756e ? at + 4 : scanBoolean(at);
  if (depth == DEEPEST) return 0;
  at = skipBlanks(at + 1);
  for (let hasMore = load<u8>(at) != first + 2; hasMore;) {
    if (first == 0x7b) {
      if (load<u8>(at) != 0x22 || (at = scanString(at + 1)) == 0 || load<u8>(at = skipBlanks(at)) != 0x3a) return 0;
      at = skipBlanks(at + 1);
    }
    if ((at = skipValue(at, depth + 1)) == 0) return 0;
    if (hasMore = load<u8>(at = skipBlanks(at)) == 0x2c) at = skipBlanks(at + 1);
  }
  return load<u8>(at) == first + 2 ? at + 1 : 0;
}

// Most whole numbers have no sign and fewer than eight digits.
@inline function readShortInteger(at: usize, most: u64, out: usize): usize {
  const text = load<u64>(at) ^ 0x3030303030303030, count = countDigits(text), next = load<u8>(at + count);
  const value = joinDigits(text, count);
  store<u64>(out, value);
  const isPlain = <u32>(count - 1 < 7) & <u32>((next | 0x20) != 0x65) & <u32>(next != 0x2e) & <u32>(value <= most);
  return isPlain & (<u32>((text & 0xff) != 0) | <u32>(count == 1)) ? at + count : 0;
}

@inline function scanBoolean(at: usize): usize {
  return load<u32>(at) == 0x65757274 ? at + 4 : (load<u64>(at) & 0xffffffffff) == 0x65736c6166 ? at + 5 : 0;
}

@inline function scanJsonNumber(at: usize): usize {
  const end = scanNumber(at, 0x2e);
  const hasLeadingZero = wholeCount > 1 && load<u8>(at + isNegative) == 0x30;
  return wholeCount == 0 || hasLeadingZero || hasPoint && decimals == 0 ? 0 : end;
}

// `at` is just inside the opening quote.
@inline function scanString(at: usize): usize {
  escapes = 0;
  while (true) {
    const bytes = v128.load(at);
    // With bit 1 flipped, the quote is the byte after the control characters.
    const flipped = v128.xor(bytes, v128.load8_splat(STRING_MARKS));
    const isEnd = i8x16.eq(i8x16.min_u(flipped, v128.load8_splat(STRING_MARKS, 1)), flipped);
    const found = i8x16.bitmask(v128.or(isEnd, i8x16.eq(bytes, v128.load8_splat(STRING_MARKS, 2))));
    if (found == 0) {
      at += 16;
      continue;
    }
    at += ctz(found);
    if (load<u8>(at) == 0x22) return at + 1;
    if ((at = scanEscape(at)) == 0) return 0;
  }
  return 0;
}

const STRING_MARKS = memory.data<u8>([0x02, 0x20, 0x5c]);

function scanEscape(at: usize): usize {
  escapes = ESCAPED;
  if (load<u8>(at) != 0x5c) return 0;
  if (load<u8>(at, 1) == 0x75) return hexAt(at + 2) > 0xffff ? 0 : at + 6;
  return characterOf(load<u8>(at, 1)) ? at + 2 : 0;
}

// What a letter stands for after a backslash, or 0.
function characterOf(letter: u32): u32 {
  if (letter == 0x22 || letter == 0x5c || letter == 0x2f) return letter;
  return letter == 0x6e ? 10 : letter == 0x74 ? 9 : letter == 0x72 ? 13 : letter == 0x62 ? 8 : letter == 0x66 ? 12 : 0;
}

// Four hexadecimal digits. Over 0xffff if they are not.
function hexAt(at: usize): u32 {
  let value: u32 = 0;
  for (let i: u32 = 0; i < 4; i++) {
    const letter = (<u32>load<u8>(at + i) | 0x20) - 0x61;
    value = value << 4 | (digitAt(at + i) < 10 ? digitAt(at + i) : letter < 6 ? letter + 10 : 1 << 16);
  }
  return value;
}

// Copies a string that was scanned, and gives the end of the copy. Half of a surrogate pair becomes U+FFFD.
function unescape(at: usize, end: usize, out: usize): usize {
  while (at < end) {
    const bytes = v128.load(at);
    const length = min<u32>(ctz(i8x16.bitmask(i8x16.eq(bytes, i8x16.splat(0x5c))) | 1 << 16), end - at);
    v128.store(out, bytes);
    out += length;
    if ((at += length) == end || length == 16) continue;
    const isCode = load<u8>(at, 1) == 0x75;
    let code = isCode ? hexAt(at + 2) : characterOf(load<u8>(at, 1));
    at += isCode ? 6 : 2;
    if (code >> 11 == 0x1b) {
      const isPair = code < 0xdc00 && load<u16>(at) == 0x755c && hexAt(at + 2) >> 10 == 0x37;
      code = isPair ? 0x10000 + ((code & 0x3ff) << 10 | hexAt(at + 2) & 0x3ff) : 0xfffd;
      if (isPair) at += 6;
    }
    const more = <u32>(code >= 0x80) + <u32>(code >= 0x800) + <u32>(code >= 0x10000);
    store<u8>(out++, more ? <u32>0xff80 >> more | code >> 6 * more : code);
    for (let i = more; i > 0; i--) store<u8>(out++, 0x80 | code >> 6 * (i - 1) & 0x3f);
  }
  return out;
}

// ---- From a node's slots to its vector

// Copies the texts end to end to `out`, and writes their `offsets`.
export function packTexts(values: usize, flags: usize, count: u32, out: usize, offsets: usize): void {
  let to = out;
  store<u32>(offsets, 0);
  for (let i: u32 = 0; i < count; i++) {
    if (load<u8>(flags + i) == 0) {
      const start = load<u32>(values + (i << 3)), length = load<u32>(values + (i << 3), 4);
      if (length & ESCAPED) {
        to = unescape(start, start + (length ^ ESCAPED), to);
      } else {
        for (let at: u32 = 0; at < length; at += 32) {
          v128.store(to + at, v128.load(start + at));
          v128.store(to + at, v128.load(start + at, 16), 16);
        }
        to += length;
      }
    }
    setWord(offsets, i + 1, to - out);
  }
}

// Writes the `offsets` of lists.
export function sumLengths(values: usize, flags: usize, count: u32, offsets: usize): void {
  store<u32>(offsets, 0);
  for (let i: u32 = 0, end: u32 = 0; i < count; i++) {
    if (load<u8>(flags + i) == 0) end += load<u32>(values + (i << 3), 4);
    setWord(offsets, i + 1, end);
  }
}

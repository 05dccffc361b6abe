// Functions of UTF-8 text and of bytes, 16 bytes a step. Positions count characters from 1, or bytes if not `isText`.
//
// Heap slot: 26

// ---- Characters

// A bit for each of 16 bytes that begins a character.
@inline function findLeads(at: usize): u32 {
  return i8x16.bitmask(i8x16.gt_s(v128.load(at), i8x16.splat(-65)));
}

@inline function countCharacters(at: usize, end: usize): i32 {
  let count = 0;
  for (; at + 16 < end; at += 16) count += popcnt(findLeads(at));
  return count + popcnt(findLeads(at) & (1 << <u32>(end - at)) - 1);
}

// Where the text is after `count` characters, or `end`.
@inline function skipCharacters(at: usize, end: usize, count: i64): usize {
  if (count <= 0) return at;
  if (count >= <i64>(end - at)) return end;
  let left = <u32>count;
  let leads = findLeads(at);
  while (popcnt(leads) <= left && at + 16 < end) {
    left -= popcnt(leads);
    at += 16;
    leads = findLeads(at);
  }
  if (leads == 0xffff) return min(at + left, end);
  for (; left > 0 && leads != 0; left--) leads &= leads - 1;
  return min(at + ctz(leads), end);
}

export function measure(isText: bool, texts: Argument, count: u32, out: usize): void {
  for (let row: u32 = 0; row < count; row++) {
    const start = texts.startOf(row);
    setWord(out, row, isText ? countCharacters(start, texts.endOf(row)) : <i32>(texts.endOf(row) - start));
  }
}

export function substring(isText: bool, texts: Argument, positions: Argument, lengths: Argument, count: u32, out: Argument): void {
  for (let row: u32 = 0; row < count; row++) {
    const start = texts.startOf(row);
    const end = texts.endOf(row);
    const size = <i64>(end - start);
    let from = <i64>positions.intAt(row);
    if (from > 0) from--;
    else if (from < 0) from += isText ? <i64>countCharacters(start, end) : size;
    const length = max(0, <i64>lengths.intAt(row) + min(from, 0));
    const first = isText ? skipCharacters(start, end, from) : start + <usize>min(max(from, 0), size);
    out.put(row, first, isText ? skipCharacters(first, end, length) : first + <usize>min(length, <i64>(end - first)));
  }
}

// Removes the bytes that `unwanted` has a flag for.
export function trim(texts: Argument, unwanted: usize, atStart: bool, atEnd: bool, count: u32, out: Argument): void {
  for (let row: u32 = 0; row < count; row++) {
    let start = texts.startOf(row);
    let end = texts.endOf(row);
    while (atStart && start < end && load<u8>(unwanted + load<u8>(start))) start++;
    while (atEnd && start < end && load<u8>(unwanted + load<u8>(end - 1))) end--;
    out.put(row, start, end);
  }
}

// Pads or cuts each text to `width` characters, with one byte.
export function pad(texts: Argument, width: i32, filler: u8, isLeft: bool, count: u32, out: Argument): void {
  for (let row: u32 = 0; row < count; row++) {
    const start = texts.startOf(row);
    const end = skipCharacters(start, texts.endOf(row), width);
    const missing = max(0, width - countCharacters(start, end));
    const at = out.startOf(row);
    if (isLeft) fill(at, filler, missing);
    copyOver(isLeft ? at + missing : at, start, <u32>(end - start));
    if (!isLeft) fill(at + end - start, filler, missing);
    out.close(row, at + end - start + missing);
  }
}

@inline function fill(to: usize, byte: u8, length: u32): void {
  for (let at: u32 = 0; at < length; at += 16) v128.store(to + at, i8x16.splat(byte));
}

// Whether a character of three or four bytes is in one of the large blocks that have no case.
@inline function hasNoCase(at: usize): bool {
  const prefix = <u32>bswap<u16>(load<u16>(at));
  return prefix < 0xe182 || prefix - 0xe280 < 4 || prefix - 0xe294 < 0x1c || prefix - 0xe300 < 0x799 ||
    prefix - 0xeab0 < 0x4fc || prefix - 0xefad < 0xf || prefix == 0xf09f;
}

// `first` is the first ASCII letter that changes. `table` has the two bytes that each character of two bytes becomes, or
// 0 if that takes more care. Such a row is deferred.
export function changeCase(texts: Argument, first: u8, table: usize, count: u32, out: Argument, deferred: usize): void {
  const source = texts.data;
  const target = out.data;
  const size = wordAt(texts.offsets, count);
  memory.copy(out.offsets, texts.offsets, 4 * count + 4);
  let seen = i8x16.splat(0);
  for (let at: u32 = 0; at < size; at += 16) {
    const bytes = v128.load(source + at);
    const isLetter = i8x16.lt_u(i8x16.sub(bytes, i8x16.splat(first)), i8x16.splat(26));
    v128.store(target + at, v128.xor(bytes, v128.and(isLetter, i8x16.splat(32))));
    seen = v128.or(seen, bytes);
  }
  if (i8x16.bitmask(seen) == 0) return;
  let row: u32 = 0;
  for (let block: u32 = 0; block < size; block += 16) {
    let leads = i8x16.bitmask(i8x16.ge_u(v128.load(source + block), i8x16.splat(-64)));
    for (; leads != 0 && block + ctz(leads) < size; leads &= leads - 1) {
      const at = block + ctz(leads);
      const lead = <u32>load<u8>(source + at);
      const next = <u32>load<u8>(source + at, 1);
      const changed = lead < 0xe0 && next >> 6 == 2 ? load<u16>(table + (((lead & 31) << 6 | next & 63) << 1)) : 0;
      while (wordAt(texts.offsets, row + 1) <= at) row++;
      if (changed != 0 && at + 1 < wordAt(texts.offsets, row + 1)) store<u16>(target + at, changed);
      else if (lead < 0xe0 || !hasNoCase(source + at)) store<u8>(deferred + row, 1);
    }
  }
}

// Gives the first letter of each word of lower-case texts the case that `table`, as for `changeCase`, has for it.
export function capitalize(texts: Argument, table: usize, count: u32, deferred: usize): void {
  for (let row: u32 = 0; row < count; row++) {
    const end = texts.endOf(row);
    let before: u32 = 32;
    for (let at = texts.startOf(row); at < end; before = load<u8>(at++)) {
      if (before != 32) continue;
      const lead = <u32>load<u8>(at);
      const changed = lead >> 5 == 6 && at + 1 < end ? load<u16>(table + (((lead & 31) << 6 | load<u8>(at, 1) & 63) << 1)) : 0;
      if (lead - 97 < 26) store<u8>(at, lead - 32);
      else if (changed != 0) store<u16>(at, changed);
      else if (lead > 127 && (lead < 0xe0 || !hasNoCase(at))) store<u8>(deferred + row, 1);
    }
  }
}

export function reverse(texts: Argument, count: u32, out: Argument): void {
  let to = out.data;
  for (let row: u32 = 0; row < count; row++) {
    const start = texts.startOf(row);
    for (let end = texts.endOf(row); end > start;) {
      let at = end - 1;
      while (at > start && end - at < 4 && load<i8>(at) < -64) at--;
      store<u32>(to, load<u32>(at));
      to += end - at;
      end = at;
    }
    out.close(row, to);
  }
}

// `table` has, for each byte, the one that it becomes, or -1 to remove it.
export function translate(texts: Argument, table: usize, count: u32, out: Argument): void {
  let to = out.data;
  for (let row: u32 = 0; row < count; row++) {
    const end = texts.endOf(row);
    for (let at = texts.startOf(row); at < end; at++) {
      const byte = <i32>wordAt(table, load<u8>(at));
      store<u8>(to, byte);
      to += usize(byte >= 0);
    }
    out.close(row, to);
  }
}

// `parts` has `size` pairs of an argument and its nulls. Those that are not null are joined by the separator.
export function join(parts: usize, size: u32, separator: usize, separatorLength: u32, count: u32, out: Argument): void {
  let at = out.data;
  for (let row: u32 = 0; row < count; row++) {
    let gap: u32 = 0;
    for (let i: u32 = 0; i < size; i++) {
      if (isNullAt(wordAt(parts, 2 * i + 1), row)) continue;
      const part = changetype<Argument>(wordAt(parts, 2 * i));
      const length = <u32>(part.endOf(row) - part.startOf(row));
      if (gap != 0) copyOver(at, separator, gap);
      copyOver(at + gap, part.startOf(row), length);
      at += gap + length;
      gap = separatorLength;
    }
    out.close(row, at);
  }
}

// ---- Searching

// Where a part first occurs, or 0. It compares the part's first and last byte at 16 places at once.
@inline function findPart(at: usize, end: usize, part: usize, length: u32): usize {
  if (length == 0) return at;
  const firsts = v128.load8_splat(part);
  const lasts = v128.load8_splat(part + length - 1);
  for (; at + length <= end; at += 16) {
    let hits = i8x16.bitmask(v128.and(i8x16.eq(v128.load(at), firsts), i8x16.eq(v128.load(at + length - 1), lasts)));
    for (; hits != 0; hits &= hits - 1) {
      const found = at + ctz(hits);
      if (found + length > end) return 0;
      if (length <= 2 || areEqual(found, part, length)) return found;
    }
  }
  return 0;
}

// The position of a part, or 0.
export function locate(texts: Argument, parts: Argument, count: u32, out: usize): void {
  for (let row: u32 = 0; row < count; row++) {
    const start = texts.startOf(row);
    const found = findPart(start, texts.endOf(row), parts.startOf(row), <u32>(parts.endOf(row) - parts.startOf(row)));
    setWord(out, row, found == 0 ? 0 : countCharacters(start, found) + 1);
  }
}

// Whether a text has a part: at its start for a `side` of -1, at its end for 1, and anywhere for 0.
export function contains(texts: Argument, parts: Argument, side: i32, count: u32, out: usize): void {
  for (let row: u32 = 0; row < count; row++) {
    const start = texts.startOf(row);
    const end = texts.endOf(row);
    const part = parts.startOf(row);
    const length = <u32>(parts.endOf(row) - part);
    if (side == 0) store<u8>(out + row, u32(findPart(start, end, part, length) != 0));
    else store<u8>(out + row, u32(length <= end - start && areEqual(side < 0 ? start : end - length, part, length)));
  }
}

// Whether a text begins with the first of `size` pieces, ends with the last, and has the others between, in order.
@inline function hasPieces(at: usize, end: usize, pieces: Argument, size: u32): bool {
  const first = <u32>(pieces.endOf(0) - pieces.data);
  const last = <u32>(pieces.endOf(size - 1) - pieces.startOf(size - 1));
  if (first + last > end - at || !areEqual(at, pieces.data, first)) return false;
  if (!areEqual(end - last, pieces.startOf(size - 1), last)) return false;
  at += first;
  for (let i: u32 = 1; i < size - 1 && at != 0; i++) {
    const length = <u32>(pieces.endOf(i) - pieces.startOf(i));
    const found = findPart(at, end - last, pieces.startOf(i), length);
    at = found == 0 ? 0 : found + length;
  }
  return at != 0;
}

// LIKE, for the two or more pieces between a pattern's %s. The piece `key`, unless that is 0, is sought in all rows'
// bytes at once, and only the rows that have it are looked at.
export function like(texts: Argument, pieces: Argument, size: u32, key: u32, count: u32, out: usize): void {
  memory.fill(out, 0, count);
  const keyLength = <u32>(pieces.endOf(key) - pieces.startOf(key));
  for (let row: u32 = 0; row < count; row++) {
    if (key != 0) {
      const found = findPart(texts.startOf(row), texts.startOf(count), pieces.startOf(key), keyLength);
      if (found == 0) return;
      while (texts.endOf(row) <= found) row++;
    }
    store<u8>(out + row, u32(hasPieces(texts.startOf(row), texts.endOf(row), pieces, size)));
  }
}

@inline function countParts(at: usize, end: usize, delimiter: usize, length: u32): i32 {
  let parts = 1;
  for (at = findPart(at, end, delimiter, length); at != 0; at = findPart(at + length, end, delimiter, length)) parts++;
  return parts;
}

// Where the delimiter occurs for the nth time, or 0.
@inline function findNth(at: usize, end: usize, delimiter: usize, length: u32, n: i32): usize {
  if (length == 1) {
    const wanted = v128.load8_splat(delimiter);
    for (; at < end; at += 16) {
      let hits = i8x16.bitmask(i8x16.eq(v128.load(at), wanted));
      if (popcnt(hits) < n) {
        n -= popcnt(hits);
        continue;
      }
      for (; n > 1; n--) hits &= hits - 1;
      return at + ctz(hits) < end ? at + ctz(hits) : 0;
    }
    return 0;
  }
  at = findPart(at, end, delimiter, length);
  for (; n > 1 && at != 0; n--) at = findPart(at + length, end, delimiter, length);
  return at;
}

// The nth part, or with `isAll` the n first parts. A negative n counts from the end. The delimiter is not empty.
export function takeParts(texts: Argument, delimiter: usize, length: u32, n: i32, isAll: bool, count: u32, out: Argument): void {
  for (let row: u32 = 0; row < count; row++) {
    let start = texts.startOf(row);
    let end = texts.endOf(row);
    const before = n < 0 ? countParts(start, end, delimiter, length) + n : isAll ? 0 : n - 1;
    if (before > 0) {
      const found = findNth(start, end, delimiter, length, before);
      start = found == 0 ? end : found + length;
    }
    if (!isAll || n > 0) {
      const found = before < 0 ? start : findNth(start, end, delimiter, length, isAll ? n : 1);
      if (found != 0) end = found;
    }
    out.put(row, start, end);
  }
}

// How often a part, which is not empty, occurs in all rows.
export function countAll(texts: Argument, part: usize, length: u32, count: u32): u32 {
  let total: u32 = 0;
  for (let row: u32 = 0; row < count; row++) total += countParts(texts.startOf(row), texts.endOf(row), part, length) - 1;
  return total;
}

export function replace(texts: Argument, part: usize, length: u32, other: usize, otherLength: u32, count: u32, out: Argument): void {
  let to = out.data;
  for (let row: u32 = 0; row < count; row++) {
    const end = texts.endOf(row);
    let at = texts.startOf(row);
    for (let found = findPart(at, end, part, length); found != 0; found = findPart(at, end, part, length)) {
      copyOver(to, at, <u32>(found - at));
      to += found - at;
      copyOver(to, other, otherLength);
      to += otherLength;
      at = found + length;
    }
    copyOver(to, at, <u32>(end - at));
    to += end - at;
    out.close(row, to);
  }
}

// Writes the parts of all rows to `out`, and to `lists` where each row's begin.
export function split(texts: Argument, delimiter: usize, length: u32, count: u32, lists: usize, out: Argument): void {
  let items: u32 = 0;
  for (let row: u32 = 0; row < count; row++) {
    const end = texts.endOf(row);
    let at = texts.startOf(row);
    setWord(lists, row, items);
    for (let found = findPart(at, end, delimiter, length); found != 0; found = findPart(at, end, delimiter, length)) {
      out.put(items++, at, found);
      at = found + length;
    }
    out.put(items++, at, end);
  }
  setWord(lists, count, items);
}

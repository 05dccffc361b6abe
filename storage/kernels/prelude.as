// What all kernels in the heap share. The build puts it before each of them.
//
// Every block of the heap is followed by 64 spare bytes, so a loop may read and write that far past an array's end.

// From byte 16 - n on, it is a mask of n bytes.
const BYTE_MASKS = memory.data<i64>([-1, -1, 0, 0]);

// Up to 16 bytes, with zeros after `length`.
@inline function loadHead(at: usize, length: u32): v128 {
  return v128.and(v128.load(at), v128.load(16 - min<u32>(length, 16), BYTE_MASKS));
}

// Copies 16 bytes a step, and so may write 15 too many. A short value costs less this way than by `memory.copy`.
@inline function copyOver(to: usize, from: usize, length: u32): void {
  v128.store(to, v128.load(from));
  for (let at: u32 = 16; at < length; at += 16) v128.store(to + at, v128.load(from + at));
}

@inline function areEqual(a: usize, b: usize, length: u32): bool {
  let at: u32 = 0;
  let differences = i32x4.splat(0);
  for (; at + 16 < length; at += 16) differences = v128.or(differences, v128.xor(v128.load(a + at), v128.load(b + at)));
  const last = v128.and(v128.xor(v128.load(a + at), v128.load(b + at)), v128.load(16 - (length - at), BYTE_MASKS));
  return !v128.any_true(v128.or(differences, last));
}

// Negative, zero or positive, as the bytes at `a` come before, equal or come after those at `b`.
@inline function orderText(a: usize, lengthA: u32, b: usize, lengthB: u32): i32 {
  const shared = min(lengthA, lengthB);
  let at: u32 = 0;
  for (; at < shared; at += 16) {
    const differences = i8x16.bitmask(i8x16.ne(v128.load(a + at), v128.load(b + at)));
    if (differences == 0) continue;
    at += ctz(differences);
    break;
  }
  return at < shared ? <i32>load<u8>(a + at) - <i32>load<u8>(b + at) : <i32>(lengthA - lengthB);
}

@inline function gatherAs<T>(table: usize, indexes: usize, count: u32, out: usize): void {
  const size = sizeof<T>(), stop = indexes + (count << 2);
  for (; indexes + 16 <= stop; indexes += 16, out += 4 * size) {
    store<T>(out, load<T>(table + size * load<u32>(indexes)));
    store<T>(out + size, load<T>(table + size * load<u32>(indexes, 4)));
    store<T>(out + 2 * size, load<T>(table + size * load<u32>(indexes, 8)));
    store<T>(out + 3 * size, load<T>(table + size * load<u32>(indexes, 12)));
  }
  for (; indexes < stop; indexes += 4, out += size) store<T>(out, load<T>(table + size * load<u32>(indexes)));
}

// Copies the entries that `indexes` names, of 1, 4, 8 or 16 bytes each.
@inline function gatherFixed(table: usize, width: u32, indexes: usize, count: u32, out: usize): void {
  if (width == 1) gatherAs<u8>(table, indexes, count, out);
  else if (width == 4) gatherAs<u32>(table, indexes, count, out);
  else if (width == 8) gatherAs<u64>(table, indexes, count, out);
  else gatherAs<v128>(table, indexes, count, out);
}

// Entry `index` of an array of 32-bit words.
@inline function wordAt(array: usize, index: u32): u32 {
  return load<u32>(array + (index << 2));
}

@inline function setWord(array: usize, index: u32, value: u32): void {
  store<u32>(array + (index << 2), value);
}

// Whether a row is null. `nulls` is 0 for a column that has none.
@inline function isNullAt(nulls: usize, row: u32): bool {
  return nulls != 0 && load<u8>(nulls + row) != 0;
}

// An argument or the result of an expression's kernel. A constant has one value, and a mask of 0.
@unmanaged class Argument {
  data: usize;
  offsets: usize;
  mask: u32;
  // The bytes of one value, or 0 for text.
  width: u32;

  @inline valueAt(row: u32): usize {
    return this.data + (row & this.mask) * this.width;
  }

  @inline intAt(row: u32): i32 {
    return wordAt(this.data, row & this.mask);
  }

  @inline startOf(row: u32): usize {
    return this.data + wordAt(this.offsets, row & this.mask);
  }

  @inline endOf(row: u32): usize {
    return this.data + wordAt(this.offsets, (row & this.mask) + 1);
  }

  // Ends the text of a result's row at an address.
  @inline close(row: u32, end: usize): void {
    setWord(this.offsets, row + 1, <u32>(end - this.data));
  }

  // Makes some bytes the text of a result's row. Rows are written in order.
  @inline put(row: u32, start: usize, end: usize): void {
    const at = this.startOf(row);
    copyOver(at, start, <u32>(end - start));
    this.close(row, at + end - start);
  }
}

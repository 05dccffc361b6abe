// Compares values of one type. NaN equals itself and is above all other numbers; text is in the order of its bytes.
//
// Heap slot: 21

// Two vectors' lanes as bits: whether a is less than b, or whether they are equal.
@inline function compareLanes<T>(isLess: bool, a: v128, b: v128): u32 {
  if (isFloat<T>()) {
    const isNanB = f64x2.ne(b, b);
    return isLess
      ? i64x2.bitmask(v128.or(f64x2.lt(a, b), v128.and(f64x2.eq(a, a), isNanB)))
      : i64x2.bitmask(v128.or(f64x2.eq(a, b), v128.and(f64x2.ne(a, a), isNanB)));
  } else if (sizeof<T>() == 4) {
    return i32x4.bitmask(isLess ? i32x4.lt_s(a, b) : i32x4.eq(a, b));
  } else {
    return i64x2.bitmask(isLess ? i64x2.lt_s(a, b) : i64x2.eq(a, b));
  }
}

// Four rows a step. A constant fills 16 bytes.
@inline function compareAll<T>(isLess: bool, flip: u32, a: Argument, b: Argument, count: u32, out: usize): void {
  const dataA = a.data;
  const dataB = b.data;
  const maskA = a.mask;
  const maskB = b.mask;
  const flips = flip * 0x01010101;
  for (let row: u32 = 0; row < count; row += 4) {
    let at = row * sizeof<T>();
    let bits = compareLanes<T>(isLess, v128.load(dataA + (at & maskA)), v128.load(dataB + (at & maskB)));
    if (sizeof<T>() == 8) {
      at += 16;
      bits |= compareLanes<T>(isLess, v128.load(dataA + (at & maskA)), v128.load(dataB + (at & maskB))) << 2;
    }
    store<u32>(out + row, bits * 0x00204081 & 0x01010101 ^ flips);
  }
}

@inline function compareNumbers<T>(isLess: bool, flip: u32, a: Argument, b: Argument, count: u32, out: usize): void {
  if (isLess) compareAll<T>(true, flip, a, b, count, out);
  else compareAll<T>(false, flip, a, b, count, out);
}

@inline function orderOf<T>(a: T, b: T): i32 {
  return i32(a > b) - i32(a < b);
}

// Negative, zero or positive, for any type.
@inline function order(isDouble: bool, a: Argument, i: u32, b: Argument, j: u32): i32 {
  const width = a.width;
  if (width == 0) {
    return orderText(a.startOf(i), <u32>(a.endOf(i) - a.startOf(i)), b.startOf(j), <u32>(b.endOf(j) - b.startOf(j)));
  }
  const x = a.valueAt(i);
  const y = b.valueAt(j);
  if (width == 4) return orderOf<i32>(load<i32>(x), load<i32>(y));
  if (isDouble) return orderOf<f64>(load<f64>(x), load<f64>(y)) + i32(isNaN(load<f64>(x))) - i32(isNaN(load<f64>(y)));
  if (width == 8) return orderOf<i64>(load<i64>(x), load<i64>(y));
  if (width == 1) return orderOf<u32>(load<u8>(x), load<u8>(y));
  return 2 * orderOf<i64>(load<i64>(x, 8), load<i64>(y, 8)) + orderOf<u64>(load<u64>(x), load<u64>(y));
}

// a < b or a = b; with `flip`, the opposite.
export function compare(isDouble: bool, isLess: bool, flip: u32, a: Argument, b: Argument, count: u32, out: usize): void {
  if (isDouble) {
    compareNumbers<f64>(isLess, flip, a, b, count, out);
  } else if (a.width == 4) {
    compareNumbers<i32>(isLess, flip, a, b, count, out);
  } else if (a.width == 8) {
    compareNumbers<i64>(isLess, flip, a, b, count, out);
  } else if (a.width == 0 && !isLess) {
    for (let row: u32 = 0; row < count; row++) {
      const length = <u32>(a.endOf(row) - a.startOf(row));
      const isEqual = length == b.endOf(row) - b.startOf(row) && areEqual(a.startOf(row), b.startOf(row), length);
      store<u8>(out + row, u32(isEqual) ^ flip);
    }
  } else {
    for (let row: u32 = 0; row < count; row++) {
      const sign = order(false, a, row, b, row);
      store<u8>(out + row, u32(isLess ? sign < 0 : sign == 0) ^ flip);
    }
  }
}

// Whether each value is among `size` members, which are sorted. A binary search with no branch on the outcome.
export function search(isDouble: bool, values: Argument, members: Argument, size: u32, count: u32, out: usize): void {
  for (let row: u32 = 0; row < count; row++) {
    let first: u32 = 0;
    for (let left = size; left > 1; left -= left >> 1) {
      const middle = first + (left >> 1);
      first = select<u32>(middle, first, order(isDouble, members, middle, values, row) <= 0);
    }
    store<u8>(out + row, u32(order(isDouble, members, first, values, row) == 0));
  }
}

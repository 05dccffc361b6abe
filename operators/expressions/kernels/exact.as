// Arithmetic on integers and decimals of 32, 64 and 128 bits. A first pass takes the rows that 64 bits suffice for, and
// a second takes the rest in limbs of 32 bits. A result that does not fit, or a divisor of 0, defers its row.
//
// Heap slot: 22

// In the order of arithmetic.ts.
enum Operation { Add, Subtract, Multiply, Divide, Remainder, Modulo, Keep, Negate, Absolute }
enum Rounding { Up, Even, Zero, Floor, Ceiling }

// (a * 10^upA  operation  b * 10^upB) / 10^down
@unmanaged class Formula {
  operation: Operation;
  upA: u32;
  upB: u32;
  down: u32;
  rounding: Rounding;
  // The result has at most this many digits, or if that is 0, this many bits with its sign.
  digits: u32;
  bits: u32;
}

// In a row's flag in `deferred`, between the passes.
const IS_WIDE: u8 = 2;

// Whether a quotient that is not whole goes away from zero. `half` is the sign of its fraction minus one half.
@inline function roundsAway(rounding: Rounding, isNegative: bool, half: i32, isOdd: bool): bool {
  if (rounding == Rounding.Up) return half >= 0;
  if (rounding == Rounding.Even) return half > 0 || half == 0 && isOdd;
  return rounding == (isNegative ? Rounding.Floor : Rounding.Ceiling);
}

// ---- In 64 bits

// 0 if 64 bits do not hold it.
function powerOfTen(exponent: u32): i64 {
  let power: i64 = 1;
  for (let i: u32 = 0; i < exponent; i++) power *= 10;
  return exponent > 18 ? 0 : power;
}

// The greatest result that the 64-bit passes give.
function limitOf(formula: Formula): i64 {
  return formula.digits == 0 ? i64.MAX_VALUE >> 64 - formula.bits : powerOfTen(formula.digits) - 1 & i64.MAX_VALUE;
}

@inline function divide(x: i64, y: i64, rounding: Rounding): i64 {
  const quotient = x / y;
  const rest = <u64>abs(x - quotient * y);
  const half = i32(2 * rest > <u64>abs(y)) - i32(2 * rest < <u64>abs(y));
  const isAway = i32(rest != 0) & i32(roundsAway(rounding, (x ^ y) < 0, half, <bool>(quotient & 1)));
  return quotient + select<i64>((x ^ y) >> 63 | 1, 0, isAway);
}

@inline function loadLow(at: usize, width: u32): i64 {
  return width == 4 ? <i64>load<i32>(at) : load<i64>(at);
}

@inline function isWithin(at: usize, width: u32, low: i64, bound: i64): i32 {
  const isShort = width == 16 ? i32(load<i64>(at, 8) == low >> 63) : 1;
  return isShort & i32(<u64>(low + bound) <= <u64>(bound << 1));
}

// It is inlined with constants, so that each operation and each common width has a loop of its own. `width` is that of
// all three columns, or 0. Gives whether any row is left.
@inline function computeShort(
  operation: Operation, width: u32, formula: Formula, a: Argument, b: Argument, count: u32, out: Argument, deferred: usize,
): bool {
  const widthA = width ? width : a.width;
  const widthB = width ? width : b.width;
  const widthOut = width ? width : out.width;
  const stepA = widthA & a.mask;
  const stepB = widthB & b.mask;
  const factorA = width ? <i64>1 : powerOfTen(formula.upA);
  const factorB = width ? <i64>1 : powerOfTen(formula.upB);
  const divisor = width ? <i64>1 : powerOfTen(formula.down);
  const boundA = factorA ? i64.MAX_VALUE / factorA : 0;
  const boundB = factorB ? i64.MAX_VALUE / factorB : 0;
  const rounding = formula.rounding;
  const limit = limitOf(formula);
  let atA = a.data;
  let atB = b.data;
  let atOut = out.data;
  let isAnyLeft = false;
  for (let row: u32 = 0; row < count; row++, atA += stepA, atB += stepB, atOut += widthOut) {
    let x = loadLow(atA, widthA);
    let y = operation < Operation.Keep ? loadLow(atB, widthB) : 0;
    let fits = isWithin(atA, widthA, x, boundA);
    if (operation < Operation.Keep) fits &= isWithin(atB, widthB, y, boundB);
    x *= factorA;
    y *= operation == Operation.Subtract ? -factorB : factorB;
    let result = x;
    if (operation <= Operation.Subtract) {
      result = x + y;
      fits &= i32(((x ^ result) & (y ^ result)) >= 0);
    } else if (operation == Operation.Multiply) {
      result = x * y;
      if (width != 4) fits &= i32(clz(x ^ x >> 63) + clz(y ^ y >> 63) > 65);
    } else if (operation == Operation.Negate) {
      result = -x;
    } else if (operation == Operation.Absolute) {
      result = abs(x);
    } else if (operation != Operation.Keep) {
      fits &= i32(y != 0);
      if (fits) result = operation == Operation.Divide ? divide(x, y, rounding) : x % y;
      if (operation == Operation.Modulo) result += select<i64>(y, 0, i32(result < 0) & i32(y > 0));
    }
    if (divisor != 1) {
      if (divisor == 0) fits = 0;
      else result = divide(result, divisor, rounding);
    }
    if (widthOut == 4) store<i32>(atOut, <i32>result);
    else store<i64>(atOut, result);
    if (widthOut == 16) store<i64>(atOut, result >> 63, 8);
    if (fits & i32(<u64>(result + limit) <= <u64>(limit << 1))) continue;
    store<u8>(deferred + row, load<u8>(deferred + row) | IS_WIDE);
    isAnyLeft = true;
  }
  return isAnyLeft;
}

@inline function computeByWidth(
  operation: Operation, formula: Formula, a: Argument, b: Argument, count: u32, out: Argument, deferred: usize,
): bool {
  const isPlain = (formula.upA | formula.upB | formula.down) == 0 && a.width == b.width && a.width == out.width;
  if (isPlain && a.width == 4) return computeShort(operation, 4, formula, a, b, count, out, deferred);
  if (isPlain && a.width == 8) return computeShort(operation, 8, formula, a, b, count, out, deferred);
  return computeShort(operation, 0, formula, a, b, count, out, deferred);
}

// The low halves of two rows' values.
@inline function loadPair(at: usize, step: u32): v128 {
  return v128.shuffle<i64>(v128.load(at), v128.load(at + step), 0, 2);
}

// Bits that are set where the high halves of two rows' values are more than the signs of their low halves.
@inline function findOverflow(at: usize, step: u32, signs: v128): v128 {
  return v128.xor(v128.shuffle<i64>(v128.load(at), v128.load(at + step), 1, 3), signs);
}

@inline function countBits(lanes: v128): i64 {
  return 64 - clz(i64x2.extract_lane(lanes, 0) | i64x2.extract_lane(lanes, 1));
}

// Adds, subtracts or multiplies decimals two rows at a time, and checks only at the end, by the bits that any operand
// had, that no row can have overflowed. Gives whether that is so.
@inline function computeUnchecked(operation: Operation, formula: Formula, a: Argument, b: Argument, count: u32, out: Argument): bool {
  let stepA = a.width & a.mask, stepB = b.width & b.mask;
  const widthOut = out.width;
  const factorA = powerOfTen(formula.upA), factorB = powerOfTen(formula.upB);
  const isWideA = i32x4.splat(-i32(a.width == 16)), isWideB = i32x4.splat(-i32(b.width == 16));
  let bitsA = i32x4.splat(0), bitsB = i32x4.splat(0), overflow = i32x4.splat(0);
  let atA = a.data, atB = b.data, atOut = out.data;
  for (let left = <i32>count; left > 0; left -= 2, atA += 2 * stepA, atB += 2 * stepB, atOut += 2 * widthOut) {
    // An odd last row is its own partner.
    if (left == 1) stepA = stepB = 0;
    let x = loadPair(atA, stepA);
    let y = loadPair(atB, stepB);
    const signsA = i64x2.lt_s(x, i64x2.splat(0)), signsB = i64x2.lt_s(y, i64x2.splat(0));
    bitsA = v128.or(bitsA, v128.xor(x, signsA));
    bitsB = v128.or(bitsB, v128.xor(y, signsB));
    overflow = v128.or(overflow, v128.and(findOverflow(atA, stepA, signsA), isWideA));
    overflow = v128.or(overflow, v128.and(findOverflow(atB, stepB, signsB), isWideB));
    if (factorA != 1) x = i64x2.mul(x, i64x2.splat(factorA));
    if (factorB != 1) y = i64x2.mul(y, i64x2.splat(factorB));
    const result = operation == Operation.Add ? i64x2.add(x, y) : operation == Operation.Subtract ? i64x2.sub(x, y) : i64x2.mul(x, y);
    const signs = i64x2.lt_s(result, i64x2.splat(0));
    v128.store(atOut, v128.shuffle<i64>(result, signs, 0, 2));
    v128.store(atOut + widthOut, v128.shuffle<i64>(result, signs, 1, 3));
  }
  const sizeA = countBits(bitsA) + 64 - clz(factorA - 1), sizeB = countBits(bitsB) + 64 - clz(factorB - 1);
  const size = operation == Operation.Multiply ? sizeA + sizeB : max(sizeA, sizeB) + 1;
  return !v128.any_true(overflow) && size < 63 && <i64>1 << size <= limitOf(formula);
}

function tryUnchecked(formula: Formula, a: Argument, b: Argument, count: u32, out: Argument): bool {
  if (formula.down != 0 || min(min(a.width, b.width), out.width) < 8) return false;
  switch (formula.operation) {
    case Operation.Add: return computeUnchecked(Operation.Add, formula, a, b, count, out);
    case Operation.Subtract: return computeUnchecked(Operation.Subtract, formula, a, b, count, out);
    case Operation.Multiply: return computeUnchecked(Operation.Multiply, formula, a, b, count, out);
    default: return false;
  }
}

function computeFirstPass(formula: Formula, a: Argument, b: Argument, count: u32, out: Argument, deferred: usize): bool {
  switch (formula.operation) {
    case Operation.Add: return computeByWidth(Operation.Add, formula, a, b, count, out, deferred);
    case Operation.Subtract: return computeByWidth(Operation.Subtract, formula, a, b, count, out, deferred);
    case Operation.Multiply: return computeByWidth(Operation.Multiply, formula, a, b, count, out, deferred);
    case Operation.Divide: return computeByWidth(Operation.Divide, formula, a, b, count, out, deferred);
    case Operation.Remainder: return computeByWidth(Operation.Remainder, formula, a, b, count, out, deferred);
    case Operation.Modulo: return computeByWidth(Operation.Modulo, formula, a, b, count, out, deferred);
    case Operation.Keep: return computeShort(Operation.Keep, 0, formula, a, b, count, out, deferred);
    default: return computeShort(formula.operation, 0, formula, a, b, count, out, deferred);
  }
}

// ---- In limbs

// A sign and a magnitude, whose limbs follow it, the lowest first. It has room for 128 bits times 10^76, twice over.
@unmanaged class Wide {
  // The highest of these limbs is not 0.
  length: i32;
  isNegative: i32;

  @inline limb(index: i32): u64 {
    return load<u32>(changetype<usize>(this) + (index << 2), 8);
  }

  @inline limbOrZero(index: i32): u64 {
    return index < this.length ? this.limb(index) : 0;
  }

  @inline setLimb(index: i32, value: u64): void {
    store<u32>(changetype<usize>(this) + (index << 2), <u32>value, 8);
  }

  trim(length: i32): void {
    while (length > 0 && this.limb(length - 1) == 0) length--;
    this.length = length;
  }

  set(low: u64, high: u64): void {
    store<u64>(changetype<usize>(this), low, 8);
    store<u64>(changetype<usize>(this), high, 16);
    this.isNegative = 0;
    this.trim(4);
  }

  read(at: usize, width: u32): void {
    const low = loadLow(at, width);
    const high = width == 16 ? load<i64>(at, 8) : low >> 63;
    if (high < 0) this.set(-low, ~high + i64(low == 0));
    else this.set(low, high);
    this.isNegative = i32(high < 0);
  }

  write(at: usize, width: u32): void {
    let low = this.limbOrZero(0) | this.limbOrZero(1) << 32;
    let high = this.limbOrZero(2) | this.limbOrZero(3) << 32;
    if (this.isNegative) {
      high = ~high + u64(low == 0);
      low = 0 - low;
    }
    if (width == 4) store<u32>(at, <u32>low);
    else store<u64>(at, low);
    if (width == 16) store<u64>(at, high, 8);
  }

  copy(other: Wide): void {
    copyOver(changetype<usize>(this), changetype<usize>(other), 8 + 4 * other.length);
  }

  // Of the magnitude. Both are below 2^32.
  multiplyAdd(factor: u64, carry: u64): void {
    const length = this.length;
    for (let i = 0; i < length; i++) {
      carry += this.limb(i) * factor;
      this.setLimb(i, carry);
      carry >>= 32;
    }
    this.setLimb(length, carry);
    this.length = length + i32(carry != 0);
  }

  scaleUp(exponent: u32): void {
    for (; exponent >= 9; exponent -= 9) this.multiplyAdd(1000000000, 0);
    if (exponent > 0) this.multiplyAdd(powerOfTen(exponent), 0);
  }

  // Of the magnitudes.
  compare(other: Wide): i32 {
    if (this.length != other.length) return this.length - other.length;
    let i = this.length - 1;
    while (i >= 0 && this.limb(i) == other.limb(i)) i--;
    return i < 0 ? 0 : this.limb(i) < other.limb(i) ? -1 : 1;
  }

  add(other: Wide): void {
    const isSameSign = this.isNegative == other.isNegative;
    const isSmaller = !isSameSign && this.compare(other) < 0;
    const first = isSmaller ? other : this;
    const second = isSmaller ? this : other;
    const length = max(this.length, other.length) + 1;
    let carry: i64 = 0;
    for (let i = 0; i < length; i++) {
      carry += <i64>first.limbOrZero(i) + (isSameSign ? <i64>second.limbOrZero(i) : -<i64>second.limbOrZero(i));
      this.setLimb(i, carry);
      carry >>= 32;
    }
    this.isNegative = first.isNegative;
    this.trim(length);
  }

  multiply(other: Wide): void {
    SPARE.copy(this);
    for (let i = 0; i < SPARE.length; i++) this.setLimb(i, 0);
    for (let j = 0; j < other.length; j++) {
      let carry: u64 = 0;
      for (let i = 0; i < SPARE.length; i++) {
        carry += this.limb(i + j) + SPARE.limb(i) * other.limb(j);
        this.setLimb(i + j, carry);
        carry >>= 32;
      }
      this.setLimb(SPARE.length + j, carry);
    }
    this.isNegative ^= other.isNegative;
    this.trim(SPARE.length + other.length);
  }

  // Knuth's algorithm D, on the magnitudes. It leaves the remainder here, and the quotient in QUOTIENT.
  reduce(divisor: Wide): void {
    const size = divisor.length;
    const steps = max(0, this.length - size + 1);
    const shift = <u64>clz(<u32>divisor.limb(size - 1));
    const head = divisor.top(size - 1, shift);
    this.setLimb(this.length, 0);
    for (let j = steps - 1; j >= 0; j--) {
      let guess = min<u64>((this.top(j + size, shift) << 32 | this.top(j + size - 1, shift)) / head, 0xffffffff);
      let carry: u64 = 0;
      let borrow: i64 = 0;
      for (let i = 0; i <= size; i++) {
        carry += guess * divisor.limbOrZero(i);
        borrow += <i64>this.limb(i + j) - <i64>(carry & 0xffffffff);
        this.setLimb(i + j, borrow);
        carry >>= 32;
        borrow >>= 32;
      }
      for (; borrow < 0; guess--) {
        carry = 0;
        for (let i = 0; i <= size; i++) {
          carry += this.limb(i + j) + divisor.limbOrZero(i);
          this.setLimb(i + j, carry);
          carry >>= 32;
        }
        borrow += carry;
      }
      QUOTIENT.setLimb(j, guess);
    }
    QUOTIENT.trim(steps);
    this.trim(this.length);
  }

  // A limb, as it would be if the magnitude were shifted to the left.
  @inline top(index: i32, shift: u64): u64 {
    return (this.limb(index) << 32 | (index > 0 ? this.limb(index - 1) : 0)) << shift >> 32;
  }

  divide(divisor: Wide, rounding: Rounding): void {
    const isNegative = this.isNegative ^ divisor.isNegative;
    this.reduce(divisor);
    this.multiplyAdd(2, 0);
    const isOdd = <bool>(QUOTIENT.limbOrZero(0) & 1);
    const isAway = this.length > 0 && roundsAway(rounding, isNegative != 0, this.compare(divisor), isOdd);
    this.copy(QUOTIENT);
    this.isNegative = isNegative;
    if (isAway) this.multiplyAdd(1, 1);
  }
}

const LEFT = changetype<Wide>(memory.data(160));
const RIGHT = changetype<Wide>(memory.data(160));
const QUOTIENT = changetype<Wide>(memory.data(160));
const SPARE = changetype<Wide>(memory.data(160));
const DIVISOR = changetype<Wide>(memory.data(160));
const LIMIT = changetype<Wide>(memory.data(160));

// Leaves the result in LEFT, and gives whether there is one that fits.
function computeWide(formula: Formula): bool {
  const operation = formula.operation;
  LEFT.scaleUp(formula.upA);
  RIGHT.scaleUp(formula.upB);
  if (operation == Operation.Subtract) RIGHT.isNegative ^= 1;
  if (operation <= Operation.Subtract) LEFT.add(RIGHT);
  else if (operation == Operation.Multiply) LEFT.multiply(RIGHT);
  else if (operation == Operation.Negate) LEFT.isNegative ^= 1;
  else if (operation == Operation.Absolute) LEFT.isNegative = 0;
  else if (operation != Operation.Keep) {
    if (RIGHT.length == 0) return false;
    if (operation == Operation.Divide) LEFT.divide(RIGHT, formula.rounding);
    else LEFT.reduce(RIGHT);
    if (operation == Operation.Modulo && LEFT.length > 0 && LEFT.isNegative > RIGHT.isNegative) LEFT.add(RIGHT);
  }
  if (formula.down > 0) LEFT.divide(DIVISOR, formula.rounding);
  return LEFT.compare(LIMIT) < (formula.digits == 0 ? LEFT.isNegative : 0);
}

export function compute(formula: Formula, a: Argument, b: Argument, count: u32, out: Argument, deferred: usize): void {
  if (tryUnchecked(formula, a, b, count, out) || !computeFirstPass(formula, a, b, count, out, deferred)) return;
  DIVISOR.set(1, 0);
  DIVISOR.scaleUp(formula.down);
  LIMIT.set(formula.digits == 0 ? <u64>1 << formula.bits - 1 : 1, 0);
  LIMIT.scaleUp(formula.digits);
  for (let row: u32 = 0; row < count; row++) {
    const flag = load<u8>(deferred + row);
    if (flag < IS_WIDE) continue;
    LEFT.read(a.valueAt(row), a.width);
    RIGHT.read(b.valueAt(row), b.width);
    store<u8>(deferred + row, flag & 1 | u8(!computeWide(formula)));
    LEFT.write(out.valueAt(row), out.width);
  }
}

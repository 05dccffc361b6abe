/**
 * Whole numbers of any size, at the speed of doubles while they are small.
 *
 * Invariant: an {@linkcode Exact} is a bigint only beyond ±(2^53 - 1), and never -0. So equal values are `===`.
 *
 * @module
 */

export type Exact = number | bigint;

const SAFE = Number.MAX_SAFE_INTEGER;
const POWERS = Array.from({ length: 80 }, (_, power) => exact(10n ** BigInt(power)));

export function exact(value: bigint): Exact {
  return value >= -SAFE && value <= SAFE ? Number(value) : value;
}

export function powerOfTen(power: number): Exact {
  return POWERS[power] ?? 10n ** BigInt(power);
}

export function addExact(a: Exact, b: Exact): Exact {
  if (typeof a === "number" && typeof b === "number" && Math.abs(a + b) <= SAFE) return a + b;
  return exact(BigInt(a) + BigInt(b));
}

export function negateExact(value: Exact): Exact {
  return typeof value === "number" ? 0 - value : -value;
}

export function multiplyExact(a: Exact, b: Exact): Exact {
  if (typeof a === "number" && typeof b === "number" && Math.abs(a * b) <= SAFE) return a * b + 0;
  return exact(BigInt(a) * BigInt(b));
}

/** The remainder, with the sign of `a`. */
export function remainderExact(a: Exact, b: Exact): Exact {
  return typeof a === "number" && typeof b === "number" ? a % b + 0 : exact(BigInt(a) % BigInt(b));
}

/** Where a quotient that is not whole goes. `up` is half away from zero, and `even` is half to even. */
export type Rounding = "up" | "even" | "zero" | "floor" | "ceiling";

export function divideExact(a: Exact, b: Exact, rounding: Rounding): Exact {
  const rest = remainderExact(a, b);
  const whole = addExact(a, negateExact(rest));
  const quotient = typeof whole === "number" && typeof b === "number"
    ? whole / b + 0
    : exact(BigInt(whole) / BigInt(b));
  if (rest === 0 || rounding === "zero") return quotient;
  const sign = a < 0 === b < 0 ? 1 : -1;
  if (rounding === "floor" || rounding === "ceiling") {
    return (rounding === "floor") === sign < 0 ? addExact(quotient, sign) : quotient;
  }
  const [twice, divisor] = [multiplyExact(rest, rest < 0 ? -2 : 2), b < 0 ? negateExact(b) : b];
  const isAway = twice === divisor ? rounding === "up" || remainderExact(quotient, 2) !== 0 : twice > divisor;
  return isAway ? addExact(quotient, sign) : quotient;
}

/** The digits of a decimal, moved from one scale to another. */
export function rescale(digits: Exact, from: number, to: number, rounding: Rounding = "up"): Exact {
  return to >= from
    ? multiplyExact(digits, powerOfTen(to - from))
    : divideExact(digits, powerOfTen(from - to), rounding);
}

export function fitsPrecision(digits: Exact, precision: number): boolean {
  return (digits < 0 ? -digits : digits) < POWERS[precision];
}

export function fitsBits(value: Exact, bits: number): boolean {
  return value >= -(2 ** (bits - 1)) && value < 2 ** (bits - 1);
}

/** The double that is nearest to a decimal. */
export function decimalToNumber(digits: Exact, scale: number): number {
  const power = POWERS[scale];
  return typeof digits === "number" && typeof power === "number" ? digits / power : Number(`${digits}e-${scale}`);
}

/** The digits of a number written in decimal, at `scale`. Nothing if it is not one, or has more than 80 digits. */
export function parseDigits(text: string, scale: number, rounding: Rounding = "up"): Exact | undefined {
  const [, sign, whole, fraction = "", exponent = "0"] = /^([+-]?)(\d*)(?:\.(\d*))?(?:e([+-]?\d+))?$/i.exec(text) ?? [];
  if (!whole && !fraction) return undefined;
  const digits = (whole + fraction).replace(/^0+/, "");
  const shift = scale - fraction.length + Number(exponent);
  if (digits === "" || digits.length + shift < -1) {
    return rounding === "up" || digits === "" ? 0 : rescale(sign === "-" ? -1 : 1, 2, 0, rounding);
  }
  if (digits.length + shift > 80) return undefined;
  return rescale(digits.length < 16 ? Number(sign + digits) : exact(BigInt(sign + digits)), 0, shift, rounding);
}

export function formatDigits(digits: Exact, scale: number): string {
  const text = String(digits < 0 ? -digits : digits).padStart(scale + 1, "0");
  return `${digits < 0 ? "-" : ""}${scale > 0 ? `${text.slice(0, -scale)}.${text.slice(-scale)}` : text}`;
}

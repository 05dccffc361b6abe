/**
 * The type that holds the values of two others, by Spark's ANSI rules.
 *
 * @module
 */
import * as T from "./types.ts";

const DIGITS: Record<T.IntegralKind, number> = { tinyint: 3, smallint: 5, int: 10, bigint: 20 };
export const TIMES = ["date", "timestamp_ntz", "timestamp"];

/** The narrowest type that holds both, or nothing. Beside a number, a string counts as a bigint or a double. */
export function commonType(a: T.DataType, b: T.DataType): T.DataType | undefined {
  if (a.kind === "void" || b.kind === "void") return a.kind === "void" ? b : a;
  if (a.kind === "array" && b.kind === "array") {
    const element = commonType(a.element, b.element);
    return element && T.arrayType(element, a.containsNull || b.containsNull);
  }
  if (a.kind === "map" && b.kind === "map") {
    const [key, value] = [commonType(a.key, b.key), commonType(a.value, b.value)];
    return key && value && T.mapType(key, value, a.containsNull || b.containsNull);
  }
  if (a.kind === "struct" && b.kind === "struct") {
    const types = a.fields.map(({ type }, i) => b.fields[i] && commonType(type, b.fields[i].type));
    if (a.fields.length !== b.fields.length || types.includes(undefined)) return undefined;
    return T.structType(
      a.fields.map(({ name, nullable }, i) => T.field(name, types[i]!, nullable || b.fields[i].nullable)),
    );
  }
  if (T.isSameType(a, b)) return a;
  if (a.kind === "time" && b.kind === "time") return a.precision > b.precision ? a : b;
  if (T.isInterval(a) && T.isInterval(b) && a.kind === b.kind) {
    const fields = T.INTERVAL_FIELDS.filter((field) => [a.start, a.end, b.start, b.end].includes(field));
    return T.intervalType(fields[0], fields.at(-1));
  }
  if (a.kind === "interval" && T.isInterval(b) || T.isInterval(a) && b.kind === "interval") return T.INTERVAL;
  if (a.kind === "string" || b.kind === "string") {
    const other = a.kind === "string" ? b : a;
    if (T.isNumeric(other)) return T.isIntegral(other) ? T.BIGINT : T.DOUBLE;
    return ["boolean", "binary", "time", ...TIMES].includes(other.kind) ? other : undefined;
  }
  if (TIMES.includes(a.kind) && TIMES.includes(b.kind)) return TIMES.indexOf(a.kind) > TIMES.indexOf(b.kind) ? a : b;
  if (!T.isNumeric(a) || !T.isNumeric(b)) return undefined;
  if (T.isIntegral(a) && T.isIntegral(b)) return T.BITS[a.kind] > T.BITS[b.kind] ? a : b;
  if (T.isFloating(a) || T.isFloating(b)) return T.DOUBLE;
  const [x, y] = [asDecimal(a), asDecimal(b)];
  const whole = Math.max(x.precision - x.scale, y.precision - y.scale);
  const scale = Math.min(Math.max(x.scale, y.scale), T.MAX_PRECISION - whole);
  return T.decimalType(whole + scale, scale);
}

/** The decimal type that holds every value of an integral or decimal type. */
export function asDecimal(type: T.DataType): T.DecimalType {
  return type.kind === "decimal" ? type : T.decimalType(DIGITS[type.kind as T.IntegralKind], 0);
}

/**
 * What `+ - * / div` mean where a date, a time, a timestamp or an interval takes part.
 *
 * As in Spark, months and whole days are added to what the zone's clocks show, and the rest to the instant. The
 * difference of two timestamps is that of their clocks' readings.
 *
 * @module
 */
import * as C from "../../../storage/columns/calendar.ts";
import { commonType } from "../../../storage/columns/common_type.ts";
import * as X from "../../../storage/columns/exact.ts";
import { type CalendarInterval, fitsInterval, truncateTime } from "../../../storage/columns/intervals.ts";
import * as T from "../../../storage/columns/types.ts";
import { MolinoError } from "../../../storage/errors.ts";
import { cast } from "../coerce.ts";
import { call, type Expr, literal } from "../expr.ts";
import * as K from "../kernels/times.ts";
import { type Definition, type Family, internal, type Kernel, trying, vectorized } from "./definition.ts";

export type Operator = "+" | "-" | "*" | "/" | "%" | "div";

const NANOS_PER_DAY = 1000 * C.MICROS_PER_DAY;

const isMoment = ({ type }: Expr) => type.kind === "date" || T.isTimestamp(type);
const isAnyInterval = ({ type }: Expr) => type.kind === "interval" || T.isInterval(type);
const isVoid = ({ type }: Expr) => type.kind === "void";
const isUntyped = ({ type }: Expr) => type.kind === "void" || type.kind === "string";

/** Nothing if the operands are not of these kinds. */
export function resolveTimes(operator: Operator, a: Expr, b: Expr, isTry = false): Expr | undefined {
  const resolved = operator === "+" || operator === "-" ? resolveSum(operator, a, b) : resolveProduct(operator, a, b);
  if (!isTry || resolved?.kind !== "call" || !Object.hasOwn(OPERATIONS, resolved.name)) return resolved;
  return { ...resolved, name: `try_${resolved.name}`, nullable: true };
}

function resolveProduct(operator: Operator, a: Expr, b: Expr): Expr | undefined {
  if (operator === "*" && isAnyInterval(b) && !isAnyInterval(a)) return resolveProduct(operator, b, a);
  if (operator === "div" && T.isInterval(a.type) && a.type.kind === b.type.kind) {
    return call("div", [a, b].map((arg) => retype(arg, T.BIGINT)), T.BIGINT, { nullable: true });
  }
  if (!isAnyInterval(a) || !T.isNumeric(b.type) && !isUntyped(b) || operator !== "*" && operator !== "/") return;
  const isExact = T.isInterval(a.type) && (T.isIntegral(b.type) || b.type.kind === "decimal");
  const type = a.type.kind === "interval" ? a.type : a.type.kind === "interval_ym" ? T.YEAR_TO_MONTH : T.DAY_TO_SECOND;
  return call("scale_interval", [a, isExact ? b : cast(b, T.DOUBLE)], type, { options: operator, nullable: true });
}

function resolveSum(operator: "+" | "-", a: Expr, b: Expr): Expr | undefined {
  const isAnchor = (arg: Expr) => isMoment(arg) || arg.type.kind === "time";
  const isSecondFirst = isAnchor(b) ? !isAnchor(a) : isAnyInterval(a) && b.type.kind === "string";
  if (operator === "+" && isSecondFirst) return resolveSum(operator, b, a);
  const options = operator === "+" ? 1 : -1;
  if ([a, b].some(isAnyInterval) && [a, b].every((arg) => isAnyInterval(arg) || isVoid(arg))) {
    const type = commonType(a.type, b.type) ?? T.INTERVAL;
    return call("add_intervals", [cast(a, type), cast(b, type)], type, { options });
  }
  if (operator === "+" && isAnchor(a) && isVoid(b)) return resolveSum(operator, a, cast(b, T.DAY_TO_SECOND));
  if (isAnyInterval(b)) return resolveShift(a, b, options);
  if (a.type.kind === "date" && T.isIntegral(b.type)) return call("add_days", [a, cast(b, T.INT)], T.DATE, { options });
  const common = operator === "-" && (isAnchor(a) || isAnchor(b)) ? commonType(a.type, b.type) : undefined;
  if (!common) return undefined;
  const type = common.kind === "date"
    ? T.intervalType("day")
    : T.intervalType(common.kind === "time" ? "hour" : "day", "second");
  return call("time_between", [cast(a, common), cast(b, common)], type);
}

function resolveShift(start: Expr, interval: Expr, sign: number): Expr | undefined {
  const { type } = interval;
  if (start.type.kind === "time" && type.kind === "interval_dt") {
    const precision = Math.max(start.type.precision, type.end === "second" ? 6 : 0);
    return call("add_to_time", [start, interval], T.timeType(precision), { options: sign });
  }
  if (start.type.kind === "string") {
    const moment = resolveShift(cast(start, T.TIMESTAMP), interval, sign)!;
    return type.kind === "interval_ym" ? moment : cast(moment, T.STRING); // Spark has only the second.
  }
  if (!isMoment(start)) return undefined;
  const hasTime = T.isInterval(type)
    ? type.kind === "interval_dt" && type.end !== "day"
    : interval.kind !== "literal" || (interval.value as CalendarInterval | null)?.[2] !== 0;
  const moment = start.type.kind === "date" && hasTime ? cast(start, T.TIMESTAMP) : start;
  return call("add_interval", [moment, interval], moment.type, { options: sign });
}

/** The same whole number as another type, such as the months of an interval as a bigint. */
export function retype(arg: Expr, type: T.DataType): Expr {
  return call("retype", [arg], type);
}

/** A time of day as the reading of a clock on 1 January 1970. */
export function onFirstDay(time: Expr): Expr {
  return retype(call("div", [retype(time, T.BIGINT), literal(1000, T.BIGINT)], T.BIGINT), T.TIMESTAMP_NTZ);
}

/** Lets a percentile take intervals and times of day, as the numbers that they are. One that `picks` a value keeps its fields. */
export function takingTimes<D extends Definition>(definition: D, picks = false): D {
  const resolve: Definition["resolve"] = (args, name, names) => {
    const own = args[0]?.type;
    if (!own || own.kind !== "time" && !T.isInterval(own)) return definition.resolve(args, name, names);
    const result = definition.resolve([retype(args[0], T.BIGINT), ...args.slice(1)], name, names);
    const shaped = (type: T.DataType) => result.type.kind === "array" ? T.arrayType(type, false) : type;
    const counts = cast(result, shaped(T.BIGINT));
    if (own.kind === "time") return cast(retype(counts, shaped(T.timeType(9))), shaped(own));
    if (picks) return retype(counts, shaped(own));
    return retype(counts, shaped(own.kind === "interval_ym" ? T.YEAR_TO_MONTH : T.DAY_TO_SECOND));
  };
  return { ...definition, resolve };
}

export function negateInterval(interval: Expr): Expr {
  const zero = literal(interval.type.kind === "interval" ? [0, 0, 0] : 0, interval.type);
  return call("add_intervals", [zero, interval], interval.type, { options: -1 });
}

/** The value, if `type` holds it. */
export function checkTime<Value extends X.Exact | CalendarInterval>(value: Value, type: T.DataType): Value {
  const fits = typeof value === "object"
    ? value.every((part, i) => X.fitsBits(part, i < 2 ? 32 : 64))
    : T.isInterval(type)
    ? fitsInterval(value, type)
    : X.fitsBits(value, type.kind === "date" ? 32 : 64);
  if (fits) return value;
  throw new MolinoError(
    `Cannot compute a value of ${T.typeName(type)}: it overflows. Filter those rows out, or use a try_ function`,
  );
}

/** An interval of any type, times `sign`. */
export function asCalendarInterval(value: X.Exact | CalendarInterval, type: T.DataType, sign = 1): CalendarInterval {
  const times = (count: X.Exact) => X.multiplyExact(count, sign);
  if (typeof value === "object") return [Number(times(value[0])), Number(times(value[1])), times(value[2])];
  if (type.kind === "interval_ym") return [Number(times(value)), 0, 0];
  const days = X.divideExact(value, C.MICROS_PER_DAY, "zero");
  return [0, Number(times(days)), times(X.remainderExact(value, C.MICROS_PER_DAY))];
}

/** `zone` is UTC for a timestamp that has none. */
export function addToMicros(start: X.Exact, [months, days, micros]: CalendarInterval, zone: string): X.Exact {
  if (months === 0 && days === 0) return X.addExact(start, micros);
  const [day, inDay] = C.splitMicros(C.toLocal(start, zone));
  const reading = checkTime(C.microsOf(C.addMonths(day, months) + days, inDay), T.TIMESTAMP);
  return X.addExact(C.fromLocal(reading, zone), micros);
}

/** Half away from zero. What is not finite becomes too large for any type. */
function roundToExact(value: number): X.Exact {
  return Number.isFinite(value) ? X.exact(BigInt(Math.sign(value) * Math.round(Math.abs(value)))) : 2n ** 64n;
}

function scaling(operator: "*" | "/", { kind }: T.DataType, factorType: T.DataType): Kernel {
  const apply = (count: X.Exact, factor: number) => operator === "*" ? Number(count) * factor : Number(count) / factor;
  if (kind === "interval") {
    return ([months, days, micros]: CalendarInterval, factor) => {
      const fraction = apply(days, factor) % 1;
      const wholes = [months, days].map((count) => roundToExact(Math.trunc(apply(count, factor))));
      return [...wholes, roundToExact(apply(micros, factor) + fraction * C.MICROS_PER_DAY)];
    };
  }
  if (factorType.kind === "double") return (count, factor) => roundToExact(apply(count, factor));
  const scale = factorType.kind === "decimal" ? factorType.scale : 0;
  if (operator === "*") return (count, factor) => X.rescale(X.multiplyExact(count, factor), scale, 0);
  return (count, divisor) => X.divideExact(X.rescale(count, 0, scale), divisor, "up");
}

/** The options of each are its sign or its operator. */
const OPERATIONS = {
  add_days: vectorized(
    K.addingCounts,
    internal(({ options: sign }) => (days, count) => checkTime(days + (sign as number) * count, T.DATE)),
  ),
  add_intervals: vectorized(
    K.addingCounts,
    internal(({ type, options: sign }) => {
      const add = (a: X.Exact, b: X.Exact) => X.addExact(a, X.multiplyExact(b, sign as number));
      return (a, b) => checkTime(Array.isArray(a) ? a.map((part, i) => add(part, b[i])) as never : add(a, b), type);
    }),
  ),
  scale_interval: internal(({ args, type, options: operator }) => {
    const scale = scaling(operator as "*" | "/", type, args[1].type);
    return (interval, factor) => {
      if (operator === "*" || factor !== 0) return checkTime(scale(interval, factor) as X.Exact, type);
      throw new MolinoError("Cannot divide an interval by zero: filter those rows out, or use try_divide to get null");
    };
  }),
  add_interval: vectorized(
    K.addingInterval,
    internal(({ args, type, options: sign }, { timeZone }) => (start, value) => {
      const interval = asCalendarInterval(value, args[1].type, sign as number);
      if (type.kind === "date") return checkTime(C.addMonths(start, interval[0]) + interval[1], type);
      return checkTime(addToMicros(start, interval, type.kind === "timestamp" ? timeZone : "UTC"), type);
    }),
  ),
  add_to_time: internal(({ type, options: sign }) => (nanos, micros) => {
    const sum = nanos + (sign as number) * 1000 * Number(micros);
    if (sum >= 0 && sum < NANOS_PER_DAY) return truncateTime(sum, (type as T.TimeType).precision);
    throw new MolinoError("Cannot move a time of day past midnight: use a timestamp, or try_add to get null");
  }),
  time_between: vectorized(
    K.subtractingMoments,
    internal(({ args: [{ type: { kind } }], type }, { timeZone }) => (a, b) => {
      if (kind === "time") return Math.trunc((a - b) / 1000) + 0;
      if (kind === "date") return checkTime(C.microsOf(a - b), type);
      const zone = kind === "timestamp" ? timeZone : "UTC";
      return checkTime(X.addExact(C.toLocal(a, zone), X.negateExact(C.toLocal(b, zone))), type);
    }),
  ),
  retype: vectorized(
    K.retyping,
    internal(({ type }) => (value) => type.kind === "array" ? value : checkTime(value, type)),
  ),
};

export const INTERVAL_OPERATIONS: Family = Object.fromEntries(
  Object.entries(OPERATIONS).flatMap(([name, definition]) => [[name, definition], [`try_${name}`, trying(definition)]]),
);

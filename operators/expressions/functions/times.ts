/**
 * Functions of timestamps: text, units and time zones.
 *
 * @module
 */
import * as C from "../../../storage/columns/calendar.ts";
import { dateFormatter, dateParser } from "../../../storage/columns/date_pattern.ts";
import {
  addExact,
  divideExact,
  type Exact,
  multiplyExact,
  negateExact,
  rescale,
} from "../../../storage/columns/exact.ts";
import { type CalendarInterval, UNITS } from "../../../storage/columns/intervals.ts";
import * as T from "../../../storage/columns/types.ts";
import { MolinoError, preview } from "../../../storage/errors.ts";
import { unknown } from "../../session/errors.ts";
import { cast, coerce } from "../coerce.ts";
import { type Call, call, type Expr, literal } from "../expr.ts";
import { computeWith, operating } from "../kernels/arithmetic.ts";
import { constantOf } from "../kernels/text_kernel.ts";
import * as K from "../kernels/times.ts";
import { addingDays, asMoment, checkZone, clockZone, truncateDays, unitOf } from "./dates.ts";
import * as D from "./definition.ts";
import { addToMicros, checkTime, onFirstDay } from "./intervals.ts";

const USUAL_PATTERN = "yyyy-MM-dd HH:mm:ss";

/** Text by a pattern, or anything by a cast, as `type`. */
function parsing(type: T.DataType, isTry = false, usualPattern?: Expr): D.ScalarFunction {
  return {
    kind: "scalar",
    resolve(args, name) {
      const [value, pattern = usualPattern] = D.checkArgs(name, args, ["any", "string?"]);
      if (!pattern || value.type.kind !== "string") return cast(value, type, isTry);
      const kernel = isTry ? "try_to_timestamp" : "to_timestamp";
      return cast(call(kernel, [value, pattern], type.kind === "date" ? T.TIMESTAMP : type, { nullable: true }), type);
    },
    vectorize: K.parsingByPattern,
    kernel({ type }, { timeZone }) {
      const parserOf = D.remembering((pattern: string) => dateParser(pattern, clockZone(type, timeZone)));
      return (text, pattern) => {
        const micros = parserOf(pattern)(text);
        if (micros !== undefined || isTry) return micros ?? null;
        throw new MolinoError(
          `Cannot read ${preview(text)} by the pattern ${preview(pattern)}: ` +
            "correct it, or use try_to_timestamp to get null",
        );
      };
    },
  };
}

function formatting(parameters: readonly D.Parameter[], scale: number) {
  return D.vectorized(
    K.formattingByPattern(scale),
    D.prepared(parameters, "string", ({ args: [{ type }] }, { timeZone }) => {
      const zone = type.kind === "timestamp_ntz" ? "UTC" : timeZone;
      const formatterOf = D.remembering((pattern: string) => dateFormatter(pattern, zone));
      return (value, pattern = USUAL_PATTERN) => formatterOf(pattern)(multiplyExact(value, scale));
    }),
  );
}

function shifting(direction: "toLocal" | "fromLocal") {
  return D.vectorized(
    K.shiftingByZone(direction),
    D.prepared(["timestamp", "string"], "timestamp", () => {
      const zoneOf = D.remembering(checkZone);
      return (micros, zone) => C[direction](micros, zoneOf(zone));
    }),
  );
}

/** The months, days and microseconds in a unit. */
function sizeOfUnit(name: string, written: Expr): CalendarInterval {
  const unit = unitOf(String(D.literalOf(name, written)));
  const size = unit === "quarter" ? [3, 0, 0] as const : UNITS.get(unit === "dayofyear" ? "day" : unit)?.size;
  if (size) return size;
  throw unknown("unit", unit, ["quarter", ...UNITS.keys()]);
}

const timestampAdd = D.generic(["any", "bigint", "any"], (name, unit, count, moment) => {
  const start = asMoment(name, moment);
  return { name: "timestampadd", type: start.type, args: [count, start], options: sizeOfUnit(name, unit) };
}, ({ type, options }, { timeZone }) => (count, start) => {
  const interval = (options as CalendarInterval).map((size) =>
    multiplyExact(size, count)
  ) as unknown as CalendarInterval;
  return checkTime(addToMicros(start, checkTime(interval, type), clockZone(type, timeZone)), type);
});

/** Whole units between the readings of two clocks. */
const timestampDiff = D.vectorized(
  K.countingUnits,
  D.generic(
    ["any", "timestamp", "timestamp"],
    (name, unit, ...args) => ({ name: "timestampdiff", type: T.BIGINT, args, options: sizeOfUnit(name, unit) }),
    ({ options }, { timeZone }) => {
      const [months, days, micros] = options as number[];
      return (first, second) => {
        const start = C.toLocal(first, timeZone);
        const end = C.toLocal(second, timeZone);
        if (months === 0) {
          return divideExact(addExact(end, negateExact(start)), days * C.MICROS_PER_DAY + micros, "zero");
        }
        const [whole, rest] = monthsApart(end, start);
        return Math.trunc((whole * rest < 0 ? whole - Math.sign(whole) : whole) / months) + 0;
      };
    },
  ),
);

/** How far `a` is after `b`: in months, and in microseconds for the days of the month and the times of day. */
function monthsApart(a: Exact, b: Exact): [months: number, micros: number] {
  const [[daysA, inDayA], [daysB, inDayB]] = [C.splitMicros(a), C.splitMicros(b)];
  const [[yearA, monthA, dayA], [yearB, monthB, dayB]] = [C.civilOf(daysA), C.civilOf(daysB)];
  return [12 * (yearA - yearB) + monthA - monthB, (dayA - dayB) * C.MICROS_PER_DAY + inDayA - inDayB];
}

function monthsBetween(a: Exact, b: Exact, isRounded: boolean): number {
  const [months, micros] = monthsApart(a, b);
  const dayOf = (moment: Exact, after: number) => C.civilOf(C.splitMicros(moment)[0] + after)[2];
  if (dayOf(a, 0) === dayOf(b, 0) || dayOf(a, 1) === 1 && dayOf(b, 1) === 1) return months;
  const exact = months + Math.trunc(micros / C.MICROS_PER_SECOND) / (31 * 86_400);
  return isRounded ? Math.round(exact * 1e8) / 1e8 : exact;
}

/** A function of two arguments, which with a unit before them is `withUnit`. */
function orWithUnit(plain: D.ScalarFunction, withUnit: D.ScalarFunction): D.ScalarFunction {
  return { ...plain, resolve: (args, name) => (args.length === 3 ? withUnit : plain).resolve(args, name) };
}

const now = D.prepared([], "timestamp", (_, { now }) => () => now);

const unixTimestamp: D.ScalarFunction = {
  kind: "scalar",
  resolve(args, name) {
    const moment = args.length === 0
      ? now.resolve([], "now")
      : parsing(T.TIMESTAMP, false, literal(USUAL_PATTERN, T.STRING)).resolve(args, name);
    return cast(moment, T.BIGINT);
  },
};

const countOf = (size: number) =>
  D.vectorized(
    () => ([micros], work) => computeWith(work, micros, "/", size),
    D.scalar(["timestamp"], "bigint", (micros) => divideExact(micros, size, "floor")),
  );
const fromCount = (size: number) =>
  D.vectorized(
    () => ([counts], work) => computeWith(work, counts, "*", size),
    D.scalar(["bigint"], "timestamp", (count) => checkTime(multiplyExact(count, size), T.TIMESTAMP)),
  );

export const TIMES: D.Family = {
  ...D.aliased("now current_timestamp", now),
  localtimestamp: D.macro([], () => cast(now.resolve([], "now"), T.TIMESTAMP_NTZ)),
  current_timezone: D.prepared([], "string", (_, { timeZone }) => () => timeZone),
  to_date: parsing(T.DATE),
  try_to_date: parsing(T.DATE, true),
  ...D.aliased("to_timestamp to_timestamp_ltz", parsing(T.TIMESTAMP)),
  to_timestamp_ntz: parsing(T.TIMESTAMP_NTZ),
  try_to_timestamp: parsing(T.TIMESTAMP, true),
  ...D.aliased("unix_timestamp to_unix_timestamp", unixTimestamp),
  date_format: {
    ...formatting(["timestamp", "string"], 1),
    resolve(args, name) {
      const [value, pattern] = D.checkArgs(name, args, ["any", "string"]);
      const moment = value.type.kind === "time" ? onFirstDay(value) : asMoment(name, value);
      return call("date_format", [moment, pattern], T.STRING, { nullable: true });
    },
  },
  from_unixtime: formatting(["bigint", "string?"], C.MICROS_PER_SECOND),
  unix_seconds: countOf(C.MICROS_PER_SECOND),
  unix_millis: countOf(1000),
  unix_micros: countOf(1),
  timestamp_seconds: D.generic(["any"], (name, arg) => {
    if (arg.type.kind === "decimal") return { type: T.TIMESTAMP };
    return cast(T.isNumeric(arg.type) ? arg : coerce(name, arg, T.DOUBLE), T.TIMESTAMP) as Call;
  }, ({ args: [{ type }] }) => (digits) => {
    const { scale } = type as T.DecimalType;
    const micros = rescale(digits, scale, 6);
    if (rescale(micros, 6, scale) === digits) return checkTime(micros, T.TIMESTAMP);
    throw new MolinoError("Cannot make a timestamp of a fraction of a microsecond: round the seconds to 6 decimals");
  }),
  timestamp_millis: fromCount(1000),
  timestamp_micros: fromCount(1),
  from_utc_timestamp: shifting("toLocal"),
  to_utc_timestamp: shifting("fromLocal"),
  convert_timezone: D.generic(
    ["string", "any", "any?"],
    (name, ...args) => ({
      type: T.TIMESTAMP_NTZ,
      args: args.map((arg, i) => coerce(name, arg, i < args.length - 1 ? T.STRING : T.TIMESTAMP_NTZ)),
    }),
    (_, { timeZone }) => (...values) => {
      const [from, to, local] = values.length === 3 ? values : [timeZone, ...values];
      return C.toLocal(C.fromLocal(local, checkZone(from)), checkZone(to));
    },
  ),
  date_trunc: D.vectorized(
    ({ args }, { timeZone }) => K.truncatingTo(unitOf(constantOf(args[0]) ?? ""), timeZone),
    D.prepared(["string", "timestamp"], "timestamp", (_, { timeZone }) => {
      const usual = D.remembering(unitOf);
      return (written, micros) => {
        const unit = usual(written);
        const [days, inDay] = C.splitMicros(C.toLocal(micros, timeZone));
        const size = Number(UNITS.get(unit)?.size[2]);
        if (size) return addExact(micros, 0 - inDay % size);
        const first = unit === "day" ? days : truncateDays(days, unit);
        return first === undefined ? null : C.fromLocal(C.microsOf(first), timeZone);
      };
    }),
  ),
  ...D.aliased("timestampadd timestamp_add", timestampAdd),
  ...D.aliased("timestampdiff timestamp_diff timediff", timestampDiff),
  ...D.aliased(
    "date_add dateadd",
    orWithUnit(
      addingDays(1),
      timestampAdd,
    ),
  ),
  ...D.aliased(
    "datediff date_diff",
    orWithUnit(
      D.vectorized(operating("-"), D.scalar(["date", "date"], "int", (end, start) => end - start)),
      timestampDiff,
    ),
  ),
  months_between: D.prepared(
    ["timestamp", "timestamp", "boolean?"],
    "double",
    (_, { timeZone }) => (a, b, isRounded = true) =>
      monthsBetween(C.toLocal(a, timeZone), C.toLocal(b, timeZone), isRounded),
  ),
};

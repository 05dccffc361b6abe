/**
 * Functions of timestamps: text, units, time zones, intervals and windows of time.
 *
 * @module
 */
import * as C from "../../../storage/columns/calendar.ts";
import { dateFormatter, dateParser } from "../../../storage/columns/date_pattern.ts";
import { addExact, divideExact, type Exact, multiplyExact, negateExact } from "../../../storage/columns/exact.ts";
import * as T from "../../../storage/columns/types.ts";
import { MolinoError, preview } from "../../../storage/errors.ts";
import { parseInterval, UNITS } from "../../sql_parser/literal_parser.ts";
import { AnalysisError, unknown } from "../../session/errors.ts";
import { cast, coerce } from "../coerce.ts";
import { call, type Expr, literal } from "../expr.ts";
import { computeWith, operating } from "../kernels/arithmetic.ts";
import { constantOf } from "../kernels/text_kernel.ts";
import * as K from "../kernels/times.ts";
import { asMoment, clockZone, makeDate, truncateDays, unitOf } from "./dates.ts";
import * as D from "./definition.ts";
import { generator } from "./generators.ts";

const NTZ: T.DataType = { kind: "timestamp_ntz" };
const USUAL_PATTERN = "yyyy-MM-dd HH:mm:ss";
const MOST_WINDOWS = 100_000;

function checkZone(text: string): string {
  const zone = C.zoneOf(text);
  if (zone) return zone;
  throw new MolinoError(`Cannot use ${preview(text)} as a time zone: give one like Europe/Madrid or +02:00`);
}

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
    D.prepared(parameters, "string", (_, { timeZone }) => {
      const formatterOf = D.remembering((pattern: string) => dateFormatter(pattern, timeZone));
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
function sizeOfUnit(name: string, written: Expr): readonly number[] {
  const unit = unitOf(String(D.literalOf(name, written)));
  const size = unit === "quarter" ? [3, 0, 0] : UNITS.get(unit === "dayofyear" ? "day" : unit);
  if (size) return size;
  throw unknown("unit", unit, ["quarter", ...UNITS.keys()]);
}

function addUnits(unit: Expr, count: Expr, moment: Expr): Expr {
  const start = asMoment("timestampadd", moment);
  const step = literal(sizeOfUnit("timestampadd", unit), T.INTERVAL);
  return call("add_interval", [start, call("scale_interval", [step, cast(count, T.DOUBLE)], T.INTERVAL)], start.type);
}

const timestampAdd = D.macro(["any", "bigint", "any"], addUnits);

/** Whole units between the readings of two clocks. */
const timestampDiff = D.generic(
  ["any", "timestamp", "timestamp"],
  (name, unit, ...args) => ({ name: "timestampdiff", type: T.BIGINT, args, options: sizeOfUnit(name, unit) }),
  ({ options }, { timeZone }) => {
    const [months, days, micros] = options as number[];
    return (first, second) => {
      const [start, end] = [C.toLocal(first, timeZone), C.toLocal(second, timeZone)];
      if (months === 0) return divideExact(addExact(end, negateExact(start)), days * C.MICROS_PER_DAY + micros, "zero");
      const [whole, rest] = monthsApart(end, start);
      return Math.trunc((whole * rest < 0 ? whole - Math.sign(whole) : whole) / months) + 0;
    };
  },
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

function making(type: T.DataType) {
  const parameters: D.Parameter[] = ["int", "int", "int", "int", "int", T.decimalType(16, 6), "string?"];
  return D.prepared(parameters, type, (_, { timeZone }) => (year, month, day, hour, minute, micros, zone) => {
    if (hour < 0 || hour > 23 || minute < 0 || minute > 59 || micros < 0 || micros > 60e6) {
      throw new MolinoError(
        `Cannot make the time ${hour}:${minute}:${micros / 1e6}: use try_make_timestamp to get null`,
      );
    }
    const local = C.microsOf(makeDate(year, month, day), hour * 3600e6 + minute * 60e6 + micros);
    return C.fromLocal(local, zone === undefined ? clockZone(type, timeZone) : checkZone(zone));
  });
}

function durationOf(written: Expr, least: number): number {
  const text = String(D.literalOf("window", written));
  const [months, days, micros] = parseInterval(text) ?? [1];
  if (months === 0 && days * C.MICROS_PER_DAY + micros >= least) return days * C.MICROS_PER_DAY + micros;
  throw new AnalysisError(`Cannot use ${preview(text)} for a window: give a time such as "10 minutes", without months`);
}

/** The one window of a moment, or where windows overlap, a row for each. */
function timeWindow(arg: Expr, length: Expr, slide = length, start?: Expr): Expr {
  const moment = asMoment("window", arg);
  const options = [durationOf(length, 1), durationOf(slide, 1), start ? durationOf(start, -Infinity) : 0];
  if (options[1] > options[0] || options[0] / options[1] > MOST_WINDOWS) {
    throw new AnalysisError(
      `Cannot slide a window by that: give at most its length, and at least 1/${MOST_WINDOWS} of it`,
    );
  }
  const type = T.structType([T.field("start", moment.type), T.field("end", moment.type)]);
  if (options[0] === options[1]) return call("window", [moment], type, { options });
  return generator(call("window", [moment], T.arrayType(T.structType([T.field("window", type)])), { options }), false);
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
    D.scalar(["bigint"], "timestamp", (count) => multiplyExact(count, size)),
  );

export const TIMES: D.Family = {
  ...D.aliased("now current_timestamp", now),
  localtimestamp: D.macro([], () => cast(now.resolve([], "now"), NTZ)),
  current_timezone: D.prepared([], "string", (_, { timeZone }) => () => timeZone),
  to_date: parsing(T.DATE),
  try_to_date: parsing(T.DATE, true),
  ...D.aliased("to_timestamp to_timestamp_ltz", parsing(T.TIMESTAMP)),
  to_timestamp_ntz: parsing(NTZ),
  try_to_timestamp: parsing(T.TIMESTAMP, true),
  ...D.aliased("unix_timestamp to_unix_timestamp", unixTimestamp),
  date_format: formatting(["timestamp", "string"], 1),
  from_unixtime: formatting(["bigint", "string?"], C.MICROS_PER_SECOND),
  unix_seconds: countOf(C.MICROS_PER_SECOND),
  unix_millis: countOf(1000),
  unix_micros: countOf(1),
  timestamp_seconds: D.macro(
    ["any"],
    (arg) => cast(T.isNumeric(arg.type) ? arg : coerce("timestamp_seconds", arg, T.DOUBLE), T.TIMESTAMP),
  ),
  timestamp_millis: fromCount(1000),
  timestamp_micros: fromCount(1),
  from_utc_timestamp: shifting("toLocal"),
  to_utc_timestamp: shifting("fromLocal"),
  convert_timezone: D.generic(
    ["string", "any", "any?"],
    (name, ...args) => ({
      type: NTZ,
      args: args.map((arg, i) => coerce(name, arg, i < args.length - 1 ? T.STRING : NTZ)),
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
        const [unit, [days, inDay]] = [usual(written), C.splitMicros(C.toLocal(micros, timeZone))];
        const size = UNITS.get(unit)?.[2];
        if (size) return addExact(micros, 0 - inDay % size);
        const first = unit === "day" ? days : truncateDays(days, unit);
        return first === undefined ? null : C.fromLocal(C.microsOf(first), timeZone);
      };
    }),
  ),
  ...D.aliased("timestampadd timestamp_add", timestampAdd),
  ...D.aliased("timestampdiff timestamp_diff", timestampDiff),
  ...D.aliased(
    "date_add dateadd",
    orWithUnit(
      D.vectorized(operating("+"), D.scalar(["date", "int"], "date", (days, count) => days + count)),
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
  ...D.aliased("make_timestamp make_timestamp_ltz", making(T.TIMESTAMP)),
  make_timestamp_ntz: making(NTZ),
  try_make_timestamp: D.trying(making(T.TIMESTAMP)),
  make_interval: D.scalar(
    ["int?", "int?", "int?", "int?", "int?", "int?", "double?"],
    "interval",
    (
      years = 0,
      months = 0,
      weeks = 0,
      days = 0,
      hours = 0,
      minutes = 0,
      seconds = 0,
    ) => [12 * years + months, 7 * weeks + days, hours * 3600e6 + minutes * 60e6 + Math.round(seconds * 1e6)],
  ),
  make_dt_interval: D.scalar(
    ["int?", "int?", "int?", "double?"],
    "interval",
    (
      days = 0,
      hours = 0,
      minutes = 0,
      seconds = 0,
    ) => [0, days, hours * 3600e6 + minutes * 60e6 + Math.round(seconds * 1e6)],
  ),
  make_ym_interval: D.scalar(["int?", "int?"], "interval", (years = 0, months = 0) => [12 * years + months, 0, 0]),
  window: {
    ...D.macro(["any", "any", "any?", "any?"], timeWindow),
    kernel({ options }) {
      const [length, slide, offset] = options as number[];
      return (micros) => {
        const windows = [];
        let start = addExact(multiplyExact(divideExact(addExact(micros, -offset), slide, "floor"), slide), offset);
        for (; addExact(start, length) > micros; start = addExact(start, -slide)) {
          windows.push([[start, addExact(start, length)]]);
        }
        return length === slide ? windows[0][0] : windows;
      };
    },
  },
};

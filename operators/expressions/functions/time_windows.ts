/**
 * The spans of time that rows are grouped by. `logical_plan/time_windows.ts` plans those that are more than a function
 * of one row: windows that overlap, and sessions.
 *
 * @module
 */
import { fromLocal, MICROS_PER_DAY } from "../../../storage/columns/calendar.ts";
import { addExact, divideExact, type Exact, multiplyExact, negateExact } from "../../../storage/columns/exact.ts";
import { microsIn, parseCalendarInterval } from "../../../storage/columns/intervals.ts";
import * as T from "../../../storage/columns/types.ts";
import { MolinoError, preview } from "../../../storage/errors.ts";
import { AnalysisError } from "../../session/errors.ts";
import { cast, mismatch } from "../coerce.ts";
import { call, type Expr, literal } from "../expr.ts";
import * as K from "../kernels/times.ts";
import { ACCESS } from "./access.ts";
import { asMoment, clockZone } from "./dates.ts";
import * as D from "./definition.ts";
import { addToMicros, asCalendarInterval, resolveTimes } from "./intervals.ts";

const MOST_WINDOWS = 100_000;
const MICROS_PER_MONTH = 30.436875 * MICROS_PER_DAY;

/** The options of a call of `window`, in microseconds. */
export type WindowSizes = readonly [length: number, slide: number, offset: number];

const spanOf = (type: T.DataType) => T.structType([T.field("start", type), T.field("end", type)]);

function readDuration(written: Expr, least: number): number {
  const value = D.literalOf("window", written);
  const interval = written.type.kind === "interval_dt"
    ? [0, 0, value as Exact] as const
    : parseCalendarInterval(`${value}`);
  if (interval?.[0] === 0 && microsIn(interval) >= least) return Number(microsIn(interval));
  throw new AnalysisError(
    `Cannot use ${preview(value)} for a window: give a time such as "10 minutes", without months`,
  );
}

/** The last moment of a window. */
function timeOfWindow(window: Expr): Expr {
  const { type } = window;
  if (type.kind !== "struct" || type.fields.map(({ name }) => name).join() !== "start,end") {
    throw mismatch("window_time", window, "a window, with a start and an end");
  }
  const end = ACCESS.getfield.resolve([window, literal(1, T.INT)], "getfield");
  return resolveTimes("-", asMoment("window_time", end), literal(1, T.DAY_TO_SECOND))!;
}

function resolveMoment(name: string, arg: Expr): Expr {
  return arg.type.kind === "struct" ? timeOfWindow(arg) : asMoment(name, arg);
}

function resolveWindow(arg: Expr, length: Expr, slide = length, start?: Expr): Expr {
  const moment = resolveMoment("window", arg);
  const options = [readDuration(length, 1), readDuration(slide, 1), start ? readDuration(start, -Infinity) : 0];
  if (options[1] > options[0] || options[0] / options[1] > MOST_WINDOWS) {
    throw new AnalysisError(
      `Cannot slide a window by that: give at most its length, and at least 1/${MOST_WINDOWS} of it`,
    );
  }
  return call("window", [moment], spanOf(moment.type), { options });
}

/** The windows that hold a moment, the latest first. */
function listWindows(micros: Exact, [length, slide, offset]: WindowSizes): Exact[][] {
  const windows = [];
  let start = addExact(multiplyExact(divideExact(addExact(micros, -offset), slide, "floor"), slide), offset);
  for (; addExact(start, length) > micros; start = addExact(start, -slide)) {
    windows.push([start, addExact(start, length)]);
  }
  return windows;
}

const timeBucket = D.generic(["any", "any", "any?"], (name, size, given, origin?: Expr) => {
  if (!T.isInterval(size.type) && size.type.kind !== "void") throw mismatch(name, size, "an interval");
  const type = [given, origin].find((arg) => arg && T.isTimestamp(arg.type))?.type ?? T.TIMESTAMP;
  return { type, args: [size, ...[given, origin].flatMap((arg) => arg ? [cast(asMoment(name, arg), type)] : [])] };
}, ({ args, type }, { timeZone }) => {
  const zone = clockZone(type, timeZone);
  const epoch = fromLocal(0, zone);
  const sizeType = args[0].type;
  return (size, micros, origin = epoch) => {
    if (size <= 0) throw new MolinoError("Cannot make buckets of no length, or less: give a positive interval");
    const isShort = sizeType.kind === "interval_dt" && size < MICROS_PER_DAY;
    const startOf = (n: Exact) =>
      isShort
        ? addExact(origin, multiplyExact(size, n))
        : addToMicros(origin, asCalendarInterval(multiplyExact(size, n), sizeType), zone);
    const length = sizeType.kind === "interval_ym" ? multiplyExact(size, MICROS_PER_MONTH) : size;
    let n = addExact(divideExact(addExact(micros, negateExact(origin)), length, "floor"), 1);
    while (startOf(n) > micros) n = addExact(n, -1);
    return startOf(n);
  };
});

export const TIME_WINDOWS: D.Family = {
  window: {
    ...D.macro(["any", "any", "any?", "any?"], resolveWindow),
    vectorize: K.findingWindows,
    kernel: ({ options }) => (micros) => {
      const [window, ...others] = listWindows(micros, options as WindowSizes);
      if (others.length === 0) return window;
      throw new MolinoError("Cannot use windows that overlap here: select them as a column first, or group by them");
    },
  },
  /** All windows of a moment, each as a row's one column. */
  sliding_windows: D.internal(({ options }) => (micros) =>
    listWindows(micros, options as WindowSizes).map((window) => [window])
  ),
  /** The session of one row by itself. */
  session_window: {
    ...D.macro(["any", "any"], (arg, gap) => {
      const start = resolveMoment("session_window", arg);
      const end = resolveTimes("+", start, T.isInterval(gap.type) ? gap : cast(gap, T.INTERVAL))!;
      return call("session_window", [start, end], spanOf(start.type));
    }),
    kernel: () => (start, end) => [start, end],
  },
  window_time: D.macro(["any"], timeOfWindow),
  time_bucket: timeBucket,
};

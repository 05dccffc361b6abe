/**
 * Dates and timestamps on vectors: their parts, their zones and their usual text.
 *
 * @module
 */
import { MICROS_PER_DAY } from "../../../storage/columns/calendar.ts";
import { DATE } from "../../../storage/columns/types.ts";
import type { Vector } from "../../../storage/columns/vector.ts";
import { defineKernel } from "../../../storage/kernels/heap.ts";
import { computeExact, computeWith } from "./arithmetic.ts";
import { KERNEL_WASM } from "./calendar_wasm.ts";
import type { Workspace } from "./workspace.ts";
import { type Spans, tablesOfZone } from "./zones.ts";

/** The exports of calendar.as, which says what each does. */
interface Exports {
  extract(part: number, days: number, count: number, out: number, deferred: number): void;
  addMonths(days: number, months: number, count: number, out: number, deferred: number): void;
  shift(moments: number, spans: number, size: number, count: number, out: number, deferred: number): void;
  format(moments: number, steps: number, size: number, count: number, out: number, deferred: number): void;
  parse(
    texts: number,
    steps: number,
    size: number,
    mayEnd: boolean,
    isUtc: boolean,
    count: number,
    out: number,
    deferred: number,
  ): void;
}

const kernel: () => Exports = defineKernel(KERNEL_WASM);

const PARTS = [
  ..."year quarter month day dayofyear dayofweek dayofweek_iso weekday weekofyear yearofweek".split(" "),
  ..."start_of_year start_of_quarter start_of_month start_of_week end_of_month".split(" "),
];

/** A pattern of fixed width, as calendar.as reads it. */
export type Steps = Int32Array;

/** The most bytes that one step writes. */
const STEP_BYTES = 7;

export function isDatePart(part: string): boolean {
  return PARTS.includes(part);
}

export function extractPart(work: Workspace, days: Vector, part: string): Vector {
  return work.fixed("int32", ({ data }) => {
    kernel().extract(PARTS.indexOf(part), work.stage(days).data, work.length, data, work.deferred);
  });
}

export function addMonthsToDays(work: Workspace, days: Vector, months: Vector): Vector {
  return work.fixed("int32", ({ data }) => {
    kernel().addMonths(work.load(days), work.load(months), work.length, data, work.deferred);
  });
}

export function toLocalMicros(work: Workspace, instants: Vector, zone: string): Vector {
  return zone === "UTC" ? instants : shift(work, instants, tablesOfZone(zone).toLocal);
}

export function fromLocalMicros(work: Workspace, readings: Vector, zone: string): Vector {
  return zone === "UTC" ? readings : shift(work, readings, tablesOfZone(zone).fromLocal);
}

/** The day that the clocks of `zone` show. */
export function microsToDays(work: Workspace, micros: Vector, zone: string): Vector {
  return computeWith(work, toLocalMicros(work, micros, zone), "/", MICROS_PER_DAY, DATE);
}

/** When each day begins in `zone`. */
export function daysToMicros(work: Workspace, days: Vector, zone: string): Vector {
  return fromLocalMicros(work, computeWith(work, days, "*", MICROS_PER_DAY), zone);
}

/** Goes back to when the clocks of `zone` last showed a multiple of `size`, which divides an hour. */
export function truncateMicros(work: Workspace, micros: Vector, size: number, zone: string): Vector {
  const excess = computeWith(work, toLocalMicros(work, micros, zone), "pmod", size);
  return computeExact(work, { operation: "-", type: { kind: "timestamp" } }, micros, excess);
}

/** Nothing for a pattern with names, zones or fields of varying width. */
export function compileSteps(pattern: string): Steps | undefined {
  const steps: number[] = [];
  const seen = new Set<string>();
  for (const [text, quoted, letter] of pattern.matchAll(/'([ -&(-~]+)'(?!')|([a-zA-Z])\2*|[^]/g)) {
    if (/^(yyyy|MM|dd|HH|mm|ss|S{1,6})$/.test(text) && !seen.has(letter)) {
      seen.add(letter);
      steps.push(text.length << 8 | text.charCodeAt(0));
    } else if (quoted ?? /^[-/:., _]$/.test(text)) {
      steps.push(...Array.from(quoted ?? text, (character) => character.charCodeAt(0)));
    } else {
      return undefined;
    }
  }
  return Int32Array.from(steps);
}

export const DATE_STEPS: Steps = compileSteps("yyyy-MM-dd")!;

/** With a point and as many digits of the second as it needs. */
export const TIMESTAMP_STEPS: Steps = Int32Array.of(
  ...compileSteps("yyyy-MM-dd HH:mm:ss")!,
  6 << 8 | "f".charCodeAt(0),
);

export function formatReadings(work: Workspace, readings: Vector, steps: Steps): Vector {
  return work.bytes("text", work.length * steps.length * STEP_BYTES, ({ address }) => {
    const { data } = work.stage(readings);
    kernel().format(data, work.region.load(steps), steps.length, work.length, address, work.deferred);
  });
}

/** Instants, from the readings of the clocks of `zone`. */
export function parseMicros(work: Workspace, texts: Vector, steps: Steps, zone: string): Vector {
  const readings = work.fixed("int64", ({ data }) => {
    const pattern = [work.region.load(steps), steps.length, steps === TIMESTAMP_STEPS] as const;
    kernel().parse(work.load(texts), ...pattern, zone === "UTC", work.length, data, work.deferred);
  });
  return fromLocalMicros(work, readings, zone);
}

function shift(work: Workspace, moments: Vector, spans: Spans): Vector {
  return work.fixed("int64", ({ data }) => {
    const table = work.region.load(spans);
    kernel().shift(work.stage(moments).data, table, spans.length >> 1, work.length, data, work.deferred);
  });
}

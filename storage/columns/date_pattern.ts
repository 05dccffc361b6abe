/**
 * Timestamps as text by Java's datetime patterns, such as `yyyy-MM-dd HH:mm:ss`, with the letters that Spark takes.
 *
 * @module
 */
import { MolinoError } from "../errors.ts";
import {
  checkedDays,
  civilOf,
  daysOf,
  fromLocal,
  MICROS_PER_SECOND,
  microsOf,
  pad,
  splitMicros,
  toLocal,
  weekdayOf,
  zoneOf,
} from "./calendar.ts";
import { type Exact, fitsBits } from "./exact.ts";

export const MONTH_NAMES: readonly string[] =
  "January February March April May June July August September October November December".split(" ");
/** From Monday on. */
export const DAY_NAMES: readonly string[] = "Monday Tuesday Wednesday Thursday Friday Saturday Sunday".split(" ");

/** The most times that each letter may be repeated. */
const LONGEST: Readonly<Record<string, number>> = {
  ...{ G: 4, y: 6, D: 3, M: 4, L: 4, d: 2, Q: 4, q: 4, E: 4, F: 1, a: 1 },
  ...{ h: 2, K: 2, k: 2, H: 2, m: 2, s: 2, S: 9, V: 2, z: 4, O: 4, X: 5, x: 5, Z: 5 },
};

/** Plain text, a run of one letter, or with a count of 0 a bracket of an optional section. */
type Piece = string | { readonly letter: string; readonly count: number };

interface Clock {
  readonly micros: Exact;
  readonly days: number;
  readonly date: readonly [year: number, month: number, day: number];
  readonly seconds: number;
  readonly fraction: number;
  /** In seconds. */
  readonly offset: number;
}

/** Writes instants as the clocks of `zone` show them. */
export function dateFormatter(pattern: string, zone: string): (micros: Exact) => string {
  const writers = piecesOf(pattern).map((piece) =>
    typeof piece === "string" ? () => piece : writerOf(piece.letter, piece.count, zone)
  );
  return (micros) => {
    const local = toLocal(micros, zone);
    const [days, inDay] = splitMicros(local);
    const offset = local === micros ? 0 : Number(BigInt(local) - BigInt(micros)) / MICROS_PER_SECOND;
    const [seconds, fraction] = [Math.floor(inDay / MICROS_PER_SECOND), inDay % MICROS_PER_SECOND];
    const clock = { micros, days, date: civilOf(days), seconds, fraction, offset };
    let text = "";
    for (const write of writers) text += write(clock);
    return text;
  };
}

/** Reads instants, in `zone` unless the text has its own. It gives undefined for text that does not fit the pattern. */
export function dateParser(pattern: string, zone: string): (text: string) => Exact | undefined {
  const pieces = piecesOf(pattern);
  const source = pieces.map((piece) =>
    typeof piece === "string" ? RegExp.escape(piece) : sourceOf(piece.letter, piece.count, pattern)
  );
  const regex = new RegExp(`^${source.join("")}$`, "i");
  const fields = pieces.filter((piece) => typeof piece !== "string").filter(({ count }) => count > 0);
  const has = (letter: string) => fields.some((field) => field.letter === letter);
  const repeatsFields = new Set(fields.map(({ letter }) => letter)).size < fields.length;
  return (text) => {
    const match = regex.exec(text);
    if (!match) return undefined;
    let [year, month, day, ofYear, hour, minute, second, fraction] = [1970, 1, 1, 0, 0, 0, 0, 0];
    let [isAfternoon, isEarlyEra, ownZone] = [false, false, zone as string | undefined];
    for (let i = 0; i < fields.length; i++) {
      const { letter, count } = fields[i], part = match[i + 1], number = +part;
      if (part === undefined) continue;
      if (letter === "y") year = count === 2 ? 2000 + number : number;
      else if (letter === "M" || letter === "L") month = count < 3 ? number : monthNamed(part);
      else if (letter === "d") day = number;
      else if (letter === "D") ofYear = number || Infinity;
      else if (letter === "H") hour = number;
      else if (letter === "K") hour = number < 12 ? number : Infinity;
      else if (letter === "h" || letter === "k") {
        const cycle = letter === "h" ? 12 : 24;
        hour = number >= 1 && number <= cycle ? number % cycle : Infinity;
      } else if (letter === "m") minute = number;
      else if (letter === "s") second = number;
      else if (letter === "S") fraction = +part.slice(0, 6).padEnd(6, "0");
      else if (letter === "a") isAfternoon = /^p/i.test(part);
      else if (letter === "G") isEarlyEra = /^b/i.test(part);
      else ownZone = zoneOf(part);
    }
    if (repeatsFields && disagrees(fields, match)) return undefined;
    if (isEarlyEra) year = 1 - year;
    const start = checkedDays(year, month, day);
    if (start === undefined || hour > 23 || minute > 59 || second > 59 || !ownZone) return undefined;
    const days = ofYear ? daysOf(year, 1, 1) + ofYear - 1 : start;
    if (ofYear && days >= daysOf(year + 1, 1, 1)) return undefined;
    const [, ownMonth, ownDay] = civilOf(days);
    if (ofYear && (has("M") && month !== ownMonth || has("d") && day !== ownDay)) return undefined;
    if (isAfternoon && hour < 12) hour += 12;
    const reading = microsOf(days, (hour * 3600 + minute * 60 + second) * MICROS_PER_SECOND + fraction);
    return fitsBits(reading, 64) ? fromLocal(reading, ownZone) : undefined;
  };
}

/** Whether a letter that the pattern has twice was given two values. */
function disagrees(fields: readonly { letter: string }[], [, ...parts]: readonly (string | undefined)[]): boolean {
  const seen = new Map<string, number>();
  return fields.some(({ letter }, i) => {
    const value = Number(letter === "S" ? `0.${parts[i]}` : parts[i]);
    return letter !== "y" && !Number.isNaN(value) && seen.getOrInsert(letter, value) !== value;
  });
}

function piecesOf(pattern: string): Piece[] {
  const pieces: Piece[] = [];
  let open = 0;
  for (const [text, quoted, letter] of pattern.matchAll(/'((?:[^']|'')*)'|([a-zA-Z])\2*|[^]/g)) {
    if (quoted !== undefined) pieces.push(quoted.replaceAll("''", "'") || "'");
    else if (letter && text.length <= LONGEST[letter] && !/^(OOO?|V)$/.test(text)) {
      pieces.push({ letter, count: text.length });
    } else if (text === "[" || text === "]" && open > 0) {
      open += text === "[" ? 1 : -1;
      pieces.push({ letter: text, count: 0 });
    } else if (!letter && !"']{}#".includes(text)) pieces.push(text);
    else throw badPattern(pattern, `${JSON.stringify(text)} means nothing in it. Put plain text in single quotes`);
  }
  return pieces.concat(new Array(open).fill({ letter: "]", count: 0 }));
}

function badPattern(pattern: string, why: string): MolinoError {
  return new MolinoError(`Cannot use the datetime pattern ${JSON.stringify(pattern)}: ${why}`);
}

function monthNamed(name: string): number {
  return MONTH_NAMES.findIndex((month) => month.toLowerCase().startsWith(name.toLowerCase())) + 1;
}

function sourceOf(letter: string, count: number, pattern: string): string {
  if (count === 0) return letter === "[" ? "(?:" : ")?";
  if ("EFQq".includes(letter)) throw badPattern(pattern, `${letter} can be written but not read. Cut that part off`);
  if (letter === "y") return count === 1 ? "([+-]?\\d{1,6})" : `(\\d{${count}}${count > 2 ? "|[+-]\\d{4,6}" : ""})`;
  if ("ML".includes(letter) && count > 2) {
    return `(${MONTH_NAMES.map((name) => count === 3 ? name.slice(0, 3) : name).join("|")})`;
  }
  if (letter === "S") return `(\\d{${count}}|\\d{1,${count}}(?!\\d))`;
  if (letter === "D") return `(\\d{${count},3})`;
  if (letter === "a") return "(AM|PM)";
  if (letter === "G") return count < 4 ? "(AD|BC)" : "(Anno Domini|Before Christ)";
  if ("XxZ".includes(letter)) return "(Z|(?:GMT)?[+-]\\d\\d(?::?\\d\\d)?)";
  return "VzO".includes(letter) ? "([\\w/:+-]+)" : `(\\d{${count},2})`;
}

function writerOf(letter: string, count: number, zone: string): (clock: Clock) => string {
  const number = (read: (clock: Clock) => number) => (clock: Clock) => pad(read(clock), count);
  const named = (name: string) => count === 4 ? name : name.slice(0, 3);
  const hour = ({ seconds }: Clock) => Math.floor(seconds / 3600);
  switch (letter) {
    case "G":
      return ({ date }) => (count < 4 ? ["BC", "AD"] : ["Before Christ", "Anno Domini"])[Number(date[0] > 0)];
    case "y":
      return ({ date: [year] }) =>
        count === 2
          ? pad(Math.abs(year) % 100)
          : `${year < 0 ? "-" : count === 4 && year > 9999 ? "+" : ""}${pad(Math.abs(year), count)}`;
    case "M":
    case "L":
      return count < 3 ? number(({ date }) => date[1]) : ({ date }) => named(MONTH_NAMES[date[1] - 1]);
    case "d":
      return number(({ date }) => date[2]);
    case "D":
      return number(({ days, date }) => days - daysOf(date[0], 1, 1) + 1);
    case "F":
      return number(({ date }) => (date[2] - 1) % 7 + 1);
    case "E":
      return ({ days }) => named(DAY_NAMES[weekdayOf(days)]);
    case "Q":
    case "q":
      return ({ date }) => {
        const quarter = Math.ceil(date[1] / 3);
        if (count < 3) return pad(quarter, count);
        return count === 3 ? `Q${quarter}` : `${["1st", "2nd", "3rd", "4th"][quarter - 1]} quarter`;
      };
    case "a":
      return (clock) => hour(clock) < 12 ? "AM" : "PM";
    case "H":
      return number(hour);
    case "k":
      return number((clock) => hour(clock) || 24);
    case "K":
      return number((clock) => hour(clock) % 12);
    case "h":
      return number((clock) => hour(clock) % 12 || 12);
    case "m":
      return number(({ seconds }) => Math.floor(seconds / 60) % 60);
    case "s":
      return number(({ seconds }) => seconds % 60);
    case "S":
      return ({ fraction }) => pad(fraction, 6).padEnd(count, "0").slice(0, count);
    case "V":
      return () => zone;
    case "z": {
      const names = new Intl.DateTimeFormat("en-US", { timeZone: zone, timeZoneName: count < 4 ? "short" : "long" });
      // Zones have no names before 1970, so a later day with the same offset stands in.
      const winter = Date.UTC(1971, 0);
      const summer = Date.UTC(1971, 6);
      const summerOffset = Number(toLocal(1000 * summer, zone)) / MICROS_PER_SECOND - summer / 1000;
      return ({ micros, offset }) => {
        const millis = micros >= 0 ? Number(micros) / 1000 : offset === summerOffset ? summer : winter;
        return names.formatToParts(millis).at(-1)!.value;
      };
    }
    default:
      return count === 0 ? () => "" : ({ offset }) => offsetText(letter, count, offset);
  }
}

function offsetText(letter: string, count: number, offset: number): string {
  const [sign, hours, minutes] = [offset < 0 ? "-" : "+", Math.abs(offset) / 3600 | 0, Math.abs(offset) / 60 % 60 | 0];
  const full = `${sign}${pad(hours)}:${pad(minutes)}`;
  const seconds = Math.abs(offset) % 60 === 0 ? "" : `:${pad(Math.abs(offset) % 60)}`;
  if (letter === "O" || letter === "Z" && count === 4) {
    return `GMT${
      offset === 0
        ? ""
        : count === 4 || seconds
        ? full + seconds
        : `${sign}${hours}${minutes ? `:${pad(minutes)}` : ""}`
    }`;
  }
  if (offset === 0 && (letter === "X" || letter === "Z" && count === 5)) return "Z";
  if (count >= 4) return count === 5 ? full + seconds : (full + seconds).replaceAll(":", "");
  if (count === 3 && letter !== "Z") return full;
  return count === 1 && letter !== "Z" && minutes === 0 ? full.slice(0, 3) : full.replace(":", "");
}

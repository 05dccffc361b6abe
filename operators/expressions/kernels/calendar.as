// Days since 1970 in the proleptic Gregorian calendar, the clocks of time zones, and their usual text.
//
// Heap slot: 24

// In the order of calendar.ts.
enum Part {
  Year, Quarter, Month, Day, DayOfYear, DayOfWeek, IsoDayOfWeek, Weekday, WeekOfYear, YearOfWeek,
  StartOfYear, StartOfQuarter, StartOfMonth, StartOfWeek, EndOfMonth,
}

const MICROS_PER_DAY: i64 = 86400000000;
const ERA: u32 = 146097;

// Years and days count from 1 March of a year so early that all are positive. Days further off than REACH are deferred.
const YEAR_SHIFT: i32 = 400 * 1000;
const DAY_SHIFT: i32 = 719468 + 146097 * 1000;
const REACH: i32 = 100000000;

@inline function isInReach(days: i32): bool {
  return <u32>(days + REACH) <= <u32>(2 * REACH);
}

@inline function daysOf(year: i32, month: i32, day: i32): i32 {
  const years = <u32>(year + YEAR_SHIFT - i32(month <= 2));
  const fromMarch = <u32>(month + 9) % 12;
  return <i32>(365 * years + years / 4 - years / 100 + years / 400 + (153 * fromMarch + 2) / 5) + day - 1 - DAY_SHIFT;
}

// The year, then 4 bits of the month, then 5 of the day.
@inline function civilOf(days: i32): i32 {
  const quarters = 4 * <u32>(days + DAY_SHIFT) + 3;
  const inCentury = quarters % ERA | 3;
  const inYear = inCentury % 1461 / 4;
  const fromMarch = (5 * inYear + 2) / 153;
  const year = <i32>(100 * (quarters / ERA) + inCentury / 1461) - YEAR_SHIFT + i32(fromMarch >= 10);
  return year << 9 | (fromMarch + 2) % 12 + 1 << 5 | inYear - (153 * fromMarch + 2) / 5 + 1;
}

@inline function weekdayOf(days: i32): i32 {
  return <u32>(days + DAY_SHIFT + 2) % 7;
}

@inline function daysInMonth(year: i32, month: i32): i32 {
  return month == 12 ? 31 : daysOf(year, month + 1, 1) - daysOf(year, month, 1);
}

@inline function partOf(part: Part, days: i32): i32 {
  if (part == Part.WeekOfYear || part == Part.YearOfWeek) days += 3 - weekdayOf(days);
  const civil = civilOf(days);
  const year = civil >> 9;
  const month = civil >> 5 & 15;
  const day = civil & 31;
  switch (part) {
    case Part.Quarter: return (month + 2) / 3;
    case Part.Month: return month;
    case Part.Day: return day;
    case Part.DayOfYear: return days - daysOf(year, 1, 1) + 1;
    case Part.DayOfWeek: return (weekdayOf(days) + 1) % 7 + 1;
    case Part.IsoDayOfWeek: return weekdayOf(days) + 1;
    case Part.Weekday: return weekdayOf(days);
    case Part.WeekOfYear: return (days - daysOf(year, 1, 1)) / 7 + 1;
    case Part.StartOfYear: return daysOf(year, 1, 1);
    case Part.StartOfQuarter: return daysOf(year, month - (month - 1) % 3, 1);
    case Part.StartOfMonth: return days - day + 1;
    case Part.StartOfWeek: return days - weekdayOf(days);
    case Part.EndOfMonth: return days - day + daysInMonth(year, month);
    default: return year;
  }
}

export function extract(part: Part, days: usize, count: u32, out: usize, deferred: usize): void {
  for (let row: u32 = 0; row < count; row++) {
    setWord(out, row, partOf(part, wordAt(days, row)));
    if (!isInReach(wordAt(days, row))) store<u8>(deferred + row, 1);
  }
}

// The same day of a later month, or that month's last.
export function addMonths(days: Argument, months: Argument, count: u32, out: usize, deferred: usize): void {
  for (let row: u32 = 0; row < count; row++) {
    const civil = civilOf(days.intAt(row));
    const total = <u32>(12 * ((civil >> 9) + YEAR_SHIFT) + (civil >> 5 & 15) - 1 + months.intAt(row));
    const year = <i32>(total / 12) - YEAR_SHIFT;
    const month = <i32>(total % 12) + 1;
    setWord(out, row, daysOf(year, month, min(civil & 31, daysInMonth(year, month))));
    if (!isInReach(days.intAt(row)) || <u32>(months.intAt(row) + 1000000) > 2000000) store<u8>(deferred + row, 1);
  }
}

// Adds to each moment the offset of its span. `spans` has `size` pairs of a start and an offset, and then the last end.
export function shift(moments: usize, spans: usize, size: u32, count: u32, out: usize, deferred: usize): void {
  let span = spans;
  for (let row: u32 = 0; row < count; row++) {
    const moment = load<i64>(moments + (row << 3));
    if (moment < load<i64>(span) || moment >= load<i64>(span, 16)) {
      span = spans;
      for (let left = size; left > 1; left -= left >> 1) {
        const middle = span + (left >> 1 << 4);
        span = select<usize>(middle, span, load<i64>(middle) <= moment);
      }
      if (moment < load<i64>(span) || moment >= load<i64>(span, 16)) store<u8>(deferred + row, 1);
    }
    store<i64>(out + (row << 3), moment + load<i64>(span, 8));
  }
}

// ---- Text

@inline function putDigits(at: usize, value: u32, width: u32): usize {
  for (let i = width; i > 0; i--, value /= 10) store<u8>(at + i - 1, 48 + value % 10);
  return at + width;
}

// A step of a pattern is a byte to write, or a letter of Java's with its width in the next 8 bits. For the letter
// `f`, it writes a point and as many digits of the second as it needs. Years outside 1 to 9999 are deferred.
export function format(moments: usize, steps: usize, size: u32, count: u32, out: Argument, deferred: usize): void {
  for (let row: u32 = 0; row < count; row++) {
    const moment = load<i64>(moments + (row << 3));
    const days = moment / MICROS_PER_DAY - i64(moment % MICROS_PER_DAY < 0);
    const inDay = <u64>(moment - days * MICROS_PER_DAY);
    const seconds = <u32>(inDay / 1000000);
    const micros = <u32>(inDay % 1000000);
    const civil = civilOf(<i32>days);
    let at = out.startOf(row);
    if (!isInReach(<i32>days) || <u32>((civil >> 9) - 1) >= 9999) store<u8>(deferred + row, 1);
    for (let i: u32 = 0; i < size; i++) {
      const letter = wordAt(steps, i) & 255;
      const width = wordAt(steps, i) >> 8;
      if (width == 0) store<u8>(at++, letter);
      else if (letter == 0x79) at = putDigits(at, civil >> 9, width); // y
      else if (letter == 0x4d) at = putDigits(at, civil >> 5 & 15, 2); // M
      else if (letter == 0x64) at = putDigits(at, civil & 31, 2); // d
      else if (letter == 0x48) at = putDigits(at, seconds / 3600, 2); // H
      else if (letter == 0x6d) at = putDigits(at, seconds / 60 % 60, 2); // m
      else if (letter == 0x73) at = putDigits(at, seconds % 60, 2); // s
      else if (letter == 0x53) at = putDigits(at, micros, 6) - 6 + width; // S
      else if (micros != 0) {
        store<u8>(at, 0x2e);
        at = putDigits(at + 1, micros, 6);
        while (load<u8>(at - 1) == 48) at--;
      }
    }
    out.close(row, at);
  }
}

// Reads what `format` writes, as the reading of a clock. With `mayEnd`, the text may end before the time of day, and a
// T may stand for a space. With `isUtc`, a Z may follow the seconds. Any other row is deferred.
export function parse(texts: Argument, steps: usize, size: u32, mayEnd: bool, isUtc: bool, count: u32, out: usize, deferred: usize): void {
  for (let row: u32 = 0; row < count; row++) {
    let end = texts.endOf(row);
    let at = texts.startOf(row);
    if (mayEnd && isUtc && end - at > 19 && load<u8>(end - 1) == 0x5a) end--;
    let year = 1970;
    let month = 1;
    let day = 1;
    let inDay: i64 = 0;
    let isValid = true;
    for (let i: u32 = 0; i < size && isValid; i++) {
      const letter = wordAt(steps, i) & 255;
      let width = wordAt(steps, i) >> 8;
      if (at == end && (width == 0 ? mayEnd && letter == 0x20 : letter == 0x66)) break;
      if (width == 0) {
        isValid = load<u8>(at) == letter || mayEnd && letter == 0x20 && load<u8>(at) == 0x54;
        at++;
        continue;
      }
      if (letter == 0x66) { // f
        isValid = load<u8>(at++) == 0x2e;
        width = min(<u32>(end - at), 6);
      }
      let value: i32 = 0;
      for (let j: u32 = 0; j < width; j++) {
        const digit = <u32>load<u8>(at++) - 48;
        isValid = isValid && digit < 10;
        value = 10 * value + digit;
      }
      if (letter == 0x79) year = value;
      else if (letter == 0x4d) month = value;
      else if (letter == 0x64) day = value;
      else if (letter == 0x53 || letter == 0x66) {
        for (; width < 6; width++) value *= 10;
        inDay += value;
      } else {
        isValid = isValid && value < (letter == 0x48 ? 24 : 60);
        inDay += <i64>value * (letter == 0x48 ? 3600 : letter == 0x6d ? 60 : 1) * 1000000;
      }
    }
    isValid = isValid && at == end && year > 0 && <u32>(month - 1) < 12 && day >= 1 && day <= daysInMonth(year, month);
    store<i64>(out + (row << 3), isValid ? <i64>daysOf(year, month, day) * MICROS_PER_DAY + inDay : 0);
    if (!isValid) store<u8>(deferred + row, 1);
  }
}

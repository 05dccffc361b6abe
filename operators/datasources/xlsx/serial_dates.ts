/**
 * Excel's dates, which are numbers of days. Here a `Date` stands for the reading of a clock that it has in UTC.
 *
 * @module
 */

export const MILLIS_PER_DAY = 86_400_000;

/** The number of the first day of 1970, in a workbook that counts from 1900 and in one that counts from 1904. */
const EPOCH = 25_569, EPOCH_1904 = 24_107;

/** Excel counts a leap day in 1900, so its numbers are off by one before this, which is the first of March. */
export const FIRST_TRUE_SERIAL = 61;

export function toSerial(date: Date): number {
  return EPOCH + date.getTime() / MILLIS_PER_DAY;
}

/** A time with no day is on the last of 1899. Nothing for a number that is no date. */
export function fromSerial(serial: number, countsFrom1904: boolean): Date | undefined {
  const days = countsFrom1904 ? serial - EPOCH_1904 : serial - EPOCH + (serial < FIRST_TRUE_SERIAL ? 1 : 0);
  const date = new Date(Math.round(days * MILLIS_PER_DAY));
  return serial >= 0 && date.getUTCFullYear() <= 9999 ? date : undefined;
}

import assert from "node:assert/strict";
import {
  addMonths,
  civilOf,
  daysOf,
  formatTimestamp,
  parseTimestamp,
  weekdayOf,
} from "../../../storage/columns/calendar.ts";
import { dateFormatter, dateParser } from "../../../storage/columns/date_pattern.ts";
import * as X from "../../../storage/columns/exact.ts";
import { formatterOf, parserOf } from "../../../storage/columns/text.ts";
import * as T from "../../../storage/columns/types.ts";
import { fc } from "../../support/fast_check.ts";

const around = (middle: bigint) => fc.bigInt(middle - 9n, middle + 9n);
const wholes = fc.oneof(
  around(0n),
  around(2n ** 53n),
  around(-(2n ** 53n)),
  around(94_906_265n),
  fc.bigInt(-(10n ** 30n), 10n ** 30n),
);
/** From 1906 to 2286, which is past 2^53. */
const instants = fc.bigInt(-2n * 10n ** 15n, 10n ** 16n).map(X.exact);

Deno.test("exact arithmetic equals that of bigints, on both sides of 2^53", async () => {
  await fc.assert(
    fc.property(wholes, wholes, (a, b) => {
      const [x, y] = [X.exact(a), X.exact(b)];
      assert.equal(X.addExact(x, y), X.exact(a + b));
      assert.equal(X.multiplyExact(x, y), X.exact(a * b));
      if (b === 0n) return;
      assert.equal(X.remainderExact(x, y), X.exact(a % b));
      assert.equal(X.divideExact(x, y, "zero"), X.exact(a / b));
      assert.equal(X.divideExact(x, y, "floor"), X.exact((a - (a % b + b) % b) / b));
      assert.equal(X.divideExact(x, y, "up"), X.exact(2n * a / b - a / b));
    }),
    { numRuns: 2000 },
  );
});

Deno.test("the calendar equals Temporal's", async () => {
  const epoch = new Temporal.PlainDate(1970, 1, 1);
  await fc.assert(
    fc.property(fc.integer({ min: -1e6, max: 1e6 }), fc.integer({ min: -50, max: 50 }), (days, months) => {
      const date = epoch.add({ days });
      assert.deepEqual(civilOf(days), [date.year, date.month, date.day]);
      assert.equal(daysOf(date.year, date.month, date.day), days);
      assert.equal(weekdayOf(days) + 1, date.dayOfWeek);
      assert.equal(addMonths(days, months), date.add({ months }).since(epoch).days);
    }),
    { numRuns: 1000 },
  );
});

Deno.test("a value that is cast to text is cast back to itself", async () => {
  const typed = <V>(type: T.DataType, values: fc.Arbitrary<V>) => fc.tuple(fc.constant(type), values);
  const values = fc.oneof(
    typed(T.DOUBLE, fc.double()),
    typed({ kind: "float" }, fc.float()),
    typed(T.BIGINT, fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n).map(X.exact)),
    typed(T.decimalType(38, 7), wholes.map(X.exact)),
    typed(T.DATE, fc.integer({ min: -1e6, max: 4e6 })),
    typed(T.TIMESTAMP, instants),
  );
  await fc.assert(
    fc.property(
      values,
      ([type, value]) => assert.equal(parserOf(type, "UTC")!(formatterOf(type, "UTC")(value as never)), value),
    ),
    { numRuns: 2000 },
  );
});

Deno.test("a datetime pattern reads what it writes, and agrees with a cast", async () => {
  const patterns = fc.constantFrom(
    "yyyyMMddHHmmssSSSSSSZ",
    "d MMMM y 'at' h:m:s.SSSSSS a XXX",
    "yyyy-DDD kk:mm[:ss.SSSSSS] VV",
  );
  await fc.assert(
    fc.property(instants, patterns, fc.constantFrom("UTC", "+05:30", "-08:00"), (micros, pattern, zone) => {
      assert.equal(dateParser(pattern, "Asia/Tokyo")(dateFormatter(pattern, zone)(micros)), micros);
      const text = dateFormatter("yyyy-MM-dd HH:mm:ss.SSSSSS", zone)(micros);
      assert.equal(parseTimestamp(text, zone), micros);
      assert.ok(text.startsWith(formatTimestamp(micros, zone)));
    }),
  );
  assert.equal(dateParser("dd/MM/yyyy", "UTC")("30/02/2024"), undefined);
  assert.throws(() => dateFormatter("YYYY-MM", "UTC"), /"YYYY" means nothing in it/);
});

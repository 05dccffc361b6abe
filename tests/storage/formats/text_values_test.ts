import assert from "node:assert/strict";
import { isUtf8 } from "node:buffer";
import * as T from "../../../storage/columns/types.ts";
import { DATE_ORDERS } from "../../../storage/formats/csv/column_reader.ts";
import { STANDARD } from "../../../storage/formats/csv/dialect.ts";
import { Kernel, TEXT } from "../../../storage/formats/csv/kernel.ts";
import { Scanner } from "../../../storage/formats/csv/scanner.ts";
import { conversionOf, type Notation, type Spelling } from "../../../operators/expressions/csv/conversion.ts";
import { fc } from "../../support/fast_check.ts";

const SPELLING: Spelling = { nullValue: "", specials: [], zone: "UTC" };

/** Holds the kernel against the conversion of each text by itself, and says how many texts it left to that. */
function compare(texts: string[], type: T.DataType, spelling = SPELLING, notation: Notation = STANDARD): number {
  const model = conversionOf(type, spelling, notation);
  using scanner = new Scanner(
    { ...STANDARD, ...notation, separator: "|" },
    2,
    2,
    (bytes) => new TextDecoder().decode(bytes),
  );
  let left = 0;
  const convert = (cell: string | null) => (left++, model.convert(cell) ?? null);
  const block = scanner.push(new TextEncoder().encode(texts.map((text) => `${text}|1\n`).join("")));
  assert.deepEqual(
    block!.regular!.column(0, { ...model, convert })!.toArray(),
    texts.map((text) => model.convert(text) ?? null),
  );
  return left;
}

const some = (text: fc.Arbitrary<string>) => fc.array(text, { minLength: 1, maxLength: 200, size: "max" });
const digits = (least: number, most: number) =>
  fc.string({ unit: fc.constantFrom(..."0123456789"), minLength: least, maxLength: most, size: "max" });
const joined = (...parts: fc.Arbitrary<string>[]) => fc.tuple(...parts).map((parts) => parts.join(""));
const pair = (most: number) => fc.nat(most).map((number) => String(number).padStart(2, "0"));
const oneOf = fc.constantFrom<string[]>;

Deno.test("the kernel reads doubles of up to 19 digits as Number() does, and leaves hardly any", async () => {
  const long = joined(oneOf("", "-"), digits(1, 4), oneOf("."), digits(10, 15), oneOf("", "", "e-3", "E+2"));
  await fc.assert(fc.property(some(long), (texts) => compare(texts, T.DOUBLE) <= 1), { numRuns: 200 });
  const halfway = fc.bigInt(2n ** 52n, 2n ** 53n).map((whole) => `${whole}.5`);
  const any = fc.oneof(halfway, fc.double().map(String), joined(oneOf("0."), oneOf("", "0000"), digits(1, 22)));
  await fc.assert(fc.property(some(any), (texts) => void compare(texts, T.DOUBLE)));
});

Deno.test("the kernel reads whole numbers and decimals up to the edges of their types", async () => {
  const edge = fc.tuple(fc.constantFrom(7n, 15n, 31n, 63n, 64n), fc.bigInt(-2n, 2n)).map(([bits, by]) =>
    `${2n ** bits + by}`
  );
  const text = joined(oneOf("", "-"), fc.oneof(edge, digits(1, 21), joined(digits(0, 17), oneOf("."), digits(0, 4))));
  const type = fc.constantFrom<T.DataType>(
    { kind: "smallint" },
    T.INT,
    T.BIGINT,
    T.decimalType(18, 2),
    T.decimalType(30, 3),
  );
  await fc.assert(fc.property(some(text), type, (texts, type) => void compare(texts, type)));
  assert.equal(compare(["9223372036854775807", "-12", "0"], T.BIGINT), 0);
});

Deno.test("the kernel takes marks between thousands only where they belong", async () => {
  const text = joined(
    oneOf("", "-"),
    digits(1, 4),
    ...Array(3).fill(fc.oneof(oneOf(""), joined(oneOf(".", ","), digits(2, 4)))),
  );
  const notation = fc.constantFrom<Notation>({ point: ",", thousands: "." }, { point: ".", thousands: "," });
  const type = fc.constantFrom(T.DOUBLE, T.BIGINT);
  await fc.assert(
    fc.property(some(text), type, notation, (texts, type, own) => void compare(texts, type, SPELLING, own)),
  );
  assert.equal(compare(["1.234.567,5"], T.DOUBLE, SPELLING, { point: ",", thousands: "." }), 0);
});

Deno.test("the kernel reads dates and timestamps as the casts do, in every order and zone", async () => {
  const year = oneOf("0000", "1900", "1969", "2000", "2023", "2024", "9999");
  const date = oneOf("-", "-", "/", ".").chain((mark) =>
    fc.oneof(
      joined(year, oneOf(mark), pair(13), oneOf(mark), pair(32)),
      joined(pair(32), oneOf(mark), pair(13), oneOf(mark), year),
    )
  );
  const seconds = fc.oneof(oneOf(""), joined(oneOf(":"), pair(60), oneOf("", ".", ".5", ".123456789")));
  const zone = oneOf("", "", "Z", "+01:00", "-0330", "+05", " UTC", "x");
  const time = joined(oneOf(" ", "T", "_"), pair(24), oneOf(":", ":", "."), pair(60), seconds, zone);
  const changes = oneOf("2024-03-31 02:30:00", "2024-10-27 02:30:00", "1900-12-31 23:50:00");
  const type = fc.constantFrom<T.DataType>(T.DATE, T.TIMESTAMP, { kind: "timestamp_ntz" });
  const spelling = fc.record({ zone: oneOf("UTC", "Europe/Madrid"), dateOrder: fc.constantFrom(...DATE_ORDERS) });
  const text = fc.oneof(date, joined(date, time), joined(date, time), changes);
  await fc.assert(
    fc.property(some(text), type, spelling, (texts, type, own) => void compare(texts, type, { ...SPELLING, ...own })),
  );
  assert.equal(compare(["2024-02-29 23:59:59.25", "1999-01-01T00:00+01:00", "2001-02-03"], T.TIMESTAMP), 0);
});

Deno.test("isUtf8() agrees with Node's", async () => {
  const edges = [
    0x41,
    0x7f,
    0x80,
    0x8f,
    0x90,
    0x9f,
    0xa0,
    0xbf,
    0xc0,
    0xc2,
    0xdf,
    0xe0,
    0xed,
    0xef,
    0xf0,
    0xf4,
    0xf5,
    0xff,
  ];
  using kernel = new Kernel(STANDARD);
  const agrees = (text: string, odd: number[], after: string) => {
    const bytes = Uint8Array.of(...new TextEncoder().encode(text), ...odd, ...new TextEncoder().encode(after));
    return kernel.exports.isUtf8(TEXT, kernel.load([bytes])) === Number(isUtf8(bytes));
  };
  const text = fc.string({ unit: "binary" });
  await fc.assert(fc.property(text, fc.array(fc.constantFrom(...edges), { maxLength: 4 }), text, agrees), {
    numRuns: 20_000,
  });
});

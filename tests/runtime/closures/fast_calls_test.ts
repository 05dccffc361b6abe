import assert from "node:assert/strict";
import { parseDecimal, splitText } from "../../../runtime/closures/fast_calls.ts";
import { anyText } from "../../support/engine.ts";
import { fc } from "../../support/fast_check.ts";

Deno.test("splitText() equals split()", async () => {
  const dense = fc.string({ unit: fc.constantFrom("a", ";"), size: "medium" });
  const separator = fc.oneof(anyText.map((text) => text.slice(0, 2)), dense).filter((text) => text !== "");
  await fc.assert(
    fc.property(
      fc.oneof(anyText, dense),
      separator,
      (text, by) => assert.deepEqual(splitText(text, by), text.split(by)),
    ),
    { numRuns: 20_000 },
  );
});

Deno.test("splitText() leaves anything but a string to its own method", () => {
  assert.deepEqual(splitText({ split: (by: string) => [by] } as never, ";"), [";"]);
  assert.throws(() => splitText(null as never, ";"), TypeError);
});

Deno.test("parseDecimal() equals parseFloat()", async () => {
  const input = fc.oneof(
    fc.string({ unit: fc.constantFrom(..."0123456789"), maxLength: 18, size: "max" })
      .chain((digits) => fc.nat(digits.length).map((at) => `${digits.slice(0, at)}.${digits.slice(at)}`))
      .chain((text) => fc.constantFrom(text, `-${text}`)),
    fc.string({ unit: fc.constantFrom(..."0019.-+e x/:") }),
    fc.constantFrom("-0", "-", ".", "-.", "Infinity", "999999999999999", null, undefined, 1.5, ["2"]),
  ) as fc.Arbitrary<string>;
  await fc.assert(fc.property(input, (text) => assert.equal(parseDecimal(text), parseFloat(text))), {
    numRuns: 30_000,
  });
});

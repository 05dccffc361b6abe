import assert from "node:assert/strict";
import { DriverClasses } from "../../../runtime/closures/classes.ts";
import { decodeValues } from "../../../storage/values/decoder.ts";
import { encodeValues, FRAME_BYTES, ValueEncoder } from "../../../storage/values/encoder.ts";
import { anyValue, upTo } from "../../support/engine.ts";
import { fc } from "../../support/fast_check.ts";

const classes = new DriverClasses();
const roundTrip = (values: unknown[]) => [...encodeValues(values, classes)].flatMap((f) => decodeValues(f, classes));

Deno.test("decodeValues() gives back any values", async () => {
  await fc.assert(fc.property(fc.array(anyValue), (values) => assert.deepEqual(roundTrip(values), values)), {
    numRuns: 500,
  });
});

Deno.test("ValueEncoder gives back entries, frame after frame", async () => {
  const encoder = new ValueEncoder(classes);
  const entry = fc.oneof(fc.tuple(anyValue, anyValue), anyValue.map((value) => [value, value]));
  await fc.assert(fc.property(fc.array(entry), (entries) => {
    for (const [key, value] of entries) encoder.addEntry(key, value);
    assert.deepEqual(decodeValues(encoder.finish(), classes), entries.flat());
  }));
});

Deno.test("decodeValues() shares no memory with its frame", () => {
  const values = [Uint8Array.of(1, 2), Float64Array.of(0.5), "text"];
  const [frame] = encodeValues(values, classes);
  const decoded = decodeValues(frame, classes);
  frame.fill(0);
  assert.deepEqual(decoded, values);
});

Deno.test("encodeValues() bounds its frames, and keeps many shapes apart", () => {
  const rows = upTo(20_000).map((n) => ({ [`field${n % 13}`]: n, text: "x".repeat(n % 50) }));
  assert.ok(encodeValues(rows, classes).every((frame) => frame.length < FRAME_BYTES + 200));
  assert.deepEqual(roundTrip(rows), rows);
});

Deno.test("encodeValues() refuses what is not data, and says why", () => {
  const cycle: unknown[] = [];
  cycle.push(cycle);
  class Secret {
    #pin = 1;
    pin = () => this.#pin;
  }
  assert.throws(() => roundTrip([cycle]), /holds itself, or nests more than 500/);
  assert.throws(() => roundTrip([() => 1]), /a function/);
  assert.throws(() => roundTrip([Promise.resolve()]), /a Promise: only mapPartitions awaits/);
  assert.throws(() => roundTrip([new Secret()]), /instance of Secret.*#private/);
});

import assert from "node:assert/strict";
import { expandBraces, matcherOf, splitList } from "../../../storage/files/glob.ts";
import { fc } from "../../support/fast_check.ts";

/** Pieces of globs, and the regular expression that means the same. */
const PIECES = Object.entries({
  "a": "a",
  "😀": "😀",
  ".": "\\.",
  "*": ".*",
  "?": ".",
  "\\*": "\\*",
  "[a-c]": "[a-c]",
  "[^a]": "[^a]",
  "[!b😀]": "[^b😀]",
  "[\\]*-]": "[\\]*\\-]",
  "{a,b{,c}}": "(a|b(|c))",
});

Deno.test("a glob matches what its regular expression does", async () => {
  const name = fc.string({ unit: fc.constantFrom(..."abc.*]-😀"), maxLength: 4 });
  const property = fc.property(fc.array(fc.constantFrom(...PIECES), { maxLength: 4 }), name, (pieces, name) => {
    const [glob, source] = [0, 1].map((side) => pieces.map((piece) => piece[side]).join(""));
    assert.equal(expandBraces(glob).some((one) => matcherOf(one)(name)), new RegExp(`^${source}$`, "u").test(name));
  });
  await fc.assert(property, { numRuns: 5000 });
});

Deno.test("a glob that would take for ever is answered or refused", () => {
  assert.equal(matcherOf(`${"*a".repeat(60)}b`)("a".repeat(250)), false);
  assert.throws(() => expandBraces("{a,b}".repeat(40)), /over 10000 alternatives/);
  assert.throws(() => expandBraces("{".repeat(1000)), /nest deeper than 32/);
  assert.throws(() => expandBraces("{a,b"), /never closed/);
});

Deno.test("splitList() leaves the commas of braces, sets and escapes alone", () => {
  assert.deepEqual(splitList("a{1,2},b[,],c\\,d"), ["a{1,2}", "b[,]", "c\\,d"]);
});

/**
 * Hadoop's glob patterns, as text: `*`, `?`, `[a-z]`, `[^a-z]`, `{a,b}`, and `\` before a character that means itself.
 *
 * Invariant: a match takes time in step with the pattern's length times the name's, whatever the pattern.
 *
 * @module
 */
import { preview, UsageError } from "../errors.ts";

const MOST_ALTERNATIVES = 10_000;
const DEEPEST_BRACES = 32;
/** An escaped character, a set, or any one character. */
const TOKEN = /\\.|\[[!^]?(?:\\.|[^\]\\/])+\]|./gsu;

/** Whether the text has a character that a glob gives a meaning to. */
export function isGlob(text: string): boolean {
  return /[*?[{\\]/.test(text);
}

/** Cuts a list at the commas that are outside braces and sets. */
export function splitList(list: string): string[] {
  const items = [""];
  let depth = 0;
  for (const token of tokensOf(list)) {
    if (token === "{") depth++;
    else if (token === "}" && depth > 0) depth--;
    if (token === "," && depth === 0) items.push("");
    else items[items.length - 1] += token;
  }
  return items;
}

/**
 * The patterns without braces that together match what `pattern` does.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 *
 * assert.deepEqual(expandBraces("{a,b/{c,d}}.txt"), ["a.txt", "b/c.txt", "b/d.txt"]);
 * ```
 */
export function expandBraces(pattern: string): string[] {
  const refusal = (reason: string) => new UsageError(`Cannot use the glob ${preview(pattern)}: ${reason}`);
  const open: { before: string[]; closed: string[] }[] = [];
  let current = [""];
  for (const token of tokensOf(pattern)) {
    const group = open.at(-1);
    if (token === "{") {
      if (open.push({ before: current, closed: [] }) > DEEPEST_BRACES) {
        throw refusal(`its braces nest deeper than ${DEEPEST_BRACES}`);
      }
      current = [""];
    } else if (group && (token === "," || token === "}")) {
      const { before, closed } = group;
      if (before.length * closed.push(...current) > MOST_ALTERNATIVES) {
        throw refusal(`it has over ${MOST_ALTERNATIVES} alternatives. Use * or a set such as [0-9]`);
      }
      current = token === "," ? [""] : before.flatMap((start) => closed.map((end) => start + end));
      if (token === "}") open.pop();
    } else current = current.map((start) => start + token);
  }
  if (open.length > 0) throw refusal("a { is never closed. Write \\{ for the character itself");
  return current;
}

/** A test of one name against a pattern that has no braces and no slash. */
export function matcherOf(pattern: string): (name: string) => boolean {
  const tests = tokensOf(pattern).map((token) => token === "*" ? undefined : testOf(token));
  return (name) => {
    const characters = [...name];
    // Only the latest star is ever given more: whatever an earlier one could take, this one can.
    let [next, afterStar, starEnd] = [0, -1, 0];
    for (let at = 0; at < characters.length;) {
      if (next < tests.length && !tests[next]) [afterStar, starEnd] = [++next, at];
      else if (tests[next]?.(characters[at])) [next, at] = [next + 1, at + 1];
      else if (afterStar < 0) return false;
      else [next, at] = [afterStar, ++starEnd];
    }
    return tests.slice(next).every((test) => !test);
  };
}

function testOf(token: string): (character: string) => boolean {
  if (token === "?") return () => true;
  if (token === "[" || !token.startsWith("[")) return (character) => character === unescaped(token);
  const [, negation, members] = /^\[([!^]?)(.+)\]$/s.exec(token)!;
  const code = (character: string) => unescaped(character).codePointAt(0)!;
  const ranges = Array.from(members.matchAll(/(\\?.)(?:-(\\?.))?/gsu), ([, from, to]) => [from, to ?? from].map(code));
  return (character) => ranges.some(([from, to]) => from <= code(character) && code(character) <= to) === !negation;
}

function unescaped(token: string): string {
  return token.replace(/^\\(?=.)/s, "");
}

function tokensOf(pattern: string): string[] {
  return pattern.match(TOKEN) ?? [];
}

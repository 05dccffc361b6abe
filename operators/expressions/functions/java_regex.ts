/**
 * Java's regular expressions and replacements as JavaScript's. What has no counterpart is refused, never approximated.
 *
 * The flags are not JavaScript's, which mean a little else: each token is written out for the flags in force at it.
 *
 * @module
 */
import { messageOf, MolinoError } from "../../../storage/errors.ts";

const SPACE = " \\t-\\r";
const BLANK = "\\t\\p{Zs}";
const VERTICAL = "\\n-\\r\\x85\\u2028\\u2029";
const LINE_END = "\\n\\r\\x85\\u2028\\u2029";
const WORD = "[\\p{L}\\p{Nd}\\p{Mn}_]";
const NOT_IN_CRLF = "(?!(?<=\\r)\\n)";
const AT_END = `(?=(?:\\r\\n|${NOT_IN_CRLF}[${LINE_END}])?$)`;

const ESCAPES: Readonly<Record<string, string>> = {
  ...{ s: `[${SPACE}]`, S: `[^${SPACE}]`, h: `[${BLANK}]`, H: `[^${BLANK}]`, v: `[${VERTICAL}]`, V: `[^${VERTICAL}]` },
  ...{ R: `(?:\\r\\n|[${VERTICAL}])`, A: "^", z: "$", Z: AT_END, a: "\\x07", e: "\\x1b" },
  b: `(?:(?<=${WORD})(?!${WORD})|(?<!${WORD})(?=${WORD}))`,
  B: `(?:(?<=${WORD})(?=${WORD})|(?<!${WORD})(?!${WORD}))`,
};

const POSIX: Readonly<Record<string, string>> = {
  ...{ Lower: "a-z", Upper: "A-Z", Alpha: "a-zA-Z", Digit: "0-9", Alnum: "a-zA-Z0-9", XDigit: "0-9a-fA-F" },
  ...{ ASCII: "\\x00-\\x7f", Graph: "\\x21-\\x7e", Print: "\\x20-\\x7e", Cntrl: "\\x00-\\x1f\\x7f" },
  ...{ Punct: "\\x21-\\x2f\\x3a-\\x40\\x5b-\\x60\\x7b-\\x7e", Space: SPACE, Blank: " \\t" },
};

const LETTERS = [..."abcdefghijklmnopqrstuvwxyz"];

const TOKEN =
  /\\Q[^]*?(?:\\E|$)|\\[pPx]\{[^}]*\}|\\[pP].|\\x..|\\u....|\\0[0-7]{1,3}|\\k<\w+>|\\c.|\\[^]|\[\^?|&&|\{\d+,?\d*\}|[^]/gu;

export function tokenize(pattern: string): string[] {
  return pattern.match(TOKEN) ?? [];
}

/** A global regular expression that matches what Java's does. */
export function javaRegex(pattern: string): RegExp {
  try {
    return new RegExp(translate(tokenize(pattern)), "gv");
  } catch (error) {
    const why = messageOf(error).split(": ").at(-1)!.toLowerCase();
    throw new MolinoError(
      `Cannot use the regular expression ${JSON.stringify(pattern)}: ${why}. ` +
        "Correct it, and do without possessive quantifiers, atomic groups and flags other than i, m, s, u and x",
    );
  }
}

function translate(tokens: readonly string[]): string {
  const outerFlags: string[] = [];
  let flags = "";
  let source = "";
  for (let i = 0; i < tokens.length; i++) {
    const token = tokens[i];
    if (token === "(") {
      const opening = /^\(\?(?:([imsux]*)(?:-([imsux]*))?([:)])|<?[=!]|<\w+>)/.exec(tokens.slice(i, i + 64).join(""));
      const [whole = "(", added = "", removed = "", end] = opening ?? [];
      if (end !== ")") outerFlags.push(flags);
      flags = [...flags, ...added].filter((flag) => !removed.includes(flag)).join("");
      source += end === undefined ? whole : end === ":" ? "(?:" : "";
      i += whole.length - 1;
    } else if (token === ")") {
      flags = outerFlags.pop() ?? flags;
      source += token;
    } else if (token[0] === "[") {
      const end = findClassEnd(tokens, i);
      source += translateClass(tokens.slice(i, end), flags);
      i = end - 1;
    } else if (token === "#" && flags.includes("x")) {
      while (i + 1 < tokens.length && tokens[i] !== "\n") i++;
    } else {
      source += translateToken(token, flags);
    }
  }
  return source;
}

function translateToken(token: string, flags: string): string {
  if (flags.includes("x") && /^\s$/.test(token)) return "";
  if (token === ".") return flags.includes("s") ? "[\\s\\S]" : `[^${LINE_END}]`;
  if (token === "^") return flags.includes("m") ? `(?:^|(?<=[${LINE_END}])${NOT_IN_CRLF})(?!$)` : token;
  if (token === "$") return flags.includes("m") ? `(?:$|${NOT_IN_CRLF}(?=[${LINE_END}]))` : AT_END;
  if (token.startsWith("\\Q")) {
    return Array.from(token.slice(2).replace(/\\E$/, ""), (point) => foldCase(quoted(point), flags)).join("");
  }
  if (/^\\[1-9k]/.test(token)) return flags.includes("i") ? `(?i:${token})` : token;
  if (/^([|*+?]|\{.*|\\[bBAzZR])$/.test(token)) return token[0] === "\\" ? escapeOf(token) : token;
  const atom = token[0] === "\\" ? escapeOf(token) : quoted(token);
  return /^\d$/.test(token) || token === "&&" ? atom : foldCase(atom, flags);
}

/** One character or class. Only with the flag `u` does `i` go beyond ASCII. */
function foldCase(atom: string, flags: string): string {
  if (!flags.includes("i")) return atom;
  return flags.includes("u") ? `(?i:${atom})` : `[${atom}${findOtherCases(atom)}]`;
}

/** Both cases of each ASCII letter that a class has in one. */
function findOtherCases(members: string): string {
  const regex = new RegExp(`[${members}]`, "v");
  const pairs = LETTERS.map((letter) => letter + letter.toUpperCase());
  return pairs.filter((pair) => regex.test(pair)).join("");
}

/** Past the bracket that closes the class at `start`. */
function findClassEnd(tokens: readonly string[], start: number): number {
  let depth = 0;
  for (let i = start; i < tokens.length; i++) {
    if (tokens[i][0] === "[") depth++;
    else if (tokens[i] === "]" && tokens[i - 1][0] !== "[" && --depth === 0) return i + 1;
  }
  throw new SyntaxError("a class is never closed");
}

function translateClass(tokens: readonly string[], flags: string): string {
  const isSet = (token: string) => /^(\[|&&|\\[dDwWsShHvVpP])/.test(token);
  const memberOf = (token: string) => token[0] === "\\" ? escapeOf(token) : quoted(token);
  const operands = [""];
  for (let i = 1; i < tokens.length - 1; i++) {
    const token = tokens[i];
    if (token === "&&") {
      operands.push("");
    } else if (token[0] === "[") {
      const end = findClassEnd(tokens, i);
      operands[operands.length - 1] += translateClass(tokens.slice(i, end), "");
      i = end - 1;
    } else if (!isSet(token) && tokens[i + 1] === "-" && i + 3 < tokens.length && !isSet(tokens[i + 2])) {
      operands[operands.length - 1] += `${memberOf(token)}-${memberOf(tokens[i + 2])}`;
      i += 2;
    } else if (!flags.includes("x") || !/^\s$/.test(token)) {
      operands[operands.length - 1] += memberOf(token);
    }
  }
  const members = `[${operands.map((operand) => `[${operand}]`).join("&&")}]`;
  if (!flags.includes("i")) return `${tokens[0]}${members}]`;
  return flags.includes("u") ? `(?i:${tokens[0]}${members}])` : `${tokens[0]}${members}${findOtherCases(members)}]`;
}

/** What `String.replace` takes for Java's `$1`, `${name}` and `\$`. */
export function javaReplacement(text: string, regex: RegExp): string {
  const groups = new RegExp(`${regex.source}|`, "v").exec("")!;
  return text.replace(/\\([^]?)|\$\{(\w+)\}|\$(\d*)/g, (whole, plain, name, digits: string) => {
    if (plain) return plain.replace("$", "$$$$");
    if (name && name in (groups.groups ?? {})) return `$<${name}>`;
    const size = digits?.length > 1 && Number(digits.slice(0, 2)) < groups.length ? 2 : 1;
    const group = parseInt(digits?.slice(0, size));
    if (group < groups.length) return (group === 0 ? "$&" : `$${String(group).padStart(2, "0")}`) + digits.slice(size);
    throw new MolinoError(
      `Cannot use the replacement ${JSON.stringify(text)}: ${whole} names no group. Put a backslash before a $ or a \\`,
    );
  });
}

/** Source that matches exactly this text, inside a class or outside. */
export function quoted(text: string): string {
  return text.replace(/[^\w]/gu, (point) => `\\u{${point.codePointAt(0)!.toString(16)}}`);
}

function escapeOf(token: string): string {
  const [letter, name] = [token[1], token.slice(2).replace(/[{}]/g, "")];
  if (letter === undefined) throw new SyntaxError("it ends in a backslash");
  if (letter === "Q") return quoted(token.slice(2).replace(/\\E$/, ""));
  if (letter === "0") return quoted(String.fromCharCode(parseInt(name, 8) || 0));
  if (letter === "x") return `\\u{${name}}`;
  if (letter !== "p" && letter !== "P") {
    return ESCAPES[letter] ?? (/[a-zA-Z\d]/.test(letter) ? token : quoted(token.slice(1)));
  }
  if (Object.hasOwn(POSIX, name)) return `[${letter === "P" ? "^" : ""}${POSIX[name]}]`;
  const property = name.replace(/^Is/, "");
  const isScript = /^Is[A-Z][a-z]{2,}$/.test(name) &&
    !/^(Alphabetic|Letter|Lowercase|Uppercase|Punctuation)$/.test(property);
  return `\\${letter}{${isScript ? "Script=" : ""}${property}}`;
}

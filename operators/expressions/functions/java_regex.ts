/**
 * Java's regular expressions and replacements as JavaScript's. What has no counterpart is refused, never approximated.
 *
 * @module
 */
import { messageOf, MolinoError } from "../../../storage/errors.ts";

const SPACE = " \\t-\\r", BLANK = "\\t\\p{Zs}", LINE_END = "\\n-\\r\\x85\\u2028\\u2029";
const AT_END = "(?=(?:\\r\\n|[\\n\\r])?(?-m:$))";

const ESCAPES: Readonly<Record<string, string>> = {
  ...{ s: `[${SPACE}]`, S: `[^${SPACE}]`, h: `[${BLANK}]`, H: `[^${BLANK}]`, v: `[${LINE_END}]`, V: `[^${LINE_END}]` },
  ...{ R: `(?:\\r\\n|[${LINE_END}])`, A: "(?-m:^)", z: "(?-m:$)", Z: AT_END, a: "\\x07", e: "\\x1b" },
};

const POSIX: Readonly<Record<string, string>> = {
  ...{ Lower: "a-z", Upper: "A-Z", Alpha: "a-zA-Z", Digit: "0-9", Alnum: "a-zA-Z0-9", XDigit: "0-9a-fA-F" },
  ...{ ASCII: "\\x00-\\x7f", Graph: "\\x21-\\x7e", Print: "\\x20-\\x7e", Cntrl: "\\x00-\\x1f\\x7f" },
  ...{ Punct: "\\x21-\\x2f\\x3a-\\x40\\x5b-\\x60\\x7b-\\x7e", Space: SPACE, Blank: " \\t" },
};

const TOKEN =
  /\\Q[^]*?(?:\\E|$)|\\[pPx]\{[^}]*\}|\\[pP].|\\x..|\\u....|\\0[0-7]{1,3}|\\[^]|\[\^?|&&|\{\d+,?\d*\}|[^]/gu;

export function tokenize(pattern: string): string[] {
  return pattern.match(TOKEN) ?? [];
}

/** A global regular expression that matches what Java's does. */
export function javaRegex(pattern: string): RegExp {
  const [prefix = "", flags = ""] = /^\(\?([ims]+)u?\)/.exec(pattern) ?? [];
  const tokens = tokenize(pattern.slice(prefix.length));
  let [source, depth, startsRange, isInRange] = ["", 0, false, false];
  tokens.forEach((token, i) => {
    const isFirst = depth > 0 && tokens[i - 1][0] === "[";
    const isRange = depth > 0 && token === "-" && startsRange && !/^(\]|\[|\\[dDwWsSpP])/.test(tokens[i + 1] ?? "]");
    startsRange = !isInRange && !isRange && !/^(\[|&&|\\[dDwWsShHvVpP])/.test(token);
    isInRange = isRange;
    // A class is written in two pairs of brackets, since JavaScript intersects only whole classes.
    if (token[0] === "[") [source, depth] = [`${source}${token}[`, depth + 1];
    else if (token === "]" && depth > 0 && !isFirst) [source, depth] = [`${source}]]`, depth - 1];
    else if (token[0] === "\\") source += escapeOf(token);
    else if (depth > 0) source += token === "&&" ? "]&&[" : isRange ? token : quoted(token);
    else if (token === "$" && !flags.includes("m")) source += AT_END;
    else source += token === "]" || token === "}" ? quoted(token) : token;
  });
  try {
    return new RegExp(source, `gv${flags}`);
  } catch (error) {
    const why = messageOf(error).split(": ").at(-1)!.toLowerCase();
    throw new MolinoError(
      `Cannot use the regular expression ${JSON.stringify(pattern)}: ${why}. ` +
        "Correct it, and do without possessive quantifiers, atomic groups and flags other than a leading i, m or s",
    );
  }
}

/** What `String.replace` takes for Java's `$1`, `${name}` and `\$`. */
export function javaReplacement(text: string): string {
  return text.replace(
    /\\([^])|\$\{(\w+)\}|\$(\d?)/g,
    (whole, plain, name, digit) =>
      plain ? plain.replace("$", "$$$$") : name ? `$<${name}>` : digit === "0" ? "$&" : digit ? whole : "$$",
  );
}

/** Source that matches exactly this text, inside a class or outside. */
export function quoted(text: string): string {
  return text.replace(/[^\w]/gu, (point) => `\\u{${point.codePointAt(0)!.toString(16)}}`);
}

function escapeOf(token: string): string {
  const [letter, name] = [token[1], token.slice(2).replace(/[{}]/g, "")];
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

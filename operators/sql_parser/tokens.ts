/**
 * Cuts SQL into tokens, and reads them one at a time. No word is reserved here: the grammar decides by its place.
 *
 * @module
 */
import { AnalysisError } from "../session/errors.ts";

/** How deep parentheses, subqueries and types may nest. */
export const MAX_DEPTH = 200;

export interface Token {
  /** `quoted` is a name in backticks. */
  readonly kind: "word" | "quoted" | "string" | "number" | "symbol" | "hint" | "end";
  /** Without its quotes, and with its escapes worked out. */
  readonly text: string;
  readonly start: number;
  readonly end: number;
}

/** Text that is not SQL. The message shows the line, with a caret. */
export class ParseError extends AnalysisError {
  /** The name of the error's class. */
  override name = "ParseError";
}

const TOKEN = new RegExp(
  [
    /(?<skip>\s+|--[^\n]*)/,
    /\/\*\+(?<hint>[^]*?)\*\//,
    /(?<number>(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?(?:bd|[dflsy])?(?![\p{L}\p{N}_]))/u,
    /(?<string>r'[^']*'|r"[^"]*"|'(?:[^'\\]|\\[^]|'')*'|"(?:[^"\\]|\\[^]|"")*")/,
    /(?<word>[\p{L}\p{N}_]+)/u,
    /`(?<quoted>(?:[^`]|``)*)`/,
    /(?<symbol><=>|>>>|<>|<=|>=|!=|==|\|\||::|->|=>|<<|>>|\/(?!\*)|[-+*%=<>(),.;:?\[\]{}&|^~!])/,
  ].map(({ source }) => source).join("|"),
  "iuy",
);

const ESCAPES: Record<string, string> = {
  n: "\n",
  t: "\t",
  r: "\r",
  b: "\b",
  0: "\0",
  Z: "\x1a",
  "%": "\\%",
  _: "\\_",
};

export class Tokens {
  readonly source: string;
  readonly #tokens: Token[] = [];
  #depth = 0;
  /** The place of the next token. Setting it back tries another reading. */
  position = 0;

  constructor(source: string) {
    if (typeof source !== "string") throw new ParseError(`Cannot read ${Deno.inspect(source)} as SQL: give a string`);
    this.source = source;
    for (let start = 0; start < source.length; start = TOKEN.lastIndex) {
      TOKEN.lastIndex = this.#pastComment(start);
      if (TOKEN.lastIndex > start) continue;
      const groups = TOKEN.exec(source)?.groups;
      if (!groups) {
        throw this.#errorAt(
          start,
          /['"`/]/.test(source[start]) ? "this is never closed" : "this character has no meaning",
        );
      }
      const [kind, text] = Object.entries(groups).find(([, text]) => text !== undefined)!;
      const content = kind === "string" ? unescape(text) : kind === "quoted" ? text.replaceAll("``", "`") : text;
      if (kind !== "skip") {
        this.#tokens.push({ kind: kind as Token["kind"], text: content, start, end: TOKEN.lastIndex });
      }
    }
    this.#tokens.push({ kind: "end", text: "", start: source.length, end: source.length });
  }

  peek(ahead = 0): Token {
    return this.#tokens[Math.min(this.position + ahead, this.#tokens.length - 1)];
  }

  next(): Token {
    const token = this.peek();
    this.position++;
    return token;
  }

  /** Whether these keywords, in upper case, or symbols come next. */
  sees(...texts: string[]): boolean {
    return texts.every((text, i) =>
      ["word", "symbol"].includes(this.peek(i).kind) && this.peek(i).text.toUpperCase() === text
    );
  }

  /** Like {@linkcode Tokens.sees}, and it reads past them. */
  accept(...texts: string[]): boolean {
    if (!this.sees(...texts)) return false;
    this.position += texts.length;
    return true;
  }

  /** Reads past whichever of these comes next, if one does. */
  acceptOne<Text extends string>(...texts: Text[]): Text | undefined {
    return texts.find((text) => this.accept(text));
  }

  expect(...texts: string[]): void {
    for (const text of texts) if (!this.accept(text)) throw this.expected(/^\w/.test(text) ? text : `"${text}"`);
  }

  /** Reads the `>` that closes a type, also where it is the start of `>>`. */
  expectClosingAngle(): void {
    const token = this.peek();
    if (token.kind !== "symbol" || !/^>>+$/.test(token.text)) return this.expect(">");
    this.#tokens.splice(this.position++, 1, { ...token, text: ">" }, {
      ...token,
      text: token.text.slice(1),
      start: token.start + 1,
    });
  }

  expectEnd(): void {
    if (this.peek().kind !== "end") throw this.expected("the end");
  }

  name(what = "a name"): string {
    if (this.peek().kind === "word" || this.peek().kind === "quoted") return this.next().text;
    throw this.expected(what);
  }

  /** One or more items, with commas between. */
  list<T>(item: () => T): T[] {
    const items = [item()];
    while (this.accept(",")) items.push(item());
    return items;
  }

  inParentheses<T>(read: () => T): T {
    this.expect("(");
    const result = this.nested(read);
    this.expect(")");
    return result;
  }

  /** Reads something that may hold its own kind, within the limit of depth. */
  nested<T>(read: () => T): T {
    try {
      if (++this.#depth > MAX_DEPTH) throw this.error(`it nests more than ${MAX_DEPTH} levels deep`);
      return read();
    } finally {
      this.#depth--;
    }
  }

  expected(what: string): ParseError {
    const { kind, start, end } = this.peek();
    return this.error(
      `expected ${what}, and found ${kind === "end" ? "the end" : this.source.slice(start, Math.min(end, start + 40))}`,
    );
  }

  error(problem: string, token: Token = this.peek()): ParseError {
    return this.#errorAt(token.start, problem);
  }

  /** Where the block comment at `start` ends, if there is one. Comments nest. */
  #pastComment(start: number): number {
    if (!this.source.startsWith("/*", start) || this.source[start + 2] === "+") return start;
    const marks = /\/\*|\*\//g;
    marks.lastIndex = start;
    for (let depth = 0, mark; (mark = marks.exec(this.source));) {
      if ((depth += mark[0] === "/*" ? 1 : -1) === 0) return marks.lastIndex;
    }
    throw this.#errorAt(start, "this is never closed");
  }

  #errorAt(offset: number, problem: string): ParseError {
    const before = this.source.slice(0, offset).split("\n");
    const [lead, rest] = [before.at(-1)!.slice(-80), this.source.slice(offset, offset + 40).split("\n")[0]];
    const place = `line ${before.length}, column ${before.at(-1)!.length + 1}`;
    return new ParseError(
      `Cannot read the SQL at ${place}: ${problem}\n  ${lead}${rest}\n  ${lead.replace(/[^\t]/g, " ")}^`,
    );
  }
}

function unescape(quoted: string): string {
  if (/^r/i.test(quoted)) return quoted.slice(2, -1);
  return quoted.slice(1, -1).replace(
    /\\u([\da-fA-F]{4})|\\U([\da-fA-F]{8})|\\([0-3][0-7]{2})|\\([^])|''|""/g,
    (all, unit, point, octal, letter) => {
      if (letter !== undefined) return ESCAPES[letter] ?? letter;
      if (all[0] !== "\\") return all[0] === quoted[0] ? all[0] : all;
      return String.fromCodePoint(Math.min(0x10ffff, octal ? parseInt(octal, 8) : parseInt(unit ?? point, 16)));
    },
  );
}

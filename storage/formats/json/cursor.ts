/**
 * The syntax of JSON: a place in a text, and the tokens that can be taken from there. Numbers stay text, so that
 * whoever knows their type loses no digit.
 *
 * @module
 */

/** How deep arrays and objects may be nested. */
const MAX_JSON_DEPTH = 256;

/** The departures from JSON that are accepted, by Spark's names, and whether each is by default. */
export const JSON_SYNTAX = {
  allowSingleQuotes: true,
  allowNonNumericNumbers: true,
  allowComments: false,
  allowUnquotedFieldNames: false,
  allowNumericLeadingZeros: false,
  allowBackslashEscapingAnyCharacter: false,
  allowUnquotedControlChars: false,
};

export type JsonSyntax = Readonly<Partial<typeof JSON_SYNTAX>>;

/** What comes next. `number` is also anything that is not valid. */
export type Token = "object" | "array" | "string" | "number" | "boolean" | "null" | "end";

/** What is wrong with a text, and at which of its characters. It has no stack, since a file may have millions. */
export class Malformed {
  constructor(readonly reason: string, readonly at: number) {}
}

const [QUOTE, APOSTROPHE, BACKSLASH, COMMA, COLON, SLASH, MINUS, ZERO, POINT] = codesOf(`"'\\,:/-0.`);
export const [OPEN_OBJECT, CLOSE_OBJECT, OPEN_ARRAY, CLOSE_ARRAY] = codesOf("{}[]");

const ESCAPES = new Map(
  Object.entries({ b: "\b", f: "\f", n: "\n", r: "\r", t: "\t", '"': '"', "\\": "\\", "/": "/" }),
);
const COMMENT = /\/\/[^\n\r]*|\/\*.*?\*\//sy;
const BARE_NAME = /[\p{L}\p{N}_$@#*+-]+/uy;
const NON_NUMERIC = /NaN|[+-]?Infinity|[+-]INF/y;

/** Each method that takes something throws a {@linkcode Malformed} if that is not what comes. */
export class JsonCursor {
  text = "";
  at = 0;
  /** Whether the last number had neither a fraction nor an exponent. */
  isWhole = false;
  /** The first value since `start` that was valid JSON but not of its type. */
  mismatch?: Malformed;
  #depth = 0;
  readonly #syntax: typeof JSON_SYNTAX;

  constructor(syntax: JsonSyntax = {}) {
    const given = Object.entries(syntax).filter(([name, value]) => name in JSON_SYNTAX && value !== undefined);
    this.#syntax = { ...JSON_SYNTAX, ...Object.fromEntries(given) };
  }

  start(text: string): this {
    this.text = text;
    this.at = this.#depth = 0;
    this.mismatch = undefined;
    return this;
  }

  peek(): Token {
    switch (this.#next()) {
      case 0x22:
      case 0x27:
        return "string";
      case 0x7b:
        return "object";
      case 0x5b:
        return "array";
      case 0x74:
      case 0x66:
        return "boolean";
      case 0x6e:
        return "null";
      case -1:
        return "end";
      default:
        return "number";
    }
  }

  /** Steps into the object or array that was peeked, and says whether it has a first member. */
  enter(close: number): boolean {
    if (++this.#depth > MAX_JSON_DEPTH) throw new Malformed(`it is nested over ${MAX_JSON_DEPTH} levels deep`, this.at);
    this.at++;
    return this.#next() !== close || this.more(close);
  }

  /** After a member, says whether there is another. If not, it steps out. */
  more(close: number): boolean {
    if (this.accept(COMMA)) return true;
    if (!this.accept(close)) throw this.expected(`, or ${String.fromCharCode(close)}`);
    this.#depth--;
    return false;
  }

  accept(code: number = COMMA): boolean {
    if (this.#next() !== code) return false;
    this.at++;
    return true;
  }

  /** Takes a field's name and its colon. */
  name(): string {
    const name = this.peek() === "string"
      ? this.string()
      : this.#syntax.allowUnquotedFieldNames && this.#match(BARE_NAME);
    if (typeof name !== "string") throw this.expected("a name in quotes");
    if (!this.accept(COLON)) throw this.expected(":");
    return name;
  }

  /** Takes `spelling` if exactly that comes next. It spares making a string of a name that was foreseen. */
  acceptText(spelling: string): boolean {
    this.#next();
    const { text, at } = this;
    if (at + spelling.length > text.length) return false;
    for (let i = 0; i < spelling.length; i++) if (text.charCodeAt(at + i) !== spelling.charCodeAt(i)) return false;
    this.at += spelling.length;
    return true;
  }

  /** Takes the string that was peeked. */
  string(): string {
    const { text } = this;
    const quote = text.charCodeAt(this.at);
    if (quote !== QUOTE && !this.#syntax.allowSingleQuotes) throw this.expected("a double quote");
    let value = "";
    for (let start = this.at + 1, at = start; at < text.length; at++) {
      const code = text.charCodeAt(at);
      if (code === quote) {
        this.at = at + 1;
        return value + text.slice(start, at);
      }
      if (code === BACKSLASH) {
        value += text.slice(start, at) + this.#escaped(at + 1);
        at += text[at + 1] === "u" ? 5 : 1;
        start = at + 1;
      } else if (code < 0x20 && !this.#syntax.allowUnquotedControlChars) {
        throw new Malformed("a string has a line break or a control character that is not escaped", at);
      }
    }
    throw new Malformed("a string is not closed", text.length);
  }

  /** Takes the number that was peeked, and gives its text. */
  number(): string {
    const { text, at: start } = this;
    const first = text.charCodeAt(start) === MINUS ? start + 1 : start;
    if (!isDigit(text, first)) {
      const special = this.#syntax.allowNonNumericNumbers && this.#match(NON_NUMERIC);
      if (!special) throw this.expected("a value");
      this.isWhole = false;
      return special.replace("INF", "Infinity");
    }
    const whole = this.#digits(first);
    if (whole > first + 1 && text.charCodeAt(first) === ZERO && !this.#syntax.allowNumericLeadingZeros) {
      throw new Malformed("a number has a leading zero", start);
    }
    if (this.at < text.length && text.charCodeAt(this.at) === POINT) this.#digits(this.at + 1);
    if (this.at < text.length && (text.charCodeAt(this.at) | 0x20) === 0x65) {
      this.#digits(this.at + (text[this.at + 1] === "-" || text[this.at + 1] === "+" ? 2 : 1));
    }
    this.isWhole = this.at === whole;
    return text.slice(start, this.at);
  }

  /** Takes `true`, `false` or `null`. */
  word(): boolean | null {
    if (this.acceptText("null")) return null;
    if (this.acceptText("true")) return true;
    if (this.acceptText("false")) return false;
    throw this.expected("a value");
  }

  /** Takes any value. */
  skip(): void {
    const token = this.peek();
    if (token === "object" || token === "array") {
      const close = token === "object" ? CLOSE_OBJECT : CLOSE_ARRAY;
      for (let more = this.enter(close); more; more = this.more(close)) {
        if (token === "object") this.name();
        this.skip();
      }
    } else if (token === "string") this.string();
    else if (token === "number") this.number();
    else this.word();
  }

  expected(what: string): Malformed {
    const found = this.at < this.text.length ? `found ${JSON.stringify(this.text[this.at])}` : "the text ends";
    const hint = /^\/[/*]/.test(this.text.slice(this.at, this.at + 2)) ? " (a comment needs allowComments)" : "";
    return new Malformed(`expected ${what} but ${found}${hint}`, this.at);
  }

  /** Passes over white space, and gives the code of the next character, or -1. */
  #next(): number {
    for (const { text } = this; this.at < text.length;) {
      const code = text.charCodeAt(this.at);
      if (code === 0x20 || code === 0x0a || code === 0x0d || code === 0x09) this.at++;
      else if (code !== SLASH || !this.#syntax.allowComments || !this.#match(COMMENT)) return code;
    }
    return -1;
  }

  #digits(from: number): number {
    let at = from;
    while (isDigit(this.text, at)) at++;
    this.at = at;
    if (at === from) throw this.expected("a digit");
    return at;
  }

  #match(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.at;
    const found = pattern.exec(this.text)?.[0];
    this.at += found?.length ?? 0;
    return found;
  }

  #escaped(at: number): string {
    const [letter, hex] = [this.text.charAt(at), this.text.slice(at + 1, at + 5)];
    if (letter === "u" && /^[\da-f]{4}$/i.test(hex)) return String.fromCharCode(parseInt(hex, 16));
    const standsForItself = this.#syntax.allowBackslashEscapingAnyCharacter && letter !== "u" ||
      this.#syntax.allowSingleQuotes && letter.charCodeAt(0) === APOSTROPHE;
    const character = ESCAPES.get(letter) ?? (standsForItself ? letter : undefined);
    if (character === undefined) throw new Malformed(`\\${letter} is not a valid escape`, at - 1);
    return character;
  }
}

export function codesOf(text: string): number[] {
  return Array.from(text, (character) => character.charCodeAt(0));
}

function isDigit(text: string, at: number): boolean {
  return at < text.length && (text.charCodeAt(at) - ZERO) >>> 0 < 10;
}

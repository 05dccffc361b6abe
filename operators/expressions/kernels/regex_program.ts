/**
 * Compiles the common part of Java's regular expressions to a program for regex.as.
 *
 * What a class matches is not defined here: the pattern's own translation is asked about each ASCII character. There is
 * no program for a pattern with back references, lookaround, inner flags, or a loop whose body may match nothing.
 *
 * @module
 */
import { MolinoError } from "../../../storage/errors.ts";
import { javaRegex, tokenize } from "../functions/java_regex.ts";

/**
 * - `match`: succeeds.
 * - `literal`: the `b` bytes at `a` of the data.
 * - `run`: `b` to `c` characters of the class at `a`, as many as it can. A `c` of -1 is no limit.
 * - `split`: goes on `a` bytes past the next instruction, and failing that, `b` bytes past it. `jump` has only `a`.
 * - `save`: notes the place in slot `a`.
 * - `start`, `end`, `endOfLine`: anchors. `boundary` is that of a word if `a` is 1, and else the lack of one.
 */
const CODES = ["match", "literal", "run", "split", "jump", "save", "start", "end", "endOfLine", "boundary"] as const;

type Instruction = readonly [code: typeof CODES[number], a?: number, b?: number, c?: number];

export interface Program {
  readonly instructions: Int32Array;
  readonly data: Uint8Array;
  /** Where in the data the class of a match's first byte is, unless a match may be empty. */
  readonly firsts?: number;
  readonly isAnchored: boolean;
  /** The whole match counts as one. */
  readonly groups: number;
}

/** Some instructions, whose jumps stay among them. */
interface Fragment {
  readonly code: readonly Instruction[];
  readonly mayBeEmpty: boolean;
  readonly hasGroup?: boolean;
}

const INSTRUCTION_BYTES = 16;
const MOST_INSTRUCTIONS = 2000;
const MOST_GROUPS = 32;
const DEEPEST = 50;

/** In a class, for a byte that does not tell whether its character belongs. */
const UNKNOWN = 2;

const ANCHORS: Readonly<Record<string, Instruction>> = {
  "^": ["start"],
  "\\A": ["start"],
  "\\z": ["end"],
  "$": ["endOfLine"],
  "\\Z": ["endOfLine"],
  "\\b": ["boundary", 1],
  "\\B": ["boundary", 0],
};

const QUANTIFIERS: Readonly<Record<string, string>> = { "*": "{0,}", "+": "{1,}", "?": "{0,1}" };

class Unsupported extends Error {}

/** Nothing if the pattern is wrong, or beyond these programs. */
export function compileProgram(pattern: string): Program | undefined {
  try {
    javaRegex(pattern);
    return new Compiler(pattern).compile();
  } catch (error) {
    if (error instanceof Unsupported || error instanceof MolinoError) return undefined;
    throw error;
  }
}

class Compiler {
  readonly #flags: string;
  readonly #tokens: string[];
  readonly #data: number[] = [];
  readonly #classes = new Map<string, number>();
  #groups = 1;

  constructor(pattern: string) {
    [this.#flags] = /^(\(\?[is]+\))?/.exec(pattern)!;
    this.#tokens = tokenize(pattern.slice(this.#flags.length)).reverse();
  }

  compile(): Program {
    const whole = this.#alternatives(0);
    const code: Instruction[] = [...whole.code, ["match"]];
    if (this.#tokens.length > 0) throw new Unsupported();
    const firsts = whole.mayBeEmpty ? undefined : this.#store(this.#findFirsts(code));
    return {
      instructions: Int32Array.from(code.flatMap(([name, a = 0, b = 0, c = 0]) => [CODES.indexOf(name), a, b, c])),
      data: Uint8Array.from(this.#data),
      firsts,
      isAnchored: code[0][0] === "start",
      groups: this.#groups,
    };
  }

  /** The class of the bytes that the instructions which can come first accept. */
  #findFirsts(code: readonly Instruction[]): Uint8Array {
    const firsts = new Uint8Array(256);
    const reached = new Set([0]);
    for (const place of reached) {
      const [name, a = 0, b = 0] = code[place];
      if (name === "literal") firsts[this.#data[a]] = 1;
      if (name === "run") firsts.set(firsts.map((flag, byte) => flag | Math.sign(this.#data[a + byte])));
      if (name === "split") reached.add(place + 1 + b / INSTRUCTION_BYTES);
      if (name === "split" || name === "jump") reached.add(place + 1 + a / INSTRUCTION_BYTES);
      else if (name !== "literal" && name !== "match" && (name !== "run" || b === 0)) reached.add(place + 1);
    }
    return firsts;
  }

  #accept(token: string): boolean {
    return this.#tokens.at(-1) === token && this.#tokens.pop() !== undefined;
  }

  #store(bytes: Iterable<number>): number {
    const start = this.#data.length;
    for (const byte of bytes) this.#data.push(byte);
    return start;
  }

  #alternatives(depth: number): Fragment {
    if (depth > DEEPEST) throw new Unsupported();
    const first = this.#sequence(depth);
    if (!this.#accept("|")) return first;
    const rest = this.#alternatives(depth + 1);
    return {
      code: [split(0, first.code.length + 1), ...first.code, jump(rest.code.length), ...rest.code],
      mayBeEmpty: first.mayBeEmpty || rest.mayBeEmpty,
      hasGroup: first.hasGroup || rest.hasGroup,
    };
  }

  #sequence(depth: number): Fragment {
    const parts: Fragment[] = [];
    while (this.#tokens.length > 0 && !"|)".includes(this.#tokens.at(-1)!)) {
      const part = this.#quantified(this.#atom(depth));
      const joined = parts.length > 0 ? joinLiterals(parts.at(-1)!, part) : undefined;
      if (joined) parts.pop();
      parts.push(joined ?? part);
    }
    const code = parts.flatMap((part) => part.code);
    if (code.length > MOST_INSTRUCTIONS) throw new Unsupported();
    return { code, mayBeEmpty: parts.every((part) => part.mayBeEmpty), hasGroup: parts.some((part) => part.hasGroup) };
  }

  #atom(depth: number): Fragment {
    const token = this.#tokens.pop()!;
    if (Object.hasOwn(ANCHORS, token)) return { code: [ANCHORS[token]], mayBeEmpty: true };
    if (token === "(") return this.#group(depth);
    if (/^([*+?]|&&|\{.*|\\[1-9ckQRGX].*)$/s.test(token)) throw new Unsupported();
    const plain = /^(?:\\(?=[^a-zA-Z\d])|(?![.[\\]))([^])$/u.exec(token)?.[1];
    if (plain === undefined || this.#flags.includes("i") && plain.toLowerCase() !== plain.toUpperCase()) {
      return { code: [["run", this.#classOf(this.#readClass(token)), 1, 1]], mayBeEmpty: false };
    }
    const bytes = new TextEncoder().encode(plain);
    return { code: [["literal", this.#store(bytes), bytes.length]], mayBeEmpty: false };
  }

  #group(depth: number): Fragment {
    const isCapturing = !this.#accept("?");
    if (!isCapturing && !this.#accept(":") || this.#groups === MOST_GROUPS) throw new Unsupported();
    const slot = isCapturing ? 2 * this.#groups++ : 0;
    const body = this.#alternatives(depth + 1);
    this.#accept(")");
    return isCapturing ? { ...body, code: [["save", slot], ...body.code, ["save", slot + 1]], hasGroup: true } : body;
  }

  /** The source of the class that `first` begins. */
  #readClass(first: string): string {
    let source = first;
    while (first[0] === "[" && (source === first || !this.#accept("]"))) {
      const token = this.#tokens.pop();
      if (token === undefined || token[0] === "[") throw new Unsupported();
      source += token;
    }
    return first[0] === "[" ? `${source}]` : source;
  }

  #classOf(source: string): number {
    return this.#classes.getOrInsertComputed(source, () => {
      const regex = javaRegex(`${this.#flags}${source}`);
      const has = (point: number) => Number(String.fromCharCode(point).search(regex) === 0);
      const treatsOthersAlike = !/[^\0-\x7f]|\\[pPuxhHvV0]/.test(source);
      const table = Array.from({ length: 128 }, (_, point) => has(point));
      const others = new Array<number>(128).fill(treatsOthersAlike ? has(0xe9) : UNKNOWN);
      // Some characters that begin with these bytes end a line.
      if (source === "." && !this.#flags.includes("s")) others[0xc2 - 128] = others[0xe2 - 128] = UNKNOWN;
      return this.#store([...table, ...others]);
    });
  }

  #quantified(body: Fragment): Fragment {
    const token = this.#tokens.at(-1) ?? "";
    const bounds = /^\{(\d+)(,?)(\d*)\}$/.exec(Object.hasOwn(QUANTIFIERS, token) ? QUANTIFIERS[token] : token);
    if (!bounds) return body;
    this.#tokens.pop();
    const least = Number(bounds[1]);
    const most = bounds[2] === "" ? least : bounds[3] === "" ? Infinity : Number(bounds[3]);
    return repeat(body, least, most, this.#accept("?"));
  }
}

function split(first: number, second: number): Instruction {
  return ["split", first * INSTRUCTION_BYTES, second * INSTRUCTION_BYTES];
}

function jump(distance: number): Instruction {
  return ["jump", distance * INSTRUCTION_BYTES];
}

function joinLiterals(first: Fragment, second: Fragment): Fragment | undefined {
  if (first.code.length !== 1 || second.code.length !== 1) return undefined;
  const [nameA, startA, lengthA] = first.code[0];
  const [nameB, startB, lengthB] = second.code[0];
  if (nameA !== "literal" || nameB !== "literal" || startA! + lengthA! !== startB) return undefined;
  return { code: [["literal", startA, lengthA! + lengthB!]], mayBeEmpty: false };
}

function repeat(body: Fragment, least: number, most: number, isLazy: boolean): Fragment {
  const { code, hasGroup } = body;
  const size = code.length;
  const copies = most === Infinity ? least + 1 : most;
  // Engines differ on empty rounds, and on whether a round forgets the groups of the last.
  const mayForget = hasGroup && most > 1 && code.some(([name]) => name === "split");
  if (body.mayBeEmpty || mayForget || copies * size > MOST_INSTRUCTIONS) throw new Unsupported();
  const mayBeEmpty = least === 0;
  const [name, table, , limit] = code[0];
  if (size === 1 && name === "run" && limit === 1 && !isLazy) {
    return { code: [["run", table, least, most === Infinity ? -1 : most]], mayBeEmpty };
  }
  const choose = (skipped: number) => isLazy ? split(skipped, 0) : split(0, skipped);
  const all = Array.from({ length: least }, () => code).flat();
  if (most === Infinity) all.push(choose(size + 1), ...code, jump(-size - 2));
  else for (let left = most - least; left > 0; left--) all.push(choose(left * (size + 1) - 1), ...code);
  return { code: all, mayBeEmpty, hasGroup };
}

/**
 * Reads SQL expressions, for `expr`, `selectExpr` and `filter`. The parser of queries extends it with subqueries.
 *
 * @module
 */
import { readFrame } from "./frame_parser.ts";
import { type Argument, arrangeArguments } from "./named_arguments.ts";
import { callNode, literalNode, nameNode, type Node, type WindowSpec } from "./node.ts";
import { readLiteral } from "./literal_parser.ts";
import { Tokens } from "./tokens.ts";
import { readType } from "./type_parser.ts";

/** Binary operators, from the loosest to the tightest, and the function that each is. */
const LEVELS: readonly Readonly<Record<string, string>>[] = [
  { "=": "=", "==": "=", "<>": "!=", "!=": "!=", "<": "<", "<=": "<=", ">": ">", ">=": ">=", "<=>": "<=>" },
  { "|": "|" },
  { "^": "^" },
  { "&": "&" },
  { "<<": "shiftleft", ">>": "shiftright", ">>>": "shiftrightunsigned" },
  { "+": "+", "-": "-", "||": "concat" },
  { "*": "*", "/": "/", "%": "%", DIV: "div" },
];

/** Words that end an expression, and so are never an alias that lacks its AS. */
const CLAUSE_WORDS = new Set(
  ("FROM WHERE GROUP HAVING ORDER LIMIT OFFSET UNION INTERSECT EXCEPT MINUS WINDOW QUALIFY LATERAL JOIN INNER CROSS LEFT RIGHT FULL " +
    "SEMI ANTI NATURAL ON USING SORT DISTRIBUTE CLUSTER PIVOT UNPIVOT TABLESAMPLE FOR SELECT WHEN THEN ELSE END AND OR AS")
    .split(" "),
);

/** Functions that are written with no parentheses. */
const BARE_FUNCTIONS = ["CURRENT_DATE", "CURRENT_TIMESTAMP", "CURRENT_TIME", "CURRENT_USER", "SESSION_USER"];
/** Functions whose first argument may be a unit, written as a bare word. */
const TAKE_UNITS = ["timestampadd", "timestampdiff", "timediff", "dateadd", "date_add", "datediff", "date_diff"];

/** An item of a select list: an expression, perhaps with an alias. */
export function parseExpression(text: string): Node {
  const tokens = new Tokens(text);
  const node = new ExpressionParser(tokens).item();
  tokens.expectEnd();
  return node;
}

export class ExpressionParser {
  constructor(protected readonly tokens: Tokens) {}

  item(): Node {
    const { tokens } = this;
    const arg = this.expression();
    if (tokens.sees("AS", "(")) {
      return {
        kind: "alias",
        arg,
        names: (tokens.next(), tokens.inParentheses(() => tokens.list(() => tokens.name()))),
      };
    }
    const name = this.alias();
    return name === undefined ? arg : { kind: "alias", arg, names: [name] };
  }

  expression(): Node {
    return this.tokens.nested(() => this.#junction("OR", () => this.#junction("AND", () => this.#negation())));
  }

  sortKey(): Node {
    const { tokens } = this;
    const [arg, descending] = [this.expression(), tokens.acceptOne("ASC", "DESC") === "DESC"];
    const nullsFirst = tokens.accept("NULLS", "FIRST") || !tokens.accept("NULLS", "LAST") && !descending;
    return { kind: "order", arg, descending, nullsFirst };
  }

  /** The name that follows, with or without AS, if one does. */
  protected alias(): string | undefined {
    const { kind, text } = this.tokens.peek();
    const isName = kind === "quoted" || kind === "word" && !CLAUSE_WORDS.has(text.toUpperCase());
    return this.tokens.accept("AS") || isName ? this.tokens.name("an alias") : undefined;
  }

  /**
   * A subquery in parentheses, if one comes next: as a value, after EXISTS, or after `value IN`. An expression by
   * itself has none.
   */
  protected subquery(_use: "scalar" | "exists" | "in", _value?: Node): Node | undefined {
    if (!this.tokens.sees("(", "SELECT")) return undefined;
    throw this.tokens.error("a subquery is not supported in an expression by itself. Use ctx.sql, or a join");
  }

  /** A parameter, if one comes next. An expression by itself has none. */
  protected parameter(): Node | undefined {
    return undefined;
  }

  /** The name that `IDENTIFIER(…)` stands for. It is only ever a name. */
  protected identifier(): string {
    const start = this.tokens.next();
    const node = this.tokens.inParentheses(() => this.expression());
    const name = node.kind === "parameter" ? node.arg : node;
    if (name.kind === "literal" && typeof name.value === "string") return name.value;
    throw this.tokens.error("IDENTIFIER takes a string, or a parameter that is one", start);
  }

  /** What follows OVER. */
  protected window(): WindowSpec {
    const { tokens } = this;
    return tokens.inParentheses(() => {
      const partitionBy = tokens.accept("PARTITION", "BY") || tokens.accept("DISTRIBUTE", "BY")
        ? tokens.list(() => this.expression())
        : [];
      const orderBy = tokens.accept("ORDER", "BY") || tokens.accept("SORT", "BY")
        ? tokens.list(() => this.sortKey())
        : [];
      return { partitionBy, orderBy, frame: readFrame(tokens) };
    });
  }

  #junction(word: string, operand: () => Node): Node {
    const args = [operand()];
    while (this.tokens.accept(word)) args.push(operand());
    return args.length > 1 ? { kind: "call", name: word.toLowerCase(), args } : args[0];
  }

  #negation(): Node {
    return this.tokens.acceptOne("NOT", "!")
      ? callNode("not", this.tokens.nested(() => this.#negation()))
      : this.#predicate();
  }

  #predicate(): Node {
    const { tokens } = this;
    const value = this.#binary(0);
    if (tokens.accept("IS")) return this.#negated(() => this.#test(value));
    const follows = (word: string) => tokens.sees(word) || tokens.sees("NOT", word);
    if (!["BETWEEN", "IN", "LIKE", "ILIKE", "RLIKE", "REGEXP"].some(follows)) return value;
    const isNegated = tokens.sees("NOT");
    return this.#negated(() => {
      const word = tokens.next().text.toLowerCase();
      if (word === "between") return callNode(word, value, this.#binary(1), (tokens.expect("AND"), this.#binary(1)));
      const list = () => tokens.inParentheses(() => tokens.list(() => this.expression()));
      if (word === "in") return this.subquery("in", value) ?? { kind: "call", name: word, args: [value, ...list()] };
      const name = word === "regexp" ? "rlike" : word;
      const quantifier = tokens.peek(1).text === "(" && tokens.acceptOne("ANY", "SOME", "ALL");
      if (quantifier) {
        // NOT LIKE ALL says that it is like none of them.
        return callNode(
          (quantifier === "ALL") !== isNegated ? "and" : "or",
          ...list().map((pattern) => callNode(name, value, pattern)),
        );
      }
      return callNode(name, value, this.#binary(1), ...tokens.accept("ESCAPE") ? [this.#primary()] : []);
    });
  }

  #negated(read: () => Node): Node {
    if (!this.tokens.accept("NOT")) return read();
    const node = read();
    return node.kind === "call" && node.name === "isnull" ? { ...node, name: "isnotnull" } : callNode("not", node);
  }

  #test(value: Node): Node {
    const { tokens } = this;
    if (tokens.accept("DISTINCT", "FROM")) return callNode("not", callNode("<=>", value, this.#binary(1)));
    const word = tokens.acceptOne("NULL", "UNKNOWN", "TRUE", "FALSE");
    if (!word) throw tokens.expected("NULL, TRUE, FALSE or DISTINCT FROM");
    return word === "TRUE" || word === "FALSE"
      ? callNode("<=>", value, literalNode(word === "TRUE"))
      : callNode("isnull", value);
  }

  /** Operators of this level and tighter ones, by precedence climbing. */
  #binary(loosest: number): Node {
    let left = this.#unary();
    for (;;) {
      const { kind, text } = this.tokens.peek();
      const operator = kind === "symbol" || kind === "word" ? text.toUpperCase() : "";
      const level = LEVELS.findIndex((operators) => Object.hasOwn(operators, operator));
      if (level < loosest) return left;
      this.tokens.next();
      left = callNode(LEVELS[level][operator], left, this.#binary(level + 1));
    }
  }

  #unary(): Node {
    const { tokens } = this;
    const sign = tokens.sees("-") && tokens.peek(1).kind === "number" ? undefined : tokens.acceptOne("-", "+", "~");
    if (sign) return callNode({ "-": "negative", "+": "positive", "~": "~" }[sign], tokens.nested(() => this.#unary()));
    let node = this.#primary();
    for (let mark; (mark = tokens.acceptOne("[", ".", "::", ":"));) {
      if (mark === "::") node = { kind: "cast", arg: node, type: readType(tokens), isTry: false };
      else if (mark === ":") node = callNode("variant_get", node, literalNode(readVariantPath(tokens)));
      else if (mark === ".") node = callNode("getfield", node, literalNode(tokens.name()));
      else node = callNode("getitem", node, this.expression());
      if (mark === "[") tokens.expect("]");
    }
    return node;
  }

  #primary(): Node {
    const { tokens } = this;
    const known = readLiteral(tokens) ?? this.parameter() ?? this.#lambda() ?? this.subquery("scalar");
    if (known) return known;
    if (tokens.sees("(")) {
      const items = tokens.inParentheses(() => tokens.list(() => this.#member()));
      return items.length > 1 ? callNode("struct", ...items) : items[0];
    }
    if (tokens.accept("*")) return this.#star([]);
    if (tokens.accept("CASE")) return this.#case();
    if (tokens.sees("IDENTIFIER", "(")) return nameNode(this.identifier());
    const { kind, text } = tokens.peek();
    if (kind === "word" && tokens.peek(1).text === "(" && tokens.peek(1).kind === "symbol") {
      return this.#call(tokens.next().text);
    }
    if (tokens.acceptOne(...BARE_FUNCTIONS)) return { ...callNode(text), isBare: true };
    if (kind === "word" && ["FROM", "SELECT", "WHERE", "AND", "OR", "THEN"].includes(text.toUpperCase())) {
      throw tokens.expected("an expression");
    }
    const parts = [tokens.name("an expression")];
    while (tokens.accept(".")) {
      if (tokens.accept("*")) return this.#star(parts);
      parts.push(tokens.name());
    }
    return { kind: "name", parts };
  }

  #star(parts: string[]): Node {
    const { tokens } = this;
    const hasExceptions = !tokens.sees("EXCEPT", "(", "SELECT") && tokens.sees("EXCEPT", "(") &&
      tokens.accept("EXCEPT");
    return {
      kind: "star",
      parts,
      except: hasExceptions ? tokens.inParentheses(() => tokens.list(() => this.#primary())) : undefined,
    };
  }

  #lambda(): Node | undefined {
    const { tokens } = this;
    let arrow = 1;
    if (tokens.sees("(")) {
      while (tokens.peek(arrow).kind === "word" && [",", ")"].includes(tokens.peek(arrow + 1).text)) {
        arrow += 2;
      }
    }
    if (tokens.peek(arrow).kind !== "symbol" || tokens.peek(arrow).text !== "->") return undefined;
    const params = arrow > 1 ? tokens.inParentheses(() => tokens.list(() => tokens.name())) : [tokens.name()];
    tokens.expect("->");
    return { kind: "lambda", params, body: this.expression() };
  }

  #case(): Node {
    const { tokens } = this;
    const subject = tokens.sees("WHEN") ? undefined : this.expression();
    const args: Node[] = [];
    do {
      tokens.expect("WHEN");
      args.push(subject ? callNode("=", subject, this.expression()) : this.expression());
      tokens.expect("THEN");
      args.push(this.expression());
    } while (tokens.sees("WHEN"));
    if (tokens.accept("ELSE")) args.push(this.expression());
    tokens.expect("END");
    return { kind: "call", name: "case", args };
  }

  /** An expression in parentheses. As a field of a row, it may have a name. */
  #member(): Node {
    const arg = this.expression();
    return this.tokens.accept("AS") ? { kind: "alias", arg, names: [this.tokens.name()] } : arg;
  }

  #call(written: string): Node {
    const { tokens } = this;
    const name = written.toLowerCase();
    const exists = name === "exists" && this.subquery("exists");
    if (exists) return exists;
    let node = tokens.inParentheses(() => this.#worded(name) ?? this.#plainCall(name));
    if (node.kind !== "call") return node;
    if (tokens.accept("WITHIN", "GROUP")) {
      const [key] = tokens.inParentheses(
        () => (tokens.expect("ORDER", "BY"), [this.sortKey() as Node & { kind: "order" }]),
      );
      node = { ...node, name: `${name}_within_group`, args: [key.arg, literalNode(key.descending), ...node.args] };
    }
    if (tokens.sees("FILTER", "(")) {
      node = {
        ...node,
        filter: (tokens.next(), tokens.inParentheses(() => (tokens.expect("WHERE"), this.expression()))),
      };
    }
    node = this.#withNullTreatment(node);
    return tokens.accept("OVER") ? { kind: "over", arg: node, window: this.window() } : node;
  }

  #plainCall(name: string): Node {
    const { tokens } = this;
    const isDistinct = tokens.acceptOne("DISTINCT", "ALL") === "DISTINCT";
    const args = this.argumentsFor(name);
    if (TAKE_UNITS.includes(name) && args.length === 3 && args[0].kind === "name") {
      args[0] = literalNode(args[0].parts[0]);
    }
    return this.#withNullTreatment({ kind: "call", name, args, isDistinct });
  }

  /** What is between the parentheses of a call. */
  protected argumentsFor(name: string): Node[] {
    return this.tokens.sees(")") ? [] : arrangeArguments(name, this.tokens.list(() => this.#argument(name)));
  }

  #argument(functionName: string): Argument {
    const { tokens } = this;
    const isNamed = tokens.peek(1).kind === "symbol" && tokens.peek(1).text === "=>";
    const name = isNamed ? tokens.name("a parameter's name") : undefined;
    if (isNamed) tokens.next();
    return { name, value: functionName === "struct" ? this.item() : this.expression() };
  }

  /** IGNORE NULLS is a last argument that is true. */
  #withNullTreatment(node: Node & { kind: "call" }): Node & { kind: "call" } {
    if (this.tokens.accept("RESPECT", "NULLS") || !this.tokens.accept("IGNORE", "NULLS")) return node;
    const defaults = node.name === "lag" || node.name === "lead" ? [null, 1, null].slice(node.args.length) : [];
    return { ...node, args: [...node.args, ...[...defaults, true].map(literalNode)] };
  }

  /** The functions that have words between their arguments. */
  #worded(name: string): Node | undefined {
    const { tokens } = this;
    const after = (word: string) => tokens.accept(word) ? [this.expression()] : [];
    const others = () => tokens.accept(",") ? tokens.list(() => this.expression()) : [];
    switch (name) {
      case "cast":
      case "try_cast":
        return {
          kind: "cast",
          arg: this.expression(),
          type: (tokens.expect("AS"), readType(tokens)),
          isTry: name === "try_cast",
        };
      case "extract":
        if (tokens.peek(1).text === ",") return undefined;
        return callNode("date_part", literalNode(tokens.next().text), (tokens.expect("FROM"), this.expression()));
      case "substring":
      case "substr":
      case "overlay":
        return callNode(name, this.expression(), ...after("PLACING"), ...after("FROM"), ...after("FOR"), ...others());
      case "position":
        return callNode(name, this.#binary(1), ...after("IN"), ...others());
      case "trim": {
        const side = tokens.acceptOne("BOTH", "LEADING", "TRAILING");
        const args = [...tokens.sees("FROM") ? [] : [this.expression()], ...after("FROM"), ...others()];
        return callNode(side === "LEADING" ? "ltrim" : side === "TRAILING" ? "rtrim" : "trim", ...args);
      }
    }
  }
}

/** What follows the colon of `v:a.b[0]`, as a path. */
function readVariantPath(tokens: Tokens): string {
  let path = tokens.sees("[") ? "$" : `$.${tokens.name("a field's name")}`;
  for (let mark; (mark = tokens.acceptOne(".", "["));) {
    const { kind, text } = tokens.next();
    path += mark === "." ? `.${text}` : kind === "number" ? `[${text}]` : `['${text}']`;
    if (mark === "[") tokens.expect("]");
  }
  return path;
}

/**
 * Reads what follows FROM: tables, files, joins, and all that may be applied to them.
 *
 * @module
 */
import { type CallNode, callNode, literalNode, type Node } from "./node.ts";
import { ExpressionParser } from "./expression_parser.ts";
import * as S from "./syntax.ts";
import type { JoinType } from "./syntax.ts";

/** How many joins one FROM may have. */
const MAX_JOINS = 200;

const QUERY_STARTS = ["SELECT", "WITH", "VALUES", "TABLE", "FROM"];
const QUERY_CONTINUATIONS = ["UNION", "INTERSECT", "EXCEPT", "MINUS", "ORDER", "LIMIT", ")"];

const JOIN_WORDS: readonly (readonly [string, JoinType])[] = [
  [",", "inner"],
  ["JOIN", "inner"],
  ["INNER JOIN", "inner"],
  ["CROSS JOIN", "inner"],
  ["LEFT JOIN", "left"],
  ["LEFT OUTER JOIN", "left"],
  ["RIGHT JOIN", "right"],
  ["RIGHT OUTER JOIN", "right"],
  ["FULL JOIN", "full"],
  ["FULL OUTER JOIN", "full"],
  ["SEMI JOIN", "semi"],
  ["LEFT SEMI JOIN", "semi"],
  ["ANTI JOIN", "anti"],
  ["LEFT ANTI JOIN", "anti"],
];

export abstract class RelationParser extends ExpressionParser {
  /** The files that were named so far. They are opened before a statement is bound. */
  protected readonly files: S.Files[] = [];

  protected abstract query(): S.Query;

  /** As in Spark, a comma is a join like the others: all apply from left to right. */
  protected from(): S.Relation {
    this.tokens.accept("LATERAL"); // The first table has none before it to read.
    const [first, steps] = [this.#primary(), [] as S.Step[]];
    for (let step; (step = this.#join() ?? this.#lateralView() ?? this.#pivot() ?? this.#unpivot());) {
      if (steps.push(step) > MAX_JOINS) throw this.tokens.error(`this FROM has more than ${MAX_JOINS} joins`);
      const alias = (step.kind === "pivot" || step.kind === "unpivot") && this.#tableAlias();
      if (alias) steps.push({ kind: "alias", alias });
    }
    return chain(first, steps);
  }

  /** A view by its name, or files by their path. */
  protected table(): S.Relation {
    const { tokens } = this;
    if (tokens.peek().kind === "string") return this.named({ kind: "files", path: tokens.next().text });
    if (tokens.peek(1).text !== "." || tokens.peek(2).kind !== "quoted" || tokens.sees("GLOBAL_TEMP")) {
      return { kind: "table", name: this.tableName() };
    }
    const format = tokens.name().toLowerCase();
    tokens.expect(".");
    return this.named({ kind: "files", format, path: tokens.name() });
  }

  protected tableName(): string {
    const { tokens } = this;
    if (tokens.sees("IDENTIFIER", "(")) return this.identifier();
    const parts = [tokens.name("a table")];
    while (tokens.accept(".")) parts.push(tokens.name());
    return parts.join(".");
  }

  protected named(files: S.Files): S.Files {
    this.files.push(files);
    return files;
  }

  /** What follows the word VALUES. */
  protected values(): S.Values {
    return { kind: "values", rows: this.tokens.list(() => S.partsOf(this.expression())), alias: this.#tableAlias() };
  }

  protected names(): string[] {
    return this.tokens.inParentheses(() => this.tokens.list(() => this.tokens.name()));
  }

  /** Whether the parenthesis that comes next holds a query, and not a join or an expression that starts with one. */
  protected seesQuery(): boolean {
    const isAt = (ahead: number, texts: readonly string[]) => {
      const { kind, text } = this.tokens.peek(ahead);
      return (kind === "word" || kind === "symbol") && texts.includes(text.toUpperCase());
    };
    let ahead = 0;
    while (isAt(ahead, ["("])) ahead++;
    const isColumn = isAt(ahead + 1, [")", ",", ".", "[", "="]);
    if (ahead === 0 || !isAt(ahead, QUERY_STARTS) || isColumn) return false;
    for (let open = ahead, depth = ahead; open > 1 && this.tokens.peek(ahead).kind !== "end"; ahead++) {
      depth += Number(isAt(ahead, ["("])) - Number(isAt(ahead, [")"]));
      if (depth === open - 1 && !isAt(ahead + 1, QUERY_CONTINUATIONS)) return false;
      open = Math.min(open, depth);
    }
    return true;
  }

  protected unsupported(what: string, remedy: string): Error {
    return this.tokens.error(`${what} is not supported. ${remedy}`);
  }

  #join(): S.JoinStep | undefined {
    const { tokens } = this;
    const isNatural = tokens.accept("NATURAL");
    const type = JOIN_WORDS.find(([words]) => tokens.accept(...words.split(" ")))?.[1];
    if (!type && isNatural) throw tokens.expected("JOIN");
    if (!type) return undefined;
    const [isLateral, right] = [tokens.accept("LATERAL"), this.#primary()];
    const step = { kind: "join", type, right, isLateral } as const;
    if (isNatural) return { ...step, using: "natural" };
    if (tokens.accept("USING")) return { ...step, using: this.names() };
    return { ...step, on: tokens.accept("ON") ? this.expression() : undefined };
  }

  #primary(): S.Relation {
    const { tokens } = this;
    if (tokens.accept("VALUES")) return this.values();
    const isCall = tokens.peek(1).text === "(" && tokens.peek().kind === "word" && !tokens.sees("IDENTIFIER");
    const first = tokens.sees("(")
      ? (this.seesQuery() ? tokens.inParentheses(() => this.query()) : tokens.inParentheses(() => this.from()))
      : isCall
      ? { kind: "function" as const, call: this.#call() }
      : this.table();
    if (["VERSION", "TIMESTAMP"].some((word) => tokens.sees(word, "AS", "OF")) || tokens.sees("FOR")) {
      throw this.unsupported("time travel", "Read the files of that version");
    }
    const [before, alias, after] = [this.#sample(), this.#tableAlias(), this.#sample()];
    return chain(first, [...before, ...alias ? [{ kind: "alias" as const, alias }] : [], ...after]);
  }

  #call(): CallNode {
    const { tokens } = this;
    const name = tokens.name("a function").toLowerCase();
    return callNode(name, ...tokens.inParentheses(() => this.argumentsFor(name)));
  }

  #tableAlias(): S.Alias | undefined {
    const name = this.alias();
    return name === undefined ? undefined : { name, columns: this.tokens.sees("(") ? this.names() : undefined };
  }

  #sample(): S.Step[] {
    const { tokens } = this;
    if (!tokens.accept("TABLESAMPLE")) return [];
    const size = tokens.inParentheses(() => {
      if (tokens.accept("BUCKET")) {
        const share = callNode("/", this.expression(), (tokens.expect("OUT", "OF"), this.expression()));
        return { amount: callNode("*", share, literalNode(100)), isRows: false };
      }
      const [amount, unit] = [this.expression(), tokens.acceptOne("ROWS", "PERCENT")];
      if (!unit) throw tokens.expected("ROWS or PERCENT");
      return { amount, isRows: unit === "ROWS" };
    });
    const seed = tokens.accept("REPEATABLE") ? tokens.inParentheses(() => this.expression()) : undefined;
    return [{ kind: "sample", ...size, seed }];
  }

  #lateralView(): S.Step | undefined {
    const { tokens } = this;
    if (!tokens.accept("LATERAL", "VIEW")) return undefined;
    const [isOuter, call] = [tokens.accept("OUTER"), this.#call()];
    const name = tokens.sees("AS") ? "" : this.alias() ?? "";
    const first = this.alias();
    const columns = first === undefined ? undefined : [first];
    while (columns && tokens.accept(",")) columns.push(tokens.name());
    return { kind: "lateral view", call, isOuter, alias: { name, columns } };
  }

  #pivot(): S.Pivot | undefined {
    const { tokens } = this;
    if (!tokens.accept("PIVOT")) return undefined;
    return tokens.inParentheses(() => {
      const aggregates = tokens.list(() => this.item());
      tokens.expect("FOR");
      const columns = this.#oneOrMoreNames().map((name): Node => ({ kind: "name", parts: [name] }));
      return { kind: "pivot", aggregates, columns, values: this.#choices() };
    });
  }

  #unpivot(): S.Unpivot | undefined {
    const { tokens } = this;
    if (!tokens.accept("UNPIVOT")) return undefined;
    const keepsNulls = !tokens.accept("EXCLUDE", "NULLS") && tokens.accept("INCLUDE", "NULLS");
    return tokens.inParentheses(() => {
      const valueNames = this.#oneOrMoreNames();
      tokens.expect("FOR");
      return { kind: "unpivot", keepsNulls, valueNames, labelName: tokens.name(), groups: this.#choices() };
    });
  }

  #oneOrMoreNames(): string[] {
    return this.tokens.sees("(") ? this.names() : [this.tokens.name()];
  }

  /** `IN (a AS x, (b, c) AS y)`. */
  #choices(): S.Pivot["values"] {
    const { tokens } = this;
    tokens.expect("IN");
    return tokens.inParentheses(() => tokens.list(() => ({ parts: S.partsOf(this.expression()), name: this.alias() })));
  }
}

function chain(first: S.Relation, steps: readonly S.Step[]): S.Relation {
  return steps.length > 0 ? { kind: "chain", first, steps } : first;
}

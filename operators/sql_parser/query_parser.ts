/**
 * Reads queries: WITH, SELECT and its clauses, set operations, subqueries and parameters.
 *
 * Invariant: a parameter becomes a literal of the tree. Its value is never read as SQL.
 *
 * @module
 */
import { unknown } from "../session/errors.ts";
import { cubeSets, rollupSets } from "./grouping_sets.ts";
import { defaultName, literalNode, type Node, type WindowSpec } from "./node.ts";
import { RelationParser } from "./relation_parser.ts";
import * as S from "./syntax.ts";
import type { Tokens } from "./tokens.ts";

/** The values of a query's parameters: a list for `?`, or an object for `:name`. */
export type SqlParameters = readonly unknown[] | Readonly<Record<string, unknown>>;

const MOST_SETS = 4096;
const STAR: Node = { kind: "star", parts: [] };
const SUBQUERY_NAMES = { scalar: "scalarsubquery()", exists: "exists()", in: "listquery()" };

export class QueryParser extends RelationParser {
  readonly #parameters: SqlParameters;
  #positionsUsed = 0;
  /** The named windows of the SELECT that is being read. */
  #windows = new Map<string, WindowSpec>();

  constructor(tokens: Tokens, parameters: SqlParameters) {
    super(tokens);
    this.#parameters = parameters;
  }

  protected query(): S.Query {
    const { tokens } = this;
    const outerWindows = this.#windows;
    const tables = tokens.accept("WITH") ? this.#commonTables() : [];
    const body = this.#sets(["UNION", "EXCEPT", "MINUS"], () => this.#sets(["INTERSECT"], () => this.#term()));
    const by = (word: string, item: () => Node) => tokens.accept(word, "BY") ? tokens.list(item) : [];
    const [key, expression] = [() => this.sortKey(), () => this.expression()];
    const [ordered, clustered] = [by("ORDER", key), by("CLUSTER", expression)];
    const [distributed, sorted] = [by("DISTRIBUTE", expression), by("SORT", key)];
    if ([ordered, clustered, [...distributed, ...sorted]].filter(({ length }) => length > 0).length > 1) {
      throw this.unsupported("a mix of ORDER BY, CLUSTER BY and DISTRIBUTE BY or SORT BY", "Keep one");
    }
    this.#namedWindows();
    const limit = tokens.accept("LIMIT") && !tokens.accept("ALL") ? this.expression() : undefined;
    const offset = tokens.accept("OFFSET") ? this.expression() : undefined;
    if (tokens.sees("FETCH")) throw this.unsupported("FETCH", "Use LIMIT");
    this.#windows = outerWindows;
    return {
      kind: "query",
      tables,
      body,
      orderBy: [...ordered, ...clustered, ...sorted],
      isGlobalOrder: ordered.length > 0,
      distributeBy: [...clustered, ...distributed],
      limit,
      offset,
    };
  }

  protected override subquery(use: S.SubqueryUse, value?: Node): Node | undefined {
    if (!this.seesQuery()) return undefined;
    const query = this.tokens.inParentheses(() => this.query());
    return {
      kind: "custom",
      text: value ? `(${defaultName(value)} IN (${SUBQUERY_NAMES.in}))` : SUBQUERY_NAMES[use],
      resolve: (scope: Partial<S.SubqueryBinder>) => {
        if (!scope.subquery) throw this.tokens.error("a subquery is not supported here. Use a constant");
        return scope.subquery(scope as never, use, query, value ? S.partsOf(value) : []);
      },
    };
  }

  protected override parameter(): Node | undefined {
    const [{ tokens }, given, start] = [this, this.#parameters, this.tokens.peek()];
    const mark = tokens.acceptOne("?", ":");
    if (!mark) return undefined;
    const key = mark === "?" ? this.#positionsUsed++ : tokens.name("a parameter's name");
    if (Array.isArray(given) !== (mark === "?") || !Object.hasOwn(given, key)) {
      const remedy = mark === "?" ? `a list of at least ${this.#positionsUsed}` : `an object such as { ${key}: 1 }`;
      throw tokens.error(`this parameter has no value. Give ${remedy}`, start);
    }
    return { kind: "parameter", arg: literalNode((given as Record<string, unknown>)[key] ?? null) };
  }

  /** A named window is defined after its uses, so it is looked up when the query is bound. */
  protected override window(): WindowSpec {
    const [{ tokens }, windows] = [this, this.#windows];
    const isWrapped = tokens.sees("(") && tokens.peek(1).text !== ")" && tokens.peek(2).text === ")";
    if (tokens.sees("(") && !isWrapped) return super.window();
    const name = isWrapped ? this.names()[0] : tokens.name("a window");
    const find = () => {
      const spec = windows.get(name.toLowerCase());
      if (spec) return spec;
      throw unknown("window", name, windows.keys());
    };
    return {
      get partitionBy() {
        return find().partitionBy;
      },
      get orderBy() {
        return find().orderBy;
      },
      get frame() {
        return find().frame;
      },
    };
  }

  #namedWindows(): void {
    const { tokens } = this;
    if (!tokens.accept("WINDOW")) return;
    tokens.list(() => {
      const name = tokens.name("a window's name").toLowerCase();
      tokens.expect("AS");
      this.#windows.set(name, { ...this.window() }); // The copy looks a name up now, so there can be no circle.
    });
  }

  #commonTables(): S.CommonTable[] {
    const { tokens } = this;
    const mayRecur = tokens.accept("RECURSIVE");
    return tokens.list(() => {
      const [name, columns] = [tokens.name("a table's name"), tokens.sees("(") ? this.names() : undefined];
      const mostLevels = tokens.accept("MAX", "RECURSION", "LEVEL") ? this.#count() : undefined;
      tokens.accept("AS");
      return { name, columns, mayRecur, mostLevels, query: tokens.inParentheses(() => this.query()) };
    });
  }

  #count(): number {
    if (!/^\d+$/.test(this.tokens.peek().text)) throw this.tokens.expected("a whole number");
    return Number(this.tokens.next().text);
  }

  #sets(words: readonly string[], operand: () => S.Body): S.Body {
    const [first, steps] = [operand(), [] as S.SetStep[]];
    for (let word; (word = this.tokens.acceptOne(...words));) {
      const operation = word === "UNION" ? "union" : word === "INTERSECT" ? "intersect" : "except";
      steps.push({ operation, isAll: this.tokens.acceptOne("ALL", "DISTINCT") === "ALL", body: operand() });
    }
    return steps.length > 0 ? { kind: "sets", first, steps } : first;
  }

  #term(): S.Body {
    const { tokens } = this;
    if (tokens.sees("(")) return tokens.inParentheses(() => this.query());
    if (tokens.accept("VALUES")) return this.values();
    if (tokens.sees("SELECT")) return this.#select();
    const from = tokens.accept("TABLE") ? this.table() : tokens.accept("FROM") ? this.from() : undefined;
    if (!from) throw tokens.expected("SELECT, VALUES, TABLE or WITH");
    if (tokens.sees("SELECT")) return this.#select(from);
    return { kind: "select", hints: [], isDistinct: false, items: [STAR], from };
  }

  #select(before?: S.Relation): S.Select {
    const { tokens } = this;
    const clause = (word: string) => tokens.accept(word) ? this.expression() : undefined;
    tokens.expect("SELECT");
    this.#windows = new Map();
    const hints = this.#hints();
    const isColumn = tokens.sees("ALL", ",") || tokens.sees("ALL", "FROM");
    const isDistinct = !isColumn && tokens.acceptOne("DISTINCT", "ALL") === "DISTINCT";
    if (isDistinct && tokens.sees("ON", "(")) throw this.unsupported("DISTINCT ON", "Use row_number() with QUALIFY");
    const items = tokens.list(() => this.item());
    if (tokens.sees("USING")) throw this.unsupported("TRANSFORM … USING", "Register a function, or use an RDD's pipe");
    const from = before ?? (tokens.accept("FROM") ? this.from() : undefined);
    const where = clause("WHERE");
    const groupBy = tokens.accept("GROUP") ? (tokens.expect("BY"), this.#groupBy()) : undefined;
    const having = clause("HAVING");
    this.#namedWindows();
    return { kind: "select", hints, isDistinct, items, from, where, groupBy, having, qualify: clause("QUALIFY") };
  }

  #hints(): S.Hint[] {
    const hints: S.Hint[] = [];
    while (this.tokens.peek().kind === "hint") {
      for (const [, name, args = ""] of this.tokens.next().text.matchAll(/(\w+)\s*(?:\(([^()]*)\))?/g)) {
        hints.push({ name: name.toUpperCase(), args: args.match(/[^\s,`]+/g) ?? [] });
      }
    }
    return hints;
  }

  #groupBy(): S.GroupBy {
    const { tokens } = this;
    if (!tokens.sees("ALL", ",") && tokens.accept("ALL")) return "all";
    const start = tokens.peek();
    let isPlain = true;
    const elements = tokens.list(() => {
      const sets = this.#groupingSets();
      isPlain &&= !sets;
      return sets ?? [this.#groupingSet()];
    });
    const listed = elements.flat(2);
    const expansion = tokens.accept("WITH", "ROLLUP") ? rollupSets : tokens.accept("WITH", "CUBE") && cubeSets;
    if (expansion) return { keys: listed, sets: expansion(listed.length) };
    const trailing = this.#groupingSets();
    if (isPlain && !trailing) return { keys: listed };
    const sets = trailing ?? elements.reduce((before, own) => {
      if (before.length * own.length > MOST_SETS) throw tokens.error(`this makes more than ${MOST_SETS} sets`, start);
      return before.flatMap((first) => own.map((second) => [...first, ...second]));
    });
    const keys = [...new Set([...listed, ...sets.flat()])];
    return { keys, sets: sets.map((set) => set.map((key) => keys.indexOf(key))) };
  }

  /** The sets of ROLLUP, CUBE or GROUPING SETS, if one comes next. */
  #groupingSets(): (readonly Node[])[] | undefined {
    const { tokens } = this;
    const listOf = <T>(item: () => T) => tokens.inParentheses(() => tokens.list(item));
    if (tokens.accept("GROUPING", "SETS")) return listOf(() => this.#groupingSets() ?? [this.#groupingSet()]).flat();
    const word = tokens.peek(1).text === "(" && tokens.acceptOne("ROLLUP", "CUBE");
    if (!word) return undefined;
    const units = listOf(() => this.#groupingSet());
    return (word === "CUBE" ? cubeSets : rollupSets)(units.length).map((set) => set.flatMap((i) => units[i]));
  }

  #groupingSet(): readonly Node[] {
    if (this.tokens.accept("(", ")")) return [];
    return this.tokens.sees("(") ? S.partsOf(this.expression()) : [this.expression()];
  }
}

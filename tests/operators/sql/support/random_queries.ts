/**
 * Seeded random tables and queries, in the SQL on which Spark and DuckDB agree. Each query has exactly one right bag of
 * rows: its sorts are total, and state where nulls go.
 *
 * @module
 */
import { Random } from "../../../../operators/rdd/random.ts";

const TABLES = { t: 14, u: 9, v: 5, w: 0 };
const COMPARISONS = ["=", "<>", "<", "<=", ">", ">=", "IS NOT DISTINCT FROM"];
const JOINS = ["JOIN", "JOIN", "LEFT JOIN", "RIGHT JOIN", "FULL JOIN"];

/** Ids that doubles cannot tell apart, and words that UTF-8 and UTF-16 put in different orders. */
const BIG_IDS = ["9007199254740992", "9007199254740993", "-9007199254740993", "4611686018427387905", "7"];
const WORDS = ["'x'", "'ñ'", "'～'", "'😀'"];

/**
 * Each table has a unique `id`, the numbers `a` and `b`, the text `s`, the big id `n` and the decimal `d`. All but `id`
 * have nulls.
 */
export class RandomSql {
  readonly #random: Random;
  #aliases = 0;

  constructor(seed: number) {
    this.#random = new Random(seed, 0);
  }

  /** The statements that make the tables. */
  views(): string[] {
    const cell = (text: string) => this.#chance(0.2) ? "NULL" : text;
    const values = () => [this.#digit(), this.#digit(), this.#word(), this.#pick(BIG_IDS), this.#decimal()];
    const row = (id: number) => `(${id}, ${values().map(cell).join(", ")})`;
    return Object.entries(TABLES).map(([name, rows]) =>
      `CREATE OR REPLACE TEMP VIEW ${name} AS SELECT id, a, b, s, CAST(n AS BIGINT) AS n, CAST(d AS DECIMAL(17, 2)) AS d ` +
      `FROM (VALUES (-1, 0, 0, '', 0, 0.0)${
        Array.from({ length: rows }, (_, id) => `, ${row(id)}`).join("")
      }) AS x(id, a, b, s, n, d) WHERE id >= 0`
    );
  }

  query(): string {
    return this.#one(
      () => this.#select((tables) => `${this.#number(tables, 2)} AS x, ${this.#condition(tables, 2)} AS y`),
      () => this.#select((tables) => tables.map((table, i) => `${table}.id AS id${i}`).join(", ")),
      () => this.#grouped(),
      () => this.#exact(),
      () => this.#select((tables) => `${tables[0]}.id, ${this.#window(tables)} AS x`),
      () => {
        const side = () => this.#select((tables) => `${this.#column(tables)} AS x, ${this.#pick(tables)}.s`);
        const operation = this.#pick(["UNION", "INTERSECT", "EXCEPT"]) + this.#pick(["", " ALL"]);
        return `${side()} ${operation} ${side()}`;
      },
    );
  }

  #select(items: (tables: string[]) => string): string {
    const tables = [this.#alias()];
    let from = `${this.#table()} ${tables[0]}`;
    for (let joins = this.#random.below(4); joins > 0; joins--) {
      const alias = this.#alias();
      const name = this.#pick(["n", "d", "s"]);
      const key = this.#chance(0.25)
        ? `${this.#pick(tables)}.${name} ${this.#pick(["=", "=", "<"])} ${alias}.${name}`
        : `${this.#column(tables)} = ${this.#column([alias])}`;
      tables.push(alias);
      const on = this.#chance(0.3) ? `${key} ${this.#pick(["AND", "AND", "OR"])} ${this.#condition(tables, 0)}` : key;
      from += ` ${this.#pick(JOINS)} ${this.#table()} ${alias} ON ${on}`;
    }
    const where = Array.from({ length: this.#random.below(3) }, () => this.#condition(tables, 2));
    return `SELECT ${items(tables)} FROM ${from} WHERE ${where.join(" AND ") || "TRUE"}`;
  }

  #grouped(): string {
    const rows = this.#select((tables) =>
      `${this.#column(tables)} AS a, ${this.#number(tables, 1)} AS b, ${tables[0]}.s`
    );
    const keys = this.#pick(["a, s", "ROLLUP (a, s)", "CUBE (a, s)", "GROUPING SETS ((a), (s))"]);
    const having = this.#chance(0.5) ? `${this.#aggregate(["g"])} > ${this.#digit()}` : "TRUE";
    // For no rows, DuckDB gives the grand total of a rollup, and Spark does not.
    return `SELECT a, s, ${this.#aggregate(["g"])} AS x, ${this.#aggregate(["g"])} AS y FROM (${rows}) g ` +
      `GROUP BY ${keys} HAVING count(*) > 0 AND ${having}`;
  }

  /** Groups or windows on big ids, decimals and text. The results are text, so that no digit is lost. */
  #exact(): string {
    const rows = this.#select((tables) =>
      ["n", "d", "s", "a"].map((name) => `${this.#pick(tables)}.${name}`).join(", ")
    );
    const key = () => this.#pick(["n", "d", "s"]);
    const total = this.#pick([
      "sum(d)",
      "sum(CAST(d AS DECIMAL(19, 2)) * d)",
      "sum(CAST(d AS DECIMAL(19, 2)) * a - d)",
      "max(n - a)",
      "min(s)",
      "max(s || s)",
      "min(d)",
    ]);
    const own = key();
    return this.#pick([
      `SELECT CAST(${own} AS STRING) AS k, CAST(${total} AS STRING) AS x, count(DISTINCT ${key()}) AS y ` +
      `FROM (${rows}) g GROUP BY ${own}`,
      `SELECT CAST(${own} AS STRING) AS k, CAST(${total} OVER (PARTITION BY ${key()} ORDER BY ${own} NULLS LAST) AS STRING) AS x ` +
      `FROM (${rows}) g`,
    ]);
  }

  #aggregate(tables: string[]): string {
    const value = `${this.#pick(tables)}.${this.#pick(["a", "b"])}`;
    const call = this.#pick([
      "count(*)",
      ...["count(", "sum(", "min(", "max(", "count(DISTINCT "].map((f) => `${f}${value})`),
    ]);
    return this.#chance(0.2) ? `${call} FILTER (WHERE ${value} > ${this.#digit()})` : call;
  }

  #window(tables: string[]): string {
    const key = (text: string) => `${text} ${this.#pick(["ASC", "DESC"])} NULLS ${this.#pick(["FIRST", "LAST"])}`;
    const [value, start] = [
      this.#column(tables),
      `PARTITION BY ${this.#pick(tables)}.s ORDER BY ${key(this.#column(tables))}`,
    ];
    const total = `${start}, ${tables.map((table) => key(`${table}.id`)).join(", ")}`;
    const frame = `BETWEEN ${this.#pick(["UNBOUNDED", "2", "1"])} PRECEDING AND ${
      this.#pick(["CURRENT ROW", "1 FOLLOWING"])
    }`;
    return this.#pick([
      `${this.#pick(["rank", "dense_rank"])}() OVER (${start})`,
      `${this.#pick(["row_number()", `lag(${value})`, `lead(${value}, 2)`, "ntile(3)"])} OVER (${total})`,
      `${this.#pick(["sum", "min", "count"])}(${value}) OVER (${total} ROWS ${frame})`,
      `${this.#pick(["sum", "max", "count"])}(${value}) OVER (${start})`,
    ]);
  }

  #condition(tables: string[], depth: number): string {
    const [inner, number] = [() => this.#condition(tables, depth - 1), () => this.#number(tables, depth - 1)];
    const plain = [
      () => `${number()} ${this.#pick(COMPARISONS)} ${number()}`,
      () => `${this.#column(tables)} ${this.#pick(COMPARISONS)} ${this.#digit()}`,
      () => `${this.#column(tables)} IS ${this.#not()}NULL`,
      () => `${this.#pick(tables)}.s ${this.#not()}IN (${this.#word()}, ${this.#word()})`,
    ];
    const nested = [
      () => `${inner()} OR ${inner()}`,
      () => `${inner()} AND ${inner()} OR ${inner()} AND ${inner()}`,
      () => `NOT ${inner()}`,
      () => `${this.#not()}EXISTS (${this.#subquery(tables, depth, () => "1")})`,
      () => `${this.#column(tables)} ${this.#not()}IN (${this.#subquery(tables, depth, (own) => this.#column([own]))})`,
    ];
    return `(${this.#one(...plain, ...depth > 0 ? nested : [])})`;
  }

  #number(tables: string[], depth: number): string {
    const inner = () => this.#number(tables, depth - 1);
    if (depth <= 0) return this.#column(tables);
    return this.#one(
      () => `(${inner()} ${this.#pick(["+", "-", "*"])} ${inner()})`,
      () => `coalesce(${inner()}, ${this.#digit()})`,
      () => `CASE WHEN ${this.#condition(tables, depth - 1)} THEN ${inner()} END`,
      () => `(${this.#subquery(tables, depth, (own) => this.#aggregate([own]))})`,
      () => `(${this.#subquery(tables, depth, (own) => `${own}.id`)} ORDER BY 1 DESC LIMIT 1)`,
      () => `(${this.#subquery(tables, depth, (own) => `sum(${own}.b)`)} HAVING count(*) <> 1)`,
    );
  }

  #subquery(outer: string[], depth: number, item: (own: string) => string): string {
    const own = this.#alias();
    const link = this.#one(
      () => "TRUE",
      () => `${this.#column([own])} = ${this.#column(outer)}`,
      () => `${this.#column([own])} ${this.#pick(COMPARISONS)} ${this.#column(outer)}`,
    );
    const more = this.#chance(0.5) ? ` AND ${this.#condition([own, own, ...outer], depth - 1)}` : "";
    return `SELECT ${item(own)} FROM ${this.#table()} ${own} WHERE (${link})${more}`;
  }

  #table(): string {
    return this.#pick(["t", "t", "t", "u", "u", "u", "v", "v", "v", "w"]);
  }

  #alias(): string {
    return `r${this.#aliases++}`;
  }

  #column(tables: string[]): string {
    return `${this.#pick(tables)}.${this.#pick(["a", "a", "b", "b", "id"])}`;
  }

  #digit(): string {
    return String(this.#random.below(5));
  }

  #word(): string {
    return this.#pick(WORDS);
  }

  #decimal(): string {
    return this.#pick(["0.10", "-2.35", "1.00", "90071992547409.93", "-999999999999999.99"]);
  }

  #not(): string {
    return this.#pick(["", "NOT "]);
  }

  #chance(share: number): boolean {
    return this.#random.next() < share;
  }

  #pick<T>(choices: readonly T[]): T {
    return choices[this.#random.below(choices.length)];
  }

  #one(...makers: (() => string)[]): string {
    return this.#pick(makers)();
  }
}

/** Rows as texts, in an order that does not depend on theirs. */
export function bagOf(rows: readonly object[]): string[] {
  return rows.map((row) => Object.values(row).map(String).join()).sort();
}

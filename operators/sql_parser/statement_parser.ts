/**
 * Reads a script: queries, and the statements that make, drop and describe views.
 *
 * @module
 */
import { field } from "../../storage/columns/types.ts";
import { QueryParser, type SqlParameters } from "./query_parser.ts";
import type * as S from "./syntax.ts";
import { Tokens } from "./tokens.ts";
import { readType } from "./type_parser.ts";

/** A statement, and the files that it names. */
export interface Parsed {
  readonly statement: S.Statement;
  readonly files: readonly S.Files[];
}

const UNSUPPORTED = ("INSERT UPDATE DELETE MERGE ALTER TRUNCATE USE ANALYZE MSCK REFRESH LOAD GRANT REVOKE DECLARE " +
  "EXECUTE BEGIN COMMIT ROLLBACK CALL ADD LIST RESET COMMENT CLEAR REPLACE").split(" ");
const ONLY_VIEWS = "There are only temporary views: write files with DataFrame.write or --output";

/** The statements of `text`, which has at least one. Semicolons part them. */
export function parseScript(text: string, parameters: SqlParameters, isSingle: boolean): Parsed[] {
  return new StatementParser(new Tokens(text), parameters).script(isSingle);
}

class StatementParser extends QueryParser {
  script(isSingle: boolean): Parsed[] {
    const { tokens } = this;
    const all: Parsed[] = [];
    this.#refusePipes();
    do {
      if (isSingle && all.length > 0) throw tokens.error("there is a second statement. Run one at a time");
      all.push({ statement: this.#statement(), files: this.files.splice(0) });
      if (!tokens.sees(";")) tokens.expectEnd();
      while (tokens.accept(";"));
    } while (tokens.peek().kind !== "end");
    return all;
  }

  #refusePipes(): void {
    const { tokens } = this;
    for (; tokens.peek().kind !== "end"; tokens.next()) {
      if (tokens.sees("|", ">")) throw this.unsupported("the pipe operator", "Use WITH or a subquery");
    }
    tokens.position = 0;
  }

  #statement(): S.Statement {
    const { tokens } = this;
    const refused = UNSUPPORTED.find((word) => tokens.sees(word));
    if (refused) throw this.unsupported(refused, ONLY_VIEWS);
    switch (tokens.acceptOne("CREATE", "DROP", "CACHE", "UNCACHE", "DESCRIBE", "DESC", "SHOW", "EXPLAIN", "SET")) {
      case "CREATE":
        return this.#create();
      case "DROP":
        if (!tokens.acceptOne("VIEW", "TABLE")) throw this.unsupported(`DROP ${tokens.peek().text}`, ONLY_VIEWS);
        return { kind: "drop", mayBeMissing: tokens.accept("IF", "EXISTS"), name: this.tableName() };
      case "CACHE": {
        tokens.accept("LAZY");
        tokens.expect("TABLE");
        const name = this.tableName();
        return { kind: "cache", name, query: tokens.accept("AS") || tokens.sees("SELECT") ? this.query() : undefined };
      }
      case "UNCACHE":
        tokens.expect("TABLE");
        return { kind: "uncache", mayBeMissing: tokens.accept("IF", "EXISTS"), name: this.tableName() };
      case "DESCRIBE":
      case "DESC":
        return { kind: "describe", relation: this.#described() };
      case "SHOW":
        return this.#show();
      case "EXPLAIN": {
        const mode = tokens.acceptOne("EXTENDED", "FORMATTED", "COST", "ANALYZE");
        return { kind: "explain", mode, query: this.query() };
      }
      case "SET":
        return this.#set();
      default:
        return this.query();
    }
  }

  #create(): S.Statement {
    const { tokens } = this;
    const replaces = tokens.accept("OR", "REPLACE");
    const isGlobal = tokens.accept("GLOBAL");
    const isTemporary = tokens.acceptOne("TEMP", "TEMPORARY");
    if (!isTemporary || !tokens.accept("VIEW")) {
      throw this.unsupported(`CREATE ${tokens.peek().text.toUpperCase()}`, "Use CREATE TEMP VIEW");
    }
    const ifTaken = tokens.accept("IF", "NOT", "EXISTS") ? "keep" : replaces ? "replace" : "fail";
    const name = (isGlobal ? "global_temp." : "") + this.tableName();
    const columns = tokens.sees("(") ? tokens.inParentheses(() => tokens.list(() => this.#column())) : undefined;
    this.#comment();
    const schema = columns?.every(({ type }) => type) ? columns.map(({ name, type }) => field(name, type!)) : undefined;
    const relation = tokens.accept("USING")
      ? this.named({ kind: "files", format: tokens.name("a format").toLowerCase(), options: this.#options(), schema })
      : (tokens.expect("AS"), this.query());
    return { kind: "create", alias: { name, columns: columns?.map(({ name }) => name) }, relation, ifTaken };
  }

  #column() {
    const { tokens } = this;
    const name = tokens.name("a column's name");
    const type = [",", ")", "COMMENT"].some((text) => tokens.sees(text)) ? undefined : readType(tokens);
    this.#comment();
    return { name, type };
  }

  #comment(): void {
    if (this.tokens.accept("COMMENT")) this.#text();
  }

  #options(): Record<string, string> {
    const { tokens } = this;
    const option = () => [tokens.next().text, (tokens.accept("="), tokens.next().text)];
    return tokens.accept("OPTIONS") ? Object.fromEntries(tokens.inParentheses(() => tokens.list(option))) : {};
  }

  #described(): S.Relation {
    const { tokens } = this;
    const isQuery = tokens.accept("QUERY") || ["SELECT", "WITH", "VALUES", "FROM", "("].some((w) => tokens.sees(w));
    if (isQuery) return this.query();
    if (tokens.sees("FUNCTION")) throw this.unsupported("DESCRIBE FUNCTION", "Use SHOW FUNCTIONS");
    tokens.accept("TABLE");
    tokens.acceptOne("EXTENDED", "FORMATTED");
    return this.table();
  }

  #show(): S.Statement {
    const { tokens } = this;
    if (tokens.accept("COLUMNS")) {
      if (!tokens.acceptOne("IN", "FROM")) throw tokens.expected("IN");
      return { kind: "columns", relation: this.table() };
    }
    const what = tokens.acceptOne("TABLES", "VIEWS", "FUNCTIONS");
    if (!what) throw this.unsupported(`SHOW ${tokens.peek().text}`, "Show TABLES, VIEWS, COLUMNS or FUNCTIONS");
    const hasPattern = tokens.accept("LIKE") || tokens.peek().kind === "string";
    return { kind: "show", what, pattern: hasPattern ? this.#text() : undefined };
  }

  #set(): S.Statement {
    const { tokens } = this;
    if (tokens.accept("TIME", "ZONE")) return { kind: "set", key: "spark.sql.session.timeZone", value: this.#text() };
    if (tokens.sees("VAR") || tokens.sees("VARIABLE")) throw this.unsupported("a variable", "Use a parameter");
    const key = this.tableName();
    if (!tokens.accept("=")) return { kind: "set", key };
    const { start } = tokens.peek();
    while (!tokens.sees(";") && tokens.peek().kind !== "end") tokens.next();
    return { kind: "set", key, value: tokens.source.slice(start, tokens.peek(-1).end) };
  }

  #text(): string {
    if (this.tokens.peek().kind !== "string") throw this.tokens.expected("a string");
    return this.tokens.next().text;
  }
}

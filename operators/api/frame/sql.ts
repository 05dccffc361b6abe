/**
 * Runs SQL. A query only becomes a DataFrame's plan; any other statement takes effect at once.
 *
 * @module
 */
import { analyze } from "../../physical_plan/analyze.ts";
import { BOOLEAN, field, STRING, typeName } from "../../../storage/columns/types.ts";
import { preview, UsageError } from "../../../storage/errors.ts";
import { RuntimeConfig, SessionCatalog } from "./catalog.ts";
import { DataFrame } from "./data_frame.ts";
import { catalogOf } from "../../planner/catalog.ts";
import { AnalysisError } from "../../session/errors.ts";
import { explain } from "../../logical_plan/explain.ts";
import type { Plan } from "../../logical_plan/plan.ts";
import { finalPlan, tableOf } from "../../planner/query.ts";
import { localPlan } from "../../datasources/memory/local.ts";
import type { Session } from "../../session/session.ts";
import { bindRelation } from "../../planner/sql/bind_from.ts";
import { bindQuery } from "../../planner/sql/bind_query.ts";
import { aliased, type Bindings, tableNamed } from "../../planner/sql/bindings.ts";
import type { SqlParameters } from "../../sql_parser/query_parser.ts";
import { type Parsed, parseScript } from "../../sql_parser/statement_parser.ts";
import type { Files, Statement } from "../../sql_parser/syntax.ts";

export type { SqlParameters };

/** The result of one statement. That of a statement that gives no rows has no columns. */
export async function runSql(session: Session, query: string, parameters?: SqlParameters | null): Promise<DataFrame> {
  if (typeof (parameters ??= []) !== "object") {
    throw new UsageError(`Cannot use ${preview(parameters)} as parameters: give a list for ?, or an object for :name`);
  }
  const values = parameters instanceof Map ? Object.fromEntries(parameters) : parameters;
  return await run(session, parseScript(query, values, true)[0]);
}

/** The result of each statement. None runs unless all can be read, and each runs when the one before has been used. */
export async function* runScript(session: Session, script: string): AsyncGenerator<DataFrame> {
  for (const parsed of parseScript(script, [], false)) yield await run(session, parsed);
}

async function run(session: Session, { statement, files: named }: Parsed): Promise<DataFrame> {
  const [files, opened] = [new Map<Files, Plan>(), new Map<string, Plan>()];
  for (const own of named) {
    const key = JSON.stringify(own);
    if (!opened.has(key)) opened.set(key, await (await import("./sql_files.ts")).openFiles(session, own));
    files.set(own, opened.get(key)!);
  }
  const bindings = { session, files, tables: new Map(), outer: [], bind: bindQuery };
  return new DataFrame(session, await execute(statement, bindings) ?? localPlan([], []));
}

async function execute(statement: Statement, bindings: Bindings): Promise<Plan | void> {
  const { session } = bindings;
  const catalog = new SessionCatalog(session);
  switch (statement.kind) {
    case "query":
      return bindQuery(statement, bindings);
    case "create": {
      const { alias, relation, ifTaken } = statement;
      if (ifTaken !== "replace" && catalog.tableExists(alias.name)) {
        if (ifTaken === "keep") return;
        throw new AnalysisError(`Cannot create the view "${alias.name}": there is one already. Add OR REPLACE`);
      }
      const plan = aliased(bindRelation(relation, bindings).plan, alias);
      return new DataFrame(session, plan).createOrReplaceTempView(alias.name);
    }
    case "drop":
    case "uncache":
      if (statement.mayBeMissing && !catalog.tableExists(statement.name)) return;
      tableNamed(statement.name, bindings); // For its error.
      return statement.kind === "drop"
        ? void catalog.dropTempView(statement.name)
        : catalog.uncacheTable(statement.name);
    case "cache":
      if (statement.query) {
        execute({ kind: "create", alias: statement, relation: statement.query, ifTaken: "fail" }, bindings);
      }
      return catalog.cacheTable(statement.name);
    case "describe":
    case "columns": {
      const rows = bindRelation(statement.relation, bindings).plan.output.map((c) => [c.name, typeName(c.type), null]);
      return texts(statement.kind === "describe" ? ["col_name", "data_type", "comment"] : ["col_name"], rows);
    }
    case "show":
      return show(statement, session);
    case "explain": {
      const plan = bindQuery(statement.query, bindings);
      if (statement.mode === "ANALYZE") {
        return texts(["plan"], [[await analyze(session.engine, tableOf(session, plan))]]);
      }
      const written = statement.mode === "EXTENDED" ? `== Written plan ==\n${explain(plan)}\n` : "";
      return texts(["plan"], [[`${written}== Optimized plan ==\n${explain(finalPlan(session, plan))}`]]);
    }
    case "set": {
      const conf = new RuntimeConfig(session);
      if (statement.value !== undefined) conf.set(statement.key, statement.value);
      return texts(["key", "value"], [[statement.key, conf.get(statement.key, "<undefined>")]]);
    }
  }
}

function show({ what, pattern = "*" }: Statement & { kind: "show" }, session: Session): Plan {
  const isListed = ({ name }: { name: string }) =>
    pattern.toLowerCase().split("|").some((choice) => matches(name.toLowerCase(), choice.trim().split("*")));
  if (what === "FUNCTIONS") {
    return texts(["function"], new SessionCatalog(session).listFunctions().filter(isListed).map(({ name }) => [name]));
  }
  const names = [...catalogOf(session).views.values()].filter(isListed).map(({ name }) => name).sort();
  const title = what === "TABLES" ? "tableName" : "viewName";
  const fields = [field("namespace", STRING, false), field(title, STRING, false), field("isTemporary", BOOLEAN, false)];
  return localPlan(fields, names.map((name) => ["", name, true]));
}

/** Whether a name is these pieces in order, with anything between them. */
function matches(name: string, pieces: readonly string[]): boolean {
  if (pieces.length === 1) return name === pieces[0];
  let at = name.startsWith(pieces[0]) ? pieces[0].length : Infinity;
  for (const piece of pieces.slice(1, -1)) {
    at = name.includes(piece, at) ? name.indexOf(piece, at) + piece.length : Infinity;
  }
  return name.endsWith(pieces.at(-1)!) && at <= name.length - pieces.at(-1)!.length;
}

function texts(names: readonly string[], rows: readonly (readonly unknown[])[]): Plan {
  return localPlan(names.map((name) => field(name, STRING)), rows);
}

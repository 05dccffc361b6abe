/**
 * Simplifies expressions: it computes what is constant, and takes out what cannot change a result.
 *
 * @module
 */
import { isFixedWidth } from "../../storage/columns/physical_type.ts";
import { BOOLEAN } from "../../storage/columns/types.ts";
import { MolinoError } from "../../storage/errors.ts";
import { compile } from "../expressions/compile.ts";
import type { Environment } from "../expressions/environment.ts";
import {
  allOf,
  type Call,
  call,
  columnsOf,
  contains,
  type Expr,
  fingerprint,
  isVolatile,
  literal,
  terms,
  withArgs,
} from "../expressions/expr.ts";
import { FUNCTIONS } from "../expressions/functions/table.ts";
import { mapExprs, type Plan, withInputs } from "../logical_plan/plan.ts";
import { unwrapCast } from "./unwrap_casts.ts";

/** From this many equalities on, a lookup in a set is faster. Text and computed values gain from two on. */
const MANY = 12;

export function simplifyPlan(plan: Plan, environment: Environment): Plan {
  const inputs = plan.inputs.map((input) => simplifyPlan(input, environment));
  return mapExprs(withInputs(plan, inputs), (expr) => simplify(expr, environment));
}

/** The value of an expression that reads no column. */
export function evaluate(expr: Expr, environment: Environment): unknown {
  return compile(expr, [], { ...environment, functions: FUNCTIONS })({ length: 1, columns: [] }).get(0);
}

export function simplify(original: Expr, environment: Environment): Expr {
  const expr = withArgs(original, original.args.map((arg) => simplify(arg, environment)));
  if (expr.kind !== "call") return expr;
  if (isConstant(expr)) {
    try {
      const value = evaluate(expr, environment);
      // A string cannot hold bytes that are not UTF-8, as a vector can.
      return typeof value === "string" && value.includes("\ufffd") ? expr : literal(value, expr.type);
    } catch (error) {
      if (!(error instanceof MolinoError)) throw error;
      return expr; // It fails only if a row reaches it.
    }
  }
  if (expr.name === "and" || expr.name === "or") return simplifyJunction(expr, expr.name);
  const [arg] = expr.args;
  return expr.name === "not" && arg.kind === "call" && arg.name === "not" ? arg.args[0] : unwrapCast(expr);
}

function isConstant(expr: Call): boolean {
  if (!expr.args.every(({ kind }) => kind === "literal" || kind === "lambda") || columnsOf(expr).size > 0) return false;
  return !isVolatile(expr) && !contains(expr, (node) => node.kind === "call" && node.name === "udf");
}

function simplifyJunction(expr: Call, name: "and" | "or"): Expr {
  const decisive = name === "or";
  const is = (value: boolean) => (arg: Expr) => arg.kind === "literal" && arg.value === value;
  const args = terms(expr, name).filter((arg) => !is(!decisive)(arg));
  if (args.some(is(decisive))) return literal(decisive, BOOLEAN);
  if (args.length < 2) return args[0] ?? literal(!decisive, BOOLEAN);
  return name === "and" ? allOf(args) : asSet(args) ?? factor(args) ?? call("or", args, BOOLEAN);
}

/** `x = 1 or x = 2 or …` */
function asSet(args: readonly Expr[]): Expr | undefined {
  const [value] = args[0].args;
  const isMember = (arg: Expr) =>
    arg.kind === "call" && arg.name === "=" && arg.args[1].kind === "literal" && arg.args[1].value !== null &&
    fingerprint(arg.args[0]) === fingerprint(value);
  if (
    !args.every(isMember) || args.length < MANY && value.kind !== "call" && value.type.kind !== "string" ||
    !isFixedWidth(value.type) && value.type.kind !== "string"
  ) {
    return undefined;
  }
  return call("in_set", [value], BOOLEAN, {
    options: args.map((arg) => (arg.args[1] as Expr & { kind: "literal" }).value),
  });
}

/** `(a and b) or (a and c)` is `a and (b or c)`, which lets a join find `a`. */
function factor(args: readonly Expr[]): Expr | undefined {
  const branches = args.map((arg) => terms(arg));
  const isIn = (branch: Expr[], term: Expr) => branch.some((other) => fingerprint(other) === fingerprint(term));
  const common = branches[0].filter((term) => !isVolatile(term) && branches.every((branch) => isIn(branch, term)));
  if (common.length === 0) return undefined;
  const rests = branches.map((branch) => branch.filter((term) => !isIn(common, term)));
  return allOf(rests.some(({ length }) => length === 0) ? common : [...common, call("or", rests.map(allOf), BOOLEAN)]);
}

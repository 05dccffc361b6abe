/**
 * Evaluates an expression for one row of values, by the functions' definitions alone. It runs the functions that take a
 * lambda, and is the model that the kernels of vectors are tested against.
 *
 * @module
 */
import type { Call, Expr } from "../expr.ts";
import type { Runtime, ScalarFunction } from "../functions/definition.ts";

/** Holds the value of a column or of a lambda's parameter. */
export interface Cell {
  value: unknown;
}

type Thunk = () => unknown;

/** `cells` has one for each column that `expr` reads, by its id. Fill them, and then call what this gives. */
export function interpret(expr: Expr, cells: Map<number, Cell>, runtime: Runtime): Thunk {
  if (expr.kind === "literal") return () => expr.value;
  if (expr.kind === "column") {
    const cell = cells.get(expr.id)!;
    return () => cell.value;
  }
  if (expr.kind === "lambda") {
    const params = expr.params.map(({ id }) => cells.getOrInsert(id, { value: null }));
    const body = interpret(expr.args[0], cells, runtime);
    const lambda = (...values: unknown[]) => {
      for (let i = 0; i < params.length; i++) params[i].value = values[i];
      return body();
    };
    return () => lambda;
  }
  if (expr.kind === "call") return interpretCall(expr, expr.args.map((arg) => interpret(arg, cells, runtime)), runtime);
  throw new TypeError(`Cannot compile a node of the kind ${expr.kind}: planning should have taken it out`);
}

function interpretCall(call: Call, args: readonly Thunk[], runtime: Runtime): Thunk {
  if (call.name === "and" || call.name === "or") return () => decide(args, call.name === "or");
  if (call.name === "case") return () => choose(args);
  if (call.name === "coalesce") return () => args.reduce<unknown>((found, arg) => found ?? arg(), null);
  const definition = runtime.functions.get(call.name) as ScalarFunction;
  const kernel = definition.kernel!(call, runtime);
  return () => {
    const values = [];
    for (const arg of args) {
      values.push(arg());
      if (values.at(-1) === null && !definition.seesNulls) return null;
    }
    return kernel(...values);
  };
}

function decide(terms: readonly Thunk[], decisive: boolean): boolean | null {
  let result: boolean | null = !decisive;
  for (const term of terms) {
    const value = term();
    if (value === decisive) return decisive;
    if (value === null) result = null;
  }
  return result;
}

function choose(args: readonly Thunk[]): unknown {
  for (let i = 0; i + 1 < args.length; i += 2) if (args[i]() === true) return args[i + 1]();
  return args.at(-1)!();
}

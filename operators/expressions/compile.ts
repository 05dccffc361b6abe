/**
 * Compiles expressions to functions of batches.
 *
 * An expression is evaluated a node at a time, on whole vectors: `evaluation/` has how, and `kernels/` the loops. A row
 * fails only on what it reaches, as if `and`, `or`, `case` and `coalesce` were evaluated row by row.
 *
 * @module
 */
import { vectorOf } from "../../storage/columns/build.ts";
import type { Batch, Selection, Vector } from "../../storage/columns/vector.ts";
import type { Environment } from "./environment.ts";
import { selectWhere } from "./evaluation/branches.ts";
import { Frame } from "./evaluation/frame.ts";
import { StepBuilder } from "./evaluation/steps.ts";
import { contains, type Expr } from "./expr.ts";
import { CORE } from "./functions/core.ts";
import type { Runtime } from "./functions/definition.ts";
import { batchFunctionOf } from "./functions/udf.ts";
import { settle } from "./kernels/resident.ts";

export type { Runtime };

/** The values of an expression for the rows of a batch. */
export type Evaluator = (batch: Batch) => Vector;

/** Loads the functions that `exprs` call. */
export async function runtimeFor(exprs: readonly Expr[], environment: Environment): Promise<Runtime> {
  const isMissing = (node: Expr) => node.kind !== "column" && "name" in node && !CORE.has(node.name);
  const isCore = !exprs.some((expr) => contains(expr, (node) => isMissing(node) && !batchFunctionOf(node)));
  return { ...environment, functions: isCore ? CORE : (await import("./functions/table.ts")).FUNCTIONS };
}

/** `layout` has the id of each column of the batches. */
export function compile(expr: Expr, layout: readonly number[], runtime: Runtime): Evaluator {
  const evaluate = compileAll([expr], layout, runtime);
  return (batch) => evaluate(batch)[0];
}

/** Like {@linkcode compile}, for several expressions. What they have in common is computed once. */
export function compileAll(
  exprs: readonly Expr[],
  layout: readonly number[],
  runtime: Runtime,
): (batch: Batch) => Vector[] {
  const builder = new StepBuilder(layout, runtime);
  const steps = exprs.map((expr) => builder.build(expr));
  return (batch) => {
    if (batch.length === 0) return exprs.map(({ type }) => vectorOf(type, []));
    using frame = Frame.of(batch);
    return steps.map((step) => {
      const result = frame.evaluate(step);
      const settled = settle(result);
      frame.release(result);
      return settled;
    });
  };
}

/** Compiles a condition to the function that gives the rows for which it is true. */
export function compileFilter(
  condition: Expr,
  layout: readonly number[],
  runtime: Runtime,
): (batch: Batch) => Selection {
  const step = new StepBuilder(layout, runtime).build(condition);
  return (batch) => {
    if (batch.length === 0) return new Int32Array(0);
    using frame = Frame.of(batch);
    return selectWhere(frame, step);
  };
}

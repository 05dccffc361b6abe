/**
 * Turns `input_file_name()` into a column that the scan below it gives, and that each step between passes up.
 *
 * @module
 */
import { STRING } from "../../storage/columns/types.ts";
import { AnalysisError } from "../session/errors.ts";
import { type Attribute, attribute, contains, type Expr, isCall, named, rewrite } from "../expressions/expr.ts";
import { exprsOf, keep, mapExprs, passesColumnsOn, type Plan, project, withInputs } from "./plan.ts";

const isFileName = (expr: Expr) => isCall(expr, "input_file_name");

/** A plan with the same columns, whose top node does not call `input_file_name`. */
export function withFileNames(plan: Plan): Plan {
  if (!exprsOf(plan).some((expr) => contains(expr, isFileName))) return plan;
  if (plan.inputs.length !== 1) throw noFile();
  const path = attribute("input_file_name()", STRING, false);
  const reading = mapExprs(plan, (expr) => rewrite(expr, (node) => isFileName(node) ? path : undefined));
  return keep(withInputs(reading, [withPath(plan.inputs[0], path)]), plan.output);
}

function withPath(plan: Plan, path: Attribute): Plan {
  const output = [...plan.output, path];
  if (plan.kind === "scan" && plan.source.withPaths) {
    return { ...plan, source: plan.source.withPaths, columns: [...plan.columns, plan.source.fields.length], output };
  }
  if (plan.kind === "project") return project(withPath(plan.inputs[0], path), [...plan.items, named(path)]);
  if (plan.kind === "union") {
    const inputs = plan.inputs.map((input) => {
      const own = attribute(path.name, STRING, false);
      return keep(withPath(input, own), [...input.output, own]);
    });
    return { ...plan, inputs, output };
  }
  if (passesColumnsOn(plan) || plan.kind === "generate" || plan.kind === "window") {
    return withInputs(plan, [withPath(plan.inputs[0], path)]);
  }
  throw noFile();
}

function noFile(): AnalysisError {
  return new AnalysisError(
    "Cannot use input_file_name here: a row does not come from one file. Add it as a column right after reading",
  );
}

/**
 * Turns expressions into steps. Equal expressions become one step, which is then computed once for a row.
 *
 * @module
 */
import { repeatRow, vectorOf } from "../../../storage/columns/build.ts";
import { isFixedWidth } from "../../../storage/columns/physical_type.ts";
import { type Call, type Expr, fingerprint } from "../expr.ts";
import type { Runtime, ScalarFunction } from "../functions/definition.ts";
import { batchFunctionOf } from "../functions/udf.ts";
import { settle } from "../kernels/resident.ts";
import { computeCase, computeCoalesce, computeJunction, computeOperands } from "./branches.ts";
import { CallEvaluator } from "./calls.ts";
import type { Step } from "./frame.ts";
import { type Builder, compileWithLambdas } from "./lambdas.ts";

const CHEAP = /^([<>]=?|!?=|not|isnull|and|or)$/;

export class StepBuilder implements Builder {
  readonly #layout: readonly number[];
  readonly #byIdentity = new Map<Expr, Step>();
  readonly #byContent = new Map<string, Step>();

  /** `layout` has the id of each column of the batches. */
  constructor(layout: readonly number[], readonly runtime: Runtime) {
    this.#layout = layout;
  }

  withLayout(layout: readonly number[]): StepBuilder {
    return new StepBuilder(layout, this.runtime);
  }

  build(expr: Expr): Step {
    const known = this.#byIdentity.get(expr) ?? this.#byContent.get(fingerprint(expr));
    if (known) {
      known.isShared = expr.kind === "call";
      return known;
    }
    const step = { ...this.#create(expr), isShared: false };
    this.#byIdentity.set(expr, step);
    this.#byContent.set(fingerprint(expr), step);
    return step;
  }

  #create(expr: Expr): Omit<Step, "isShared"> {
    if (expr.kind === "literal") {
      const row = vectorOf(expr.type, [expr.value]);
      return { compute: ({ length }) => repeatRow(row, length), isCheap: true };
    }
    if (expr.kind === "column") {
      const place = this.#placeOf(expr.id);
      return { compute: (frame) => frame.column(place), isCheap: true };
    }
    if (expr.kind !== "call") {
      throw new TypeError(`Cannot compile a node of the kind ${expr.kind}: planning should have taken it out`);
    }
    if (expr.args.some(({ kind }) => kind === "lambda")) {
      return { compute: compileWithLambdas(expr, this), isCheap: false };
    }
    const args = expr.args.map((arg) => this.build(arg));
    const isCheap = CHEAP.test(expr.name) && args.every((arg) => arg.isCheap) &&
      (expr.name === "isnull" || expr.args.every(({ type }) => isFixedWidth(type)));
    return { compute: this.#call(expr, args), isCheap };
  }

  #call(call: Call, steps: readonly Step[]): Step["compute"] {
    const { name, type } = call;
    if (name === "and" || name === "or") return (frame) => computeJunction(frame, steps, name === "or" ? 1 : 0);
    if (name === "case") return (frame) => computeCase(frame, steps, type);
    if (name === "coalesce") return (frame) => computeCoalesce(frame, steps, type);
    const whole = batchFunctionOf(call);
    if (whole) return (frame) => whole.compute(steps.map((step) => settle(frame.evaluate(step))), frame.length);
    const definition = this.runtime.functions.get(name) as ScalarFunction;
    const evaluator = new CallEvaluator(call, definition, this.runtime);
    return (frame) => {
      const args = definition.seesNulls
        ? steps.map((step) => frame.evaluate(step))
        : computeOperands(frame, steps, call);
      const result = evaluator.compute(frame, args);
      for (const arg of args) frame.release(arg, result);
      return result;
    };
  }

  #placeOf(id: number): number {
    const place = this.#layout.indexOf(id);
    if (place >= 0) return place;
    throw new TypeError("Cannot compile an expression: it reads a column that its input lacks");
  }
}

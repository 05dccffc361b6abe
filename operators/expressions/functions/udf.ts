/**
 * Users' own functions as expressions. They see values as `collect` gives them, nulls included.
 *
 * @module
 */
import { vectorOf } from "../../../storage/columns/build.ts";
import type { DataType } from "../../../storage/columns/types.ts";
import type { Vector } from "../../../storage/columns/vector.ts";
import { MolinoError } from "../../../storage/errors.ts";
import { AnalysisError } from "../../session/errors.ts";
import { call, type Expr } from "../expr.ts";
import { exporterOf, importerOf } from "../../../storage/columns/user_values.ts";
import type { Family, Kernel, ScalarFunction } from "./definition.ts";

interface Options {
  readonly fn: Kernel;
  /** It takes and gives the engine's own values. */
  readonly isRaw: boolean;
}

/** One of our own functions, which computes a batch's column at once. */
export interface BatchFunction {
  /** Built with `portable` and `partial`. */
  readonly compute: (columns: readonly Vector[], length: number) => Vector;
  /** About how large one row of its result is. A select cuts its batches to suit. */
  readonly rowBytes: number;
}

export function callOnBatches(fn: BatchFunction, args: readonly Expr[], type: DataType): Expr {
  return call("udf", args, type, { nullable: true, options: fn });
}

/** The function of an expression that {@linkcode callOnBatches} made. */
export function batchFunctionOf(expr: Expr): BatchFunction | undefined {
  const options = expr.kind === "call" && expr.name === "udf" && expr.options as Options | BatchFunction;
  return options && "compute" in options ? options : undefined;
}

/** The definition of a user's function. With `isRaw` it is one of ours, built with `portable` and `partial`. */
export function defineUdf(fn: Kernel, type: DataType, isRaw = false): ScalarFunction {
  return { kind: "scalar", resolve: (args) => call("udf", args, type, { nullable: true, options: { fn, isRaw } }) };
}

export const UDF: Family = {
  udf: {
    kind: "scalar",
    seesNulls: true,
    resolve() {
      throw new AnalysisError(
        "Cannot call udf by that name: register a function with ctx.udf.register, and call it by its own",
      );
    },
    kernel(expr) {
      const [{ args, type, options }, whole] = [expr, batchFunctionOf(expr)];
      if (whole) {
        return (...values) => whole.compute(args.map(({ type }, i) => vectorOf(type, [values[i]])), 1).get(0);
      }
      const { fn, isRaw } = options as Options;
      if (isRaw) return fn;
      const [exporters, result] = [args.map(({ type }) => exporterOf(type)), importerOf(type, "the result of a UDF")];
      return (...values) => {
        const value = fn(...values.map((value, i) => exporters[i](value)));
        if (!(value instanceof Promise)) return result(value);
        value.catch(() => {});
        throw new MolinoError(
          "Cannot use a UDF that gives a Promise: make it synchronous, or use df.rdd.mapPartitions",
        );
      };
    },
  },
};

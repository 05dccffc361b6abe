/**
 * Users' own functions as expressions. They see values as `collect` gives them, nulls included.
 *
 * @module
 */
import type { DataType } from "../../../storage/columns/types.ts";
import { AnalysisError } from "../errors.ts";
import { call } from "../expr/expr.ts";
import { exporterOf, importerOf } from "../values.ts";
import type { Family, Kernel, ScalarFunction } from "./definition.ts";

interface Options {
  readonly fn: Kernel;
  /** It takes and gives the engine's own values. */
  readonly isRaw: boolean;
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
    kernel({ args, type, options }) {
      const { fn, isRaw } = options as Options;
      if (isRaw) return fn;
      const [exporters, result] = [args.map(({ type }) => exporterOf(type)), importerOf(type, "the result of a UDF")];
      return (...values) => result(fn(...values.map((value, i) => exporters[i](value))));
    },
  },
};

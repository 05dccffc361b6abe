/**
 * What a function is. Each is defined once, in a table by family, and serves both `functions` and SQL.
 *
 * `resolve` runs on the driver and leaves plain data. The rest runs in workers, which find the definition by the name
 * in that data, so all of it may be ordinary closures.
 *
 * @module
 */
import type { DataType, SimpleKind } from "../../../storage/columns/types.ts";
import { MolinoError } from "../../../storage/errors.ts";
import { AnalysisError } from "../../session/errors.ts";
import type { Accumulator } from "../accumulators/accumulator.ts";
import { type Fold, FoldAccumulator } from "../accumulators/fold.ts";
import { coerce } from "../coerce.ts";
import type { Environment } from "../environment.ts";
import { type Aggregate, type Call, call, describe, type Expr } from "../expr.ts";
import type { Vectorizer } from "../kernels/workspace.ts";

/** Computes one value from values as `storage/columns/types.ts` describes them. It may give null, never undefined. */
// deno-lint-ignore no-explicit-any
export type Kernel = (...values: any[]) => unknown;

interface Resolvable {
  /**
   * Checks and casts the arguments, and gives the expression: a call of this function, or any other that means the
   * same. `names` has the name of each argument that has one.
   */
  resolve(args: readonly Expr[], name: string, names?: readonly (string | undefined)[]): Expr;
  /** For a higher-order function: the types of the `count` parameters of the lambda that follows `before`. */
  lambdaTypes?(before: readonly Expr[], count: number, name: string): DataType[];
}

/** A function of one row. It needs no `kernel` if it always resolves to something else. */
export interface ScalarFunction extends Resolvable {
  readonly kind: "scalar";
  /** Called once for each partition. A lambda arrives as a function of values. */
  kernel?(call: Call, environment: Environment): Kernel;
  /** The same on whole vectors, for the calls and rows that it can take. `kernel` takes the rest. */
  readonly vectorize?: Vectorizer;
  /** Its kernel is called with nulls too. Otherwise a null argument makes the result null. */
  readonly seesNulls?: boolean;
}

/** A function of a group's rows, which also works over a window. */
export interface AggregateFunction extends Resolvable {
  readonly kind: "aggregate";
  /** Its state for all groups, in typed arrays. If it gives none, each group gets a state of its fold. */
  accumulator?(call: AggregateCall): Accumulator | undefined;
  /** The same as functions on one state. `count`, `sum`, `min` and `max` have theirs with the windows. */
  fold?(call: AggregateCall): Fold<unknown>;
}

export type AggregateCall = Pick<Aggregate, "args" | "type" | "options">;

export function createAccumulator(definition: AggregateFunction, call: AggregateCall): Accumulator {
  return definition.accumulator?.(call) ?? new FoldAccumulator(call.type, definition.fold!(call));
}

/** A function that only windows have. It resolves to an `aggregate` node, which `over` then takes. */
export interface WindowFunction extends Resolvable {
  readonly kind: "window";
}

export type Definition = ScalarFunction | AggregateFunction | WindowFunction;

/** All that expressions need to run in one partition. */
export interface Runtime extends Environment {
  readonly functions: ReadonlyMap<string, Definition>;
}

/** Definitions by their names in lower case. */
export type Family = Readonly<Record<string, Definition>>;

/** A parameter: a type that the argument is coerced to, or `any`. With `?` it may be left out; with `...`, repeated. */
export type Parameter = DataType | `${SimpleKind | "any"}${"" | "?" | "..."}`;

/** A function with fixed types, that is null where an argument is. */
export function scalar(
  parameters: readonly Parameter[],
  result: SimpleKind | DataType,
  kernel: Kernel,
): ScalarFunction {
  return prepared(parameters, result, () => kernel);
}

/** Like {@linkcode scalar}, for a kernel that is made for its call. */
export function prepared(
  parameters: readonly Parameter[],
  result: SimpleKind | DataType,
  kernel: (call: Call, environment: Environment) => Kernel,
): ScalarFunction {
  const type = typeof result === "string" ? { kind: result } : result;
  return {
    kind: "scalar",
    kernel,
    resolve: (args, name) => call(name, checkArgs(name, args, parameters), type, { nullable: true }),
  };
}

/** The type of a call, and what else differs from a call that may be null and has its arguments as they are. */
export type Typing = Pick<Call, "type"> & Partial<Call>;

/** Like {@linkcode prepared}, for a function whose types depend on its arguments. */
export function generic(
  parameters: readonly Parameter[],
  typing: (name: string, ...args: Expr[]) => Typing,
  kernel: (call: Call, environment: Environment) => Kernel,
): ScalarFunction {
  return {
    kind: "scalar",
    kernel,
    resolve(given, name) {
      const args = checkArgs(name, given, parameters);
      const more = typing(name, ...args);
      return call(name, args, more.type, { nullable: true, ...more });
    },
  };
}

export function vectorized(vectorize: Vectorizer, definition: ScalarFunction): ScalarFunction {
  return { ...definition, vectorize };
}

/** A function that only the resolution of another names. */
export function internal(kernel: ScalarFunction["kernel"]): ScalarFunction {
  return {
    kind: "scalar",
    kernel,
    resolve(_, name) {
      throw new AnalysisError(`Cannot call ${name} by its name: it is a part of an operator or of another function`);
    },
  };
}

/** The `try_` form of a function: null where that refuses a value. */
export function trying(definition: ScalarFunction): ScalarFunction {
  return {
    ...definition,
    kernel(call, environment) {
      const kernel = definition.kernel!(call, environment);
      return (...values) => {
        try {
          return kernel(...values);
        } catch (error) {
          if (error instanceof MolinoError) return null;
          throw error;
        }
      };
    },
  };
}

/** A function, and its `try_` form. */
export function withTry(name: string, definition: ScalarFunction): Family {
  return { [name]: definition, [`try_${name}`]: trying(definition) };
}

/** The same definition under each of the names, which spaces divide. */
export function aliased(names: string, definition: Definition): Family {
  return Object.fromEntries(names.split(" ").map((name) => [name, definition]));
}

/** `make`, which is called again only when its argument differs from the last: for patterns, nearly always literals. */
export function remembering<K, V>(make: (key: K) => V): (key: K) => V {
  let last: { key: K; value: V } | undefined;
  return (key) => (last !== undefined && last.key === key ? last : last = { key, value: make(key) }).value;
}

/** A function that is only another way to write some expression. */
export function macro(parameters: readonly Parameter[], expand: (...args: Expr[]) => Expr): ScalarFunction {
  return { kind: "scalar", resolve: (args, name) => expand(...checkArgs(name, args, parameters)) };
}

/** Checks the number of arguments, and coerces each to its parameter. */
export function checkArgs(name: string, args: readonly Expr[], parameters: readonly Parameter[]): Expr[] {
  const endsWith = (parameter: Parameter | undefined, mark: string) =>
    typeof parameter === "string" && parameter.endsWith(mark);
  const least = parameters.filter((parameter) => !endsWith(parameter, "?") && !endsWith(parameter, "...")).length;
  const most = endsWith(parameters.at(-1), "...") ? Infinity : parameters.length;
  if (args.length < least || args.length > most) {
    const wanted = least === most ? least : most === Infinity ? `${least} or more` : `${least} to ${most}`;
    throw new AnalysisError(
      `Cannot call ${name} with ${args.length} argument${args.length === 1 ? "" : "s"}: it takes ${wanted}`,
    );
  }
  return args.map((arg, i) => {
    const parameter = parameters[Math.min(i, parameters.length - 1)];
    if (typeof parameter !== "string") return coerce(name, arg, parameter);
    const kind = parameter.replace(/\W+$/, "") as SimpleKind | "any";
    return kind === "any" ? arg : coerce(name, arg, { kind });
  });
}

/** The value of an argument that has to be written as a literal. */
export function literalOf(name: string, arg: Expr): unknown {
  if (arg.kind === "literal") return arg.value;
  throw new AnalysisError(`Cannot give ${describe(arg)} to ${name}: that argument has to be a literal`);
}

/**
 * The general fallback: calls a function's definition for each row, with values as `storage/columns/types.ts`
 * describes them. Booleans, 32-bit integers and doubles are read from their arrays and written to one.
 *
 * Each shape of call gets a loop of its own, so that V8 inlines the function there. Invariant: the loop's source is made
 * of this file's text, numbers, and the name of a built-in function.
 *
 * @module
 */
import { vectorOf } from "../../../storage/columns/build.ts";
import { FixedVector } from "../../../storage/columns/fixed_vector.ts";
import { physicalTypeOf } from "../../../storage/columns/physical_type.ts";
import { nullsIfAny } from "../../../storage/columns/selection.ts";
import type { DataType } from "../../../storage/columns/types.ts";
import type { Nulls, Vector } from "../../../storage/columns/vector.ts";
import type { Environment } from "../environment.ts";
import type { Call, Expr } from "../expr.ts";
import type { Kernel, ScalarFunction } from "../functions/definition.ts";

/** The rows that `nulls` flags are null, and the function is not called for them. */
export type BoxedLoop = (args: readonly Vector[], length: number, nulls: Nulls) => Vector;

type Loop = (kernel: Kernel, inputs: readonly unknown[], out: ArrayLike<unknown>, nulls: Uint8Array) => void;

const KEPT_LOOPS = 1024;
const loops = new Map<string, Loop>();

export function compileBoxed(call: Call, definition: ScalarFunction, environment: Environment): BoxedLoop {
  const kernel = definition.kernel!(call, environment);
  const forms = call.args.map((arg) => formOf(arg, definition.seesNulls === true));
  const layout = plainLayoutOf(call.type);
  const source = writeLoop(call.name, forms, layout !== undefined);
  if (loops.size >= KEPT_LOOPS) loops.clear();
  const loop = loops.getOrInsertComputed(
    source,
    () => new Function("kernel", "inputs", "out", "nulls", source) as Loop,
  );
  return (args, length, given) => {
    const inputs = args.map((arg, i) => {
      if (forms[i] === "constant") return arg.get(0);
      return forms[i] === "values" ? arg.toArray() : (arg.flat() as FixedVector).values;
    });
    const nulls = given?.slice() ?? new Uint8Array(length);
    const numbers = layout && FixedVector.allocate(layout, length);
    const out = numbers?.values ?? new Array<unknown>(length).fill(null);
    loop(kernel, inputs, out, nulls);
    return numbers?.withNulls(nullsIfAny(nulls)) ?? vectorOf(call.type, out as unknown[]);
  };
}

/** How a loop reads an argument. */
type Form = "constant" | "numbers" | "flags" | "values";

function formOf({ kind, type }: Expr, seesNulls: boolean): Form {
  if (kind === "literal") return "constant";
  const layout = plainLayoutOf(type);
  if (seesNulls || layout === undefined) return "values";
  return layout === "bool" ? "flags" : "numbers";
}

function plainLayoutOf(type: DataType): "bool" | "int32" | "float64" | undefined {
  const physical = physicalTypeOf(type);
  return physical === "bool" || physical === "int32" || physical === "float64" ? physical : undefined;
}

function writeLoop(name: string, forms: readonly Form[], isPlain: boolean): string {
  const reads = forms.map((form, i) => form === "constant" ? `a${i}` : `a${i}[row]${form === "flags" ? " === 1" : ""}`);
  return `"use strict"; // ${name.replace(/\W/g, (character) => String(character.charCodeAt(0)))}
    const [${forms.map((_, i) => `a${i}`)}] = inputs;
    for (let row = 0; row < nulls.length; row++) {
      if (nulls[row] !== 0) continue;
      const value = kernel(${reads});
      ${isPlain ? "if (value === null) nulls[row] = 1; else" : ""} out[row] = value;
    }`;
}

/**
 * Source for decimal and bigint arithmetic that hopes for results which a double holds, and leaves its loop at the
 * first that it does not. With no way back into the loop from a slow path, V8 keeps all values in registers.
 *
 * @module
 */
import type { DataType } from "../../storage/columns/types.ts";
import type { Call } from "./expr.ts";

/** Statements that set `result`, or else return nothing. There are none for a call that has to round. */
export function hopefulSource(
  { name, args, type }: Call,
  operands: readonly string[],
  result: string,
): string | undefined {
  if (!["+", "-", "*"].includes(name) || type.kind !== "decimal" && type.kind !== "bigint") return undefined;
  const [scale, scales] = [scaleOf(type), args.map((arg) => scaleOf(arg.type))];
  if (name === "*" ? scale !== scales[0] + scales[1] : scale < Math.max(...scales) || scale > 15) return undefined;
  const terms = operands.map((value, i) =>
    name === "*" || scales[i] === scale ? value : `${value} * 1e${scale - scales[i]}`
  );
  const limit = Math.min(2 ** 53, type.kind === "decimal" ? 10 ** type.precision : Infinity);
  const tests = [
    ...operands.map((value) => `typeof ${value} === "number"`),
    ...terms.filter((term) => !operands.includes(term)).map((term) => `Math.abs(${term}) < ${2 ** 53}`),
  ];
  // Taking away -0 turns -0 into 0, as adding 0 would, but does not make V8 go through integers.
  return `if (!(${tests.join(" && ")})) return; ${result} = ${terms.join(` ${name} `)} - -0;
    if (!(Math.abs(${result}) < ${limit})) return;`;
}

function scaleOf(type: DataType): number {
  return type.kind === "decimal" ? type.scale : 0;
}

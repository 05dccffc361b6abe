/**
 * Puts arguments that are given by name, as in `mask(str => s, digitChar => '#')`, in their places.
 *
 * @module
 */
import { AnalysisError, unknown } from "../session/errors.ts";
import { literalNode, type Node } from "./node.ts";

export interface Argument {
  readonly name?: string;
  readonly value: Node;
}

/** A parameter's name, and its default if it has one. */
type Parameter = readonly [name: string, otherwise?: unknown];

const AES: Parameter[] = [["input"], ["key"], ["mode", "GCM"], ["padding", "DEFAULT"]];

/** By the names of functions, less any `try_` and `_outer`. */
const PARAMETERS: ReadonlyMap<string, readonly Parameter[]> = new Map<string, Parameter[]>([
  ["mask", [["str"], ["upperChar", "X"], ["lowerChar", "x"], ["digitChar", "n"], ["otherChar", null]]],
  ["explode", [["collection"]]],
  ["posexplode", [["collection"]]],
  ["inline", [["input"]]],
  ["variant_explode", [["input"]]],
  ["aes_encrypt", [...AES, ["iv", ""], ["aad", ""]]],
  ["aes_decrypt", [...AES, ["aad", ""]]],
]);

export function arrangeArguments(functionName: string, args: readonly Argument[]): Node[] {
  const firstNamed = args.findIndex(({ name }) => name !== undefined);
  if (firstNamed < 0) return args.map(({ value }) => value);
  const refusal = (why: string) => new AnalysisError(`Cannot call ${functionName} so: ${why}`);
  const parameters = PARAMETERS.get(functionName.replace(/^try_|_outer$/, ""));
  if (!parameters) throw refusal("it takes no argument by name. Give them in order");
  const names = parameters.map(([name]) => name);
  const placed = args.slice(0, firstNamed).map(({ value }) => value);
  for (const { name, value } of args.slice(firstNamed)) {
    if (name === undefined) throw refusal("an argument with no name follows one with a name. Put it first");
    const place = names.findIndex((own) => own.toLowerCase() === name.toLowerCase());
    if (place < 0) throw unknown("parameter", name, names);
    if (placed[place]) throw refusal(`${names[place]} is given twice. Remove one`);
    placed[place] = value;
  }
  return parameters.map(([name, otherwise], place) => {
    if (!placed[place] && otherwise === undefined) throw refusal(`${name} is missing. Give it`);
    return placed[place] ?? literalNode(otherwise);
  });
}

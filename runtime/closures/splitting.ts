/**
 * Recognises a function that does nothing with its argument but split it. Such a function cannot tell a line from
 * anything else whose `split` gives the line's fields, so a reader need not make the line.
 *
 * @module
 */
import { childrenOf, type Syntax } from "./syntax.ts";

export interface Splitting {
  /** One character of ASCII that does not end a line. */
  readonly separator: string;
  /** The function returns the fields and does nothing else. */
  readonly isAll: boolean;
}

export function splittingOf(root: Syntax): Splitting | undefined {
  if (root.type !== "ArrowFunctionExpression" && root.type !== "FunctionExpression") return undefined;
  const { params: [parameter, second], body } = root;
  if (root.async || root.generator || parameter?.type !== "Identifier" || second) return undefined;
  const separators = new Set<string>();
  /** Whether the argument may be used in another way, or after the call. A name that is only alike counts too. */
  const escapes = (node: Syntax, isDeferred: boolean): boolean => {
    const separator = isDeferred ? undefined : separatorIn(node, parameter.name);
    if (separator !== undefined) return separators.add(separator).size > 1;
    if (node.type === "Identifier") return [parameter.name, "arguments", "eval"].includes(node.name);
    return childrenOf(node).some((child) => escapes(child, isDeferred || /Function|Class/.test(node.type)));
  };
  if (escapes(body, false) || separators.size === 0) return undefined;
  const [first] = body.type === "BlockStatement" ? body.body : [];
  const result = first?.type === "ReturnStatement" && first.argument || body;
  return { separator: [...separators][0], isAll: separatorIn(result, parameter.name) !== undefined };
}

/** The separator, if `node` is `name.split("…")`. */
function separatorIn(node: Syntax, name: string): string | undefined {
  if (node.type !== "CallExpression" || node.callee.type !== "MemberExpression") return undefined;
  const { callee: { object, property, computed }, arguments: [literal, limit] } = node;
  const isNamed = (node: Syntax, name: string) => node.type === "Identifier" && node.name === name;
  if (!isNamed(object, name) || computed || !isNamed(property, "split") || limit) return undefined;
  const value = literal?.type === "Literal" && literal.value;
  return typeof value === "string" && /^[\t -~]$/.test(value) ? value : undefined;
}

/**
 * Prepares the text of a function to run in another thread.
 *
 * Invariant: a rewrite keeps every line where it was, so a worker's stack trace still points into the user's file.
 *
 * @module
 */
import { HIDDEN } from "./bundle.ts";
import { freeNames, type Use } from "./free_names.ts";
import { type Splitting, splittingOf } from "./splitting.ts";
import { childrenOf, parse, type Syntax } from "./syntax.ts";

export interface FunctionSource {
  readonly source: string;
  readonly isMethod: boolean;
  readonly isClass: boolean;
  readonly free: ReadonlyMap<string, Use>;
  /** It uses `import()` or `import.meta`, which depend on its module's URL. */
  readonly needsUrl: boolean;
  readonly splitting?: Splitting;
}

type Edit = readonly [start: number, end: number, text: string];

const CACHED_SOURCES = 1000;
const cache = new Map<string, FunctionSource>();

/** Analyses what `Function.prototype.toString` gave. It throws a `SyntaxError` for native code. */
export async function prepareSource(text: string): Promise<FunctionSource> {
  const known = cache.get(text);
  if (known) return known;
  if (cache.size >= CACHED_SOURCES) cache.clear();
  const [root, offset, isMethod] = await parseFunction(text);
  const wrapped = " ".repeat(offset) + text;

  // A class's `extends` and static initialisers ran on the driver. Their results travel, and they do not run again.
  const evaluated = new Map<Syntax, string>();
  if (root.type === "ClassExpression") {
    if (root.superClass) evaluated.set(root.superClass, HIDDEN.superclass);
    for (const member of root.body.body) {
      const isPublicField = member.type === "PropertyDefinition" && member.key.type !== "PrivateIdentifier";
      if (member.type === "StaticBlock" || isPublicField && member.static) evaluated.set(member, ";");
    }
  }

  const edits: Edit[] = [];
  let needsUrl = false;
  (function collect(node: Syntax, mayCallFast: boolean): void {
    const replacement = evaluated.get(node);
    if (replacement) {
      const blank = wrapped.slice(node.start + 1, node.end).replace(/[^\n]/g, " ");
      return void edits.push([node.start, node.end, replacement + blank]);
    }
    if (node.type === "ImportExpression" || node.type === "MetaProperty" && node.meta.name === "import") {
      const name = node.type === "ImportExpression" ? HIDDEN.import : HIDDEN.meta;
      edits.push([node.start, node.start + name.length, name]);
      needsUrl = true;
    }
    if (mayCallFast) edits.push(...fastSplit(node, wrapped));
    for (const child of childrenOf(node)) collect(child, mayCallFast && node.type !== "ChainExpression");
  })(root, !text.includes(HIDDEN.split));

  const source = applyEdits(wrapped, edits).slice(offset);
  const free = freeNames(root, (node) => evaluated.has(node));
  const isClass = root.type === "ClassExpression";
  const prepared = { source, isMethod, isClass, free, needsUrl, splitting: splittingOf(root) };
  cache.set(text, prepared);
  return prepared;
}

async function parseFunction(text: string): Promise<[root: Syntax, offset: number, isMethod: boolean]> {
  const expressionOf = async (source: string) => {
    const [statement] = (await parse(source).catch(() => parse(source, "script"))).body;
    return childrenOf(statement)[0];
  };
  try {
    return [await expressionOf(`(${text})`), 1, false];
  } catch {
    return [childrenOf(await expressionOf(`({${text}})`))[0], 2, true];
  }
}

/** Turns `text.split("literal")` into a call of the faster `splitText`. */
function fastSplit(node: Syntax, source: string): Edit[] {
  if (node.type !== "CallExpression" || node.callee.type !== "MemberExpression") return [];
  const { callee: { object, property, start }, arguments: [separator, limit] } = node;
  const isLiteral = separator?.type === "Literal" && typeof separator.value === "string" && separator.value !== "";
  const call = ".split(";
  if (!isLiteral || limit || object.type === "Super" || !source.startsWith(call, property.start - 1)) return [];
  const opening = ` ${HIDDEN.split}(`;
  const dot = property.start - 1;
  return [[start, start, opening], [dot, dot + call.length, ",".padEnd(call.length - opening.length)]];
}

function applyEdits(source: string, edits: Edit[]): string {
  let [result, at] = ["", 0];
  for (const [start, end, text] of edits.sort((a, b) => a[0] - b[0] || a[1] - b[1])) {
    result += source.slice(at, start) + text;
    at = end;
  }
  return result + source.slice(at);
}

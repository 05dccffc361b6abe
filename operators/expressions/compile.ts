/**
 * Compiles an expression to one loop over a batch's arrays, specialised to which columns have nulls and dictionaries.
 *
 * Invariant: the source is made of this file's text, functions' `inline` text, and numbers. Literals, names and all
 * else that a user wrote enter as arguments.
 *
 * @module
 */
import { constantVector, vectorOf } from "../../storage/columns/build.ts";
import { DictionaryVector } from "../../storage/columns/dictionary_vector.ts";
import { FixedVector } from "../../storage/columns/fixed_vector.ts";
import { isFixedWidth, physicalTypeOf } from "../../storage/columns/physical_type.ts";
import { selectionOf } from "../../storage/columns/reshape.ts";
import type { DataType } from "../../storage/columns/types.ts";
import type { Batch, Selection, Vector } from "../../storage/columns/vector.ts";
import type { Environment } from "./environment.ts";
import { CORE } from "./functions/core.ts";
import type { Definition, ScalarFunction } from "./functions/definition.ts";
import { type Call, columnsOf, contains, type Expr, isVolatile } from "./expr.ts";
import { hopefulSource } from "./speculative.ts";

const KEPT_LOOPS = 1024;

/** The values of an expression for the rows of a batch. */
export type Evaluator = (batch: Batch) => Vector;

/** All that expressions need to run in one partition. */
export interface Runtime extends Environment {
  readonly functions: ReadonlyMap<string, Definition>;
}

/** Names or constants in the source: a value, and whether it is null. */
interface Operand {
  readonly value: string;
  readonly isNull: string;
}

type Values = Uint8Array | Int32Array | Float64Array | unknown[];

/** A column as a loop reads it. */
interface Column {
  readonly values: Values;
  readonly nulls?: Uint8Array;
  readonly codes?: Int32Array;
}

function formOf(type: DataType): "flags" | "boxed" | "numbers" {
  return physicalTypeOf(type) === "bool" ? "flags" : isFixedWidth(type) ? "numbers" : "boxed";
}

type Loop = (
  columns: readonly Column[],
  length: number,
  out: Values,
  constants: readonly unknown[],
) => Values | undefined;

const loops = new Map<string, Loop>();

/** Loads the functions that `exprs` call. */
export async function runtimeFor(exprs: readonly Expr[], environment: Environment): Promise<Runtime> {
  const isCore = !exprs.some((expr) =>
    contains(expr, (node) => node.kind !== "column" && "name" in node && !CORE.has(node.name))
  );
  return { ...environment, functions: isCore ? CORE : (await import("./functions/table.ts")).FUNCTIONS };
}

/** `layout` has the id of each column of the batches. */
export function compile(expr: Expr, layout: readonly number[], runtime: Runtime): Evaluator {
  if (expr.kind === "literal") return ({ length }) => constantVector(expr.type, expr.value, length);
  const places = [...columnsOf(expr).keys()].map((id) => layout.indexOf(id));
  if (places.includes(-1)) throw new TypeError(`Cannot compile an expression: it reads a column that its input lacks`);
  if (expr.kind === "column") return ({ columns }) => columns[places[0]];
  const kernels = new Map<Expr, unknown>();
  const variants = new Map<string, [Loop, unknown[]]>();
  const entries = new WeakMap<Vector, unknown[]>();
  function open(vector: Vector): Column {
    if (vector instanceof DictionaryVector && vector.dictionary.length < 65_536) {
      const values = entries.getOrInsertComputed(vector.dictionary, (dictionary) => dictionary.toArray());
      if (typeof values[0] === "string") return { values, codes: vector.codes, nulls: vector.nulls };
    }
    const flat = vector.flat();
    const isPlain = flat instanceof FixedVector && flat.type !== "int64" && flat.type !== "int128";
    return { values: isPlain ? flat.values : flat.toArray(), nulls: flat.nulls };
  }
  // A loop that gives up is run again, which a function with a state or an effect would notice.
  let isHopeful = !isVolatile(expr) && !contains(expr, isUsersOwn);
  return function evaluate({ length, columns: given }): Vector {
    const columns = given.map((column, i) => places.includes(i) ? open(column) : { values: [] });
    const shape = places.map((i) => `${+!!columns[i].nulls}${+!!columns[i].codes}${+Array.isArray(columns[i].values)}`)
      .join();
    const [loop, constants] = variants.getOrInsertComputed(shape, () => {
      const writer = new Writer(layout, columns, runtime, kernels, isHopeful);
      const source = `// ${shape}\n${writer.loop(expr)}`;
      if (loops.size >= KEPT_LOOPS) loops.clear();
      const make = () => new Function("columns", "length", "out", "constants", source) as Loop;
      return [loops.getOrInsertComputed(source, make), writer.constants];
    });
    const result = loop(columns, length, new Array(length), constants);
    if (result) return vectorOf(expr.type, result as unknown[]);
    isHopeful = false;
    variants.clear();
    return evaluate({ length, columns: given });
  };
}

/** Compiles a condition to the function that gives the rows for which it is true. */
export function compileFilter(
  condition: Expr,
  layout: readonly number[],
  runtime: Runtime,
): (batch: Batch) => Selection {
  const evaluate = compile(condition, layout, runtime);
  return (batch) => selectionOf(evaluate(batch));
}

/** Writes the source of one loop. */
class Writer {
  readonly constants: unknown[] = [];
  readonly #preamble = new Set<string>();
  #lines: string[] = [];
  #variables = 0;
  #isMemoized = false;
  readonly #params = new Map<number, string>();

  /** `kernels` outlive one variant of the loop, since a kernel may have state. */
  constructor(
    readonly layout: readonly number[],
    readonly columns: readonly Column[],
    readonly runtime: Runtime,
    readonly kernels: Map<Expr, unknown>,
    readonly isHopeful: boolean,
  ) {}

  loop(expr: Expr): string {
    const { value, isNull } = this.#emit(expr);
    return `"use strict";
      ${[...this.#preamble].join("\n")}
      for (let i = 0; i < length; i++) {
        ${this.#lines.join("\n")}
        out[i] = ${isNull} ? null : ${value};
      }
      return out;`;
  }

  readonly #use = (value: unknown): string => {
    const index = this.constants.push(value) - 1;
    this.#preamble.add(`const k${index} = constants[${index}];`);
    return `k${index}`;
  };

  #emit(expr: Expr): Operand {
    switch (expr.kind) {
      case "literal":
        return { value: this.#use(expr.value), isNull: String(expr.value === null) };
      case "column":
        return this.#column(expr.id, formOf(expr.type) === "flags");
      case "lambda": {
        const names = expr.params.map(({ id }) => this.#params.getOrInsertComputed(id, () => `p${this.#variables++}`));
        const [name, wasMemoized] = [`v${this.#variables++}`, this.#isMemoized];
        this.#isMemoized = true;
        this.#lines.push(`const ${name} = (${names}) => {`);
        this.#lines.push(`return ${boxed(this.#emit(expr.args[0]))}; };`);
        this.#isMemoized = wasMemoized;
        return { value: name, isNull: "false" };
      }
      case "call":
        return this.#memoized(expr) ?? this.#call(expr);
      default:
        throw new TypeError(`Cannot compile a node of the kind ${expr.kind}: planning should have taken it out`);
    }
  }

  #column(id: number, isFlag: boolean): Operand {
    const param = this.#params.get(id);
    if (param) return { value: param, isNull: `(${param} === null)` };
    const place = this.layout.indexOf(id);
    const { nulls, codes } = this.columns[place];
    this.#preamble.add(
      `const { values: values${place}, nulls: nulls${place}, codes: codes${place} } = columns[${place}];`,
    );
    const name = `v${this.#variables++}`;
    this.#lines.push(`const ${name} = values${place}[${codes ? `codes${place}[i]` : "i"}]${isFlag ? " !== 0" : ""};`);
    return { value: name, isNull: nulls ? `(nulls${place}[i] !== 0)` : "false" };
  }

  /** A function of one column with a dictionary of strings is computed once for each entry that occurs. */
  #memoized(expr: Call): Operand | undefined {
    if (this.#isMemoized || expr.name === "isnull") return undefined;
    const [id, ...others] = columnsOf(expr).keys();
    const place = this.layout.indexOf(id);
    const { codes, values } = this.columns[place] ?? {};
    if (others.length > 0 || !codes || !Array.isArray(values) || isVolatile(expr) || contains(expr, isUsersOwn)) {
      return undefined;
    }
    const { isNull } = this.#column(id, false);
    const [memos, n] = [this.#use(new WeakMap()), this.#variables++];
    this.#preamble.add(`const memo${n} = ${memos}.getOrInsert(values${place}, []);`);
    this.#preamble.add(`while (memo${n}.length <= values${place}.length) memo${n}.push(undefined);`);
    this.#lines.push(
      `const at${n} = ${isNull} ? 0 : codes${place}[i] + 1; let v${n} = memo${n}[at${n}]; if (v${n} === undefined) {`,
    );
    this.#isMemoized = true;
    this.#lines.push(`memo${n}[at${n}] = v${n} = ${boxed(this.#call(expr))}; }`);
    this.#isMemoized = false;
    return { value: `v${n}`, isNull: `(v${n} === null)` };
  }

  #call(expr: Call): Operand {
    const { name, args, type } = expr;
    if (name === "isnull") return { value: `(${this.#emit(args[0]).isNull})`, isNull: "false" };
    const n = this.#variables++;
    const result = { value: `v${n}`, isNull: `n${n}` };
    const form = formOf(type);
    this.#lines.push(`let v${n} = ${form === "boxed" ? "null" : form === "flags" ? "false" : "0"}, n${n} = false;`);
    if (["and", "or", "case", "coalesce"].includes(name)) {
      this.#lines.push(`b${n}: {`);
      if (name === "and" || name === "or") this.#junction(n, args, name === "or");
      else this.#choice(n, args, name === "case");
      this.#lines.push("}");
      return result;
    }
    const definition = this.runtime.functions.get(name) as ScalarFunction;
    const operands = args.map((arg) => this.#emit(arg));
    const guard = definition.seesNulls
      ? ""
      : operands.map(({ isNull }) => isNull).filter((test) => test !== "false").join(" || ");
    const values = operands.map((operand) => definition.seesNulls ? boxed(operand) : operand.value);
    const inlined = definition.inline?.(expr, values, this.#use);
    const kernel = () =>
      this.#use(this.kernels.getOrInsertComputed(expr, () => definition.kernel!(expr, this.runtime)));
    const hopeful = this.isHopeful && !this.#isMemoized && hopefulSource(expr, values, `v${n}`);
    const compute = hopeful ||
      (inlined
        ? `v${n} = ${inlined};`
        : `const r = ${kernel()}(${values}); if (r === null) n${n} = true; else v${n} = r;`);
    this.#lines.push(`${guard && `if (${guard}) n${n} = true; else`} { ${compute} }`);
    return inlined && !guard ? { ...result, isNull: "false" } : result;
  }

  /** The first operand that is `decisive` decides; failing that, any null does. */
  #junction(n: number, args: readonly Expr[], decisive: boolean): void {
    for (let i = 0; i < args.length;) {
      // Comparing numbers costs less than a branch that cannot be foreseen, so a run of them is computed whole.
      const run = [this.#emit(args[i++])];
      while (this.#isCheap(args[i - 1]) && i < args.length && this.#isCheap(args[i])) run.push(this.#emit(args[i++]));
      const { isNull } = run[0];
      const value = run.length > 1
        ? `((${run.map(({ value }) => `+${value}`).join(decisive ? "|" : "&")}) === 1)`
        : run[0].value;
      if (i === args.length && isNull === "false") {
        return void this.#lines.push(`v${n} = ${value}; n${n} &&= v${n} !== ${decisive};`);
      }
      this.#lines.push(
        `if (${isNull}) n${n} = true; else if (${value} === ${decisive}) { v${n} = ${decisive}; n${n} = false; break b${n}; }`,
      );
    }
    this.#lines.push(`v${n} = ${!decisive};`);
  }

  /** A comparison of numbers that are at hand and not null. */
  #isCheap(expr: Expr): boolean {
    const isAtHand = (arg: Expr) =>
      arg.kind === "literal"
        ? typeof arg.value === "number"
        : arg.kind === "column" && isFixedWidth(arg.type) && !this.#params.has(arg.id) &&
          !this.columns[this.layout.indexOf(arg.id)].nulls;
    return expr.kind === "call" && /^([<>]=?|!?=)$/.test(expr.name) && expr.args.every(isAtHand);
  }

  /** The result after the first true condition, or with no conditions the first result that is not null. */
  #choice(n: number, args: readonly Expr[], hasConditions: boolean): void {
    for (let i = 0; i < args.length; i++) {
      const condition = hasConditions && i < args.length - 1 ? this.#emit(args[i++]) : undefined;
      this.#lines.push(condition ? `if (!${condition.isNull} && ${condition.value}) {` : "{");
      const { value, isNull } = this.#emit(args[i]);
      this.#lines.push(`if (!${isNull}) { v${n} = ${value}; break b${n}; }`);
      this.#lines.push(condition ? `n${n} = true; break b${n}; }` : "}");
    }
    this.#lines.push(`n${n} = true;`);
  }
}

function boxed({ value, isNull }: Operand): string {
  return isNull === "false" ? value : `(${isNull} ? null : ${value})`;
}

function isUsersOwn(expr: Expr): boolean {
  return expr.kind === "call" && expr.name === "udf";
}

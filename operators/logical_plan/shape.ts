/**
 * Tells when two plans compute the same, though their columns have different ids: two uses of one CTE or view.
 *
 * @module
 */
import { fingerprint, isVolatile, nextId, rewrite } from "../expressions/expr.ts";
import { exprsOf, mapExprs, type Plan } from "./plan.ts";

/** Numbers plans. Two get one number only if they give the same rows, with the same columns in the same order. */
export class Shapes {
  readonly #known = new Map<unknown, number>();

  numberOf(plan: Plan): number {
    return this.#known.getOrInsertComputed(plan, () => this.#known.getOrInsertComputed(this.#textOf(plan), nextId));
  }

  /** The node with each column as its place among those that the node reads, and each input as its number. */
  #textOf(plan: Plan): string | symbol {
    if (exprsOf(plan).some(isVolatile)) return Symbol();
    const inputs = plan.inputs.map((input) => this.numberOf(input));
    const read = plan.kind === "scan" ? plan.output : plan.inputs.flatMap(({ output }) => output);
    const places = new Map(read.map(({ id }, place) => [id, -1 - place]));
    const placed = mapExprs(
      plan,
      (expr) =>
        rewrite(expr, (node) => node.kind === "column" ? { ...node, id: places.get(node.id) ?? node.id } : undefined),
    );
    return JSON.stringify(placed, (key, value) => {
      if (key === "inputs") return inputs;
      if (key === "source" || key === "start") return this.#known.getOrInsertComputed(value, nextId);
      if (["attribute", "hidden", "mark", "fields"].includes(key)) return undefined;
      if (key === "output") return plan.output.map(({ id }) => places.get(id));
      return value?.args ? fingerprint(value) : value;
    });
  }
}

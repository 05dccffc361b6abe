/**
 * The functions that take a lambda. Those that ask one thing of each item of an array evaluate the lambda's body on
 * all items of all rows at once. The others are interpreted row by row.
 *
 * @module
 */
import { vectorOf } from "../../../storage/columns/build.ts";
import { lookUp } from "../../../storage/columns/dictionary_vector.ts";
import { booleans, booleansOf } from "../../../storage/columns/fixed_vector.ts";
import { asList, ListVector } from "../../../storage/columns/nested_vector.ts";
import { selectionOf } from "../../../storage/columns/reshape.ts";
import { nullsIfAny } from "../../../storage/columns/selection.ts";
import type { Vector } from "../../../storage/columns/vector.ts";
import { MolinoError } from "../../../storage/errors.ts";
import { type Call, columnsOf, type Expr, isVolatile, type Lambda } from "../expr.ts";
import type { Runtime } from "../functions/definition.ts";
import { numberItems } from "../kernels/nested.ts";
import { settle } from "../kernels/resident.ts";
import { Frame, type Step } from "./frame.ts";
import { interpret } from "./interpret.ts";

/** What this needs of the builder of steps. */
export interface Builder {
  readonly runtime: Runtime;
  build(expr: Expr): Step;
  /** A builder for batches of other columns. */
  withLayout(layout: readonly number[]): Builder;
}

/** A function's result, from its lists and what the lambda gave for their items. */
type Finish = (lists: ListVector, results: Vector) => Vector;

const FINISHES: ReadonlyMap<string, Finish> = new Map<string, Finish>([
  ["transform", ({ offsets, nulls }, results) => new ListVector(offsets, results, nulls)],
  ["filter", keepItems],
  ["exists", (lists, results) => quantify(lists, results, 1)],
  ["forall", (lists, results) => quantify(lists, results, 0)],
]);

export function compileWithLambdas(call: Call, builder: Builder): Step["compute"] {
  const byRows = compileByRows(call, builder);
  const finish = FINISHES.get(call.name);
  if (!finish || call.args[0].type.kind !== "array" || isVolatile(call)) return byRows;
  const byItems = compileByItems(call, builder, finish);
  return (frame) => {
    try {
      return byItems(frame);
    } catch (error) {
      if (!(error instanceof MolinoError)) throw error;
      return byRows(frame); // The item may be of a null row, or follow one that decides.
    }
  };
}

function compileByRows(call: Call, builder: Builder): Step["compute"] {
  const inputs = Array.from(columnsOf(call).values(), (column) => {
    return { id: column.id, step: builder.build(column), value: null as unknown };
  });
  const evaluate = interpret(call, new Map(inputs.map((input) => [input.id, input])), builder.runtime);
  return (frame) => {
    const columns = inputs.map(({ step }) => frame.evaluate(step).toArray());
    const results = new Array<unknown>(frame.length);
    for (let row = 0; row < results.length; row++) {
      for (let i = 0; i < inputs.length; i++) inputs[i].value = columns[i][row];
      results[row] = evaluate();
    }
    return vectorOf(call.type, results);
  };
}

function compileByItems({ args }: Call, builder: Builder, finish: Finish): Step["compute"] {
  const { params, args: [body] } = args[1] as Lambda;
  const captured = [...columnsOf(args[1]).values()];
  const arrayStep = builder.build(args[0]);
  const capturedSteps = captured.map((column) => builder.build(column));
  const bodyStep = builder.withLayout([...params, ...captured].map(({ id }) => id)).build(body);
  return (frame) => {
    const lists = asList(frame.evaluate(arrayStep));
    const { items, offsets, length } = lists;
    if (items.length === 0) return finish(lists, vectorOf(body.type, []));
    const own = params.map((_, i) => i === 0 ? items : numberItems(offsets, length));
    const parents = captured.length > 0 ? lists.parents() : undefined;
    const outer = capturedSteps.map((step) => lookUp(frame.evaluate(step), parents!));
    using inner = Frame.of({ length: items.length, columns: [...own, ...outer] });
    return finish(lists, settle(inner.evaluate(bodyStep)));
  };
}

function keepItems({ offsets, items, nulls, length }: ListVector, results: Vector): Vector {
  const kept = selectionOf(results);
  const ends = new Int32Array(length + 1);
  let count = 0;
  for (let row = 0; row < length; row++) {
    while (count < kept.length && kept[count] < offsets[row + 1]) count++;
    ends[row + 1] = count;
  }
  return new ListVector(ends, items.take(kept), nulls);
}

/** An item whose result is `decisive` decides; failing that, any null does. */
function quantify({ offsets, nulls, length }: ListVector, results: Vector, decisive: 0 | 1): Vector {
  const flags = booleansOf(results);
  const values = new Uint8Array(length);
  const unknown = new Uint8Array(length);
  for (let row = 0; row < length; row++) {
    let isDecided = false;
    for (let item = offsets[row]; item < offsets[row + 1] && !isDecided; item++) {
      if (results.nulls?.[item]) unknown[row] = 1;
      else isDecided = flags[item] === decisive;
    }
    values[row] = isDecided ? decisive : 1 - decisive;
    unknown[row] = (isDecided ? 0 : unknown[row]) | (nulls?.[row] ?? 0);
  }
  return booleans(values, nullsIfAny(unknown));
}

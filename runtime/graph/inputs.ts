/**
 * Reads several inputs of a partition as one.
 *
 * @module
 */
import type { Batches } from "../../storage/batches.ts";
import { portable } from "../closures/portable.ts";
import type { Input, Partition } from "./dataset.ts";

/** Their batches, one input after another. Each is opened when the one before has ended. */
export async function* chain<B>(inputs: readonly Input<B>[]): AsyncGenerator<B> {
  for (const input of inputs) yield* await input();
}

/** The compute of a dataset whose partition is its inputs end to end. */
export function concatenate<B>({ inputs }: Partition<B>): Batches<B> | Promise<Batches<B>> {
  return inputs.length === 1 ? inputs[0]() : chain(inputs);
}

portable(import.meta.url, { concatenate });

/**
 * What the driver and an executor's Deno process say to each other. The bridge carries it as opaque bytes.
 *
 * @module
 */
import { Deserializer, Serializer } from "node:v8";
import type { Frame } from "../../storage/batches.ts";
import type { Outcome, Step } from "../backend.ts";
import type { Bundle } from "../closures/bundle.ts";
import type { StageKind } from "../graph/stage.ts";

/** Stands for the executor's folder in the URL of a module that was shipped. */
export const SHIPPED = "molino-shipped:/";
/** Where in that folder the files of `HADOOP_CONF_DIR` go. */
export const HADOOP_FOLDER = "hadoop";
/** What a task fails with in Spark once the driver has been told why. */
export const REPORTED = "The task failed in Deno";

/** Shared memory that a node of a bundle refers to. */
export interface SharedValue {
  readonly node: number;
  /** The bytes themselves or, if they are many, their place among the stage's broadcasts. */
  readonly content: Uint8Array | { readonly place: number; readonly id: number };
  readonly view?: { readonly type: string; readonly byteOffset: number; readonly length: number };
}

/** What all tasks of a stage have in common. */
export interface StageProgram {
  readonly definition: number;
  readonly stageId: number;
  readonly kind: StageKind;
  readonly bundle: Bundle;
  readonly shared: readonly SharedValue[];
  /** The driver's environment, as far as stores read it. */
  readonly variables: Readonly<Record<string, string>>;
}

/** The steps that read blocks have no segments yet. Their order is that of the task's inputs in Spark. */
export interface PartitionRecipe {
  readonly partition: number;
  readonly steps: readonly Step[];
}

export type Report =
  | { readonly type: "start"; readonly definition: number; readonly partition: number; readonly attempt: number }
  | { readonly type: "frame"; readonly frame: Frame }
  | { readonly type: "question"; readonly question: number; readonly dataset: number; readonly request: unknown }
  | { readonly type: "warning"; readonly message: string }
  /** `sizes` are the bytes that it stored in each bucket. */
  | { readonly type: "end"; readonly outcome: Omit<Outcome, "block">; readonly sizes?: Float64Array };

export type Mail =
  | { readonly type: "credit" }
  | { readonly type: "answer"; readonly question: number; readonly answer?: unknown; readonly error?: string };

/** Structured cloning, in the two halves that a network comes between. */
export function serialize<T>(value: T): Uint8Array {
  const serializer = new Serializer();
  serializer.writeHeader();
  serializer.writeValue(value);
  return serializer.releaseBuffer();
}

export function deserialize<T>(bytes: Uint8Array): T {
  const deserializer = new Deserializer(bytes);
  deserializer.readHeader();
  return deserializer.readValue();
}

/**
 * Describes stages to Spark, as one RDD each, and keeps Spark's caches and shuffles in step with the driver's records.
 *
 * Invariant: a program is defined once, so that Spark recomputes a lost partition with the values of its first run.
 *
 * @module
 */
import { userInfo } from "node:os";
import { KB } from "../../storage/sizes.ts";
import type { Node } from "../closures/bundle.ts";
import type { Program } from "../graph/program.ts";
import type { Stage } from "../graph/stage.ts";
import { postOrder } from "../graph/walk.ts";
import { spellOut } from "../scheduler/recipe.ts";
import { type Field, listOf } from "./link.ts";
import { type PartitionRecipe, serialize, type SharedValue, type StageProgram } from "./protocol.ts";
import type { Shipment } from "./shipment.ts";

/** Less shared memory than this goes with each stage, since a broadcast has a price of its own. */
const BROADCAST_BYTES = 64 * KB;
const STORE_VARIABLES = /^(AWS_|MOLINO_(WEBHDFS|STORE_)|HADOOP_(CONF_DIR|USER_NAME)$)/;

/** A stage as Spark knows it. */
export interface Definition {
  readonly id: number;
  readonly stage: Stage;
  readonly program: Program;
  readonly parents: readonly Definition[];
  /** The bytes in each bucket, from the partitions that have succeeded. */
  readonly sizes: number[];
}

export class Lineage {
  readonly #send: (fields: Field[]) => void;
  readonly #shipment: Shipment;
  readonly #byProgram = new WeakMap<Program, Definition>();
  readonly #byId = new Map<number, WeakRef<Definition>>();
  readonly #broadcasts = new WeakMap<SharedArrayBuffer, number>();
  /** Those of which Spark may hold blocks. */
  readonly #held = new Set<Definition>();
  readonly #forgetting = new FinalizationRegistry<["forget" | "unshare", number]>((command) => {
    this.#byId.delete(command[1]);
    this.#send(command);
  });
  #ids = 0;

  constructor(send: (fields: Field[]) => void, shipment: Shipment) {
    this.#send = send;
    this.#shipment = shipment;
  }

  find(id: number): Definition | undefined {
    return this.#byId.get(id)?.deref();
  }

  of({ program }: Stage): Definition | undefined {
    return program && this.#byProgram.get(program);
  }

  /** The modules that have to be shipped before `last` can be defined. */
  missingFor(last: Stage): string[] {
    const urls = this.#undefined(last).flatMap(({ program }) =>
      program!.bundle.nodes.flatMap((node) => this.#shipment.lacks(node) ?? [])
    );
    return [...new Set(urls)];
  }

  /** Defines a stage and those before it. Of a result, it defines only `partitions`, and anew each time. */
  define(last: Stage, partitions: readonly number[]): Definition {
    for (const stage of this.#undefined(last)) {
      if (stage.kind === "result") return this.#define(stage, partitions);
      this.#byProgram.set(stage.program!, this.#define(stage, stage.allSlots().map(({ partition }) => partition)));
    }
    return this.of(last)!;
  }

  /** Has Spark keep what a job on `last` computes, and gives the stages that the job reads or writes. */
  prepare(last: Definition): Stage[] {
    return postOrder(last, ({ stage, parents }) => stage.isComplete ? [] : parents).map((definition) => {
      const { id, stage: { kind, keeping: { memory = true, disk = true } = {} } } = definition;
      if (kind === "cache" && !this.#held.has(definition)) {
        this.#held.add(definition);
        this.#send(["persist", id, memory && disk ? "MEMORY_AND_DISK" : memory ? "MEMORY_ONLY" : "DISK_ONLY"]);
      }
      return definition.stage;
    });
  }

  /** Notes that a partition was computed, and says whether Spark keeps it. */
  keeps(definition: Definition): boolean {
    if (definition.stage.kind === "shuffle") this.#held.add(definition);
    return this.#held.has(definition);
  }

  /** Frees the stages that the driver has dropped. No job may be running, since Spark does not expect it. */
  sweep(): void {
    for (const definition of this.#held) {
      const { id, stage, program } = definition;
      if (stage.program === program && stage.blockCount > 0) continue;
      this.#held.delete(definition);
      this.#send(["release", id]);
    }
  }

  #undefined(last: Stage): Stage[] {
    return postOrder(last, (stage) => this.of(stage) ? [] : stage.program!.reads.values())
      .filter((stage) => !this.of(stage));
  }

  #define(stage: Stage, partitions: readonly number[]): Definition {
    const [id, program, sources] = [this.#ids++, stage.program!, new Map<Stage, number>()];
    const plans = listOf(partitions, (partition) => {
      const inputs: number[][] = [];
      const steps = spellOut(stage.slot(partition), (from, index) => {
        inputs.push([sources.getOrInsert(from, sources.size), index]);
        return [];
      });
      return [serialize<PartitionRecipe>({ partition, steps }), ...listOf(inputs, (input) => input)];
    });
    const parents = Array.from(sources.keys(), (from) => this.of(from)!);
    const { packed, broadcasts } = this.#pack(id, stage);
    const buckets = stage.countBuckets ? Math.max(1, stage.countBuckets()) : 0;
    this.#send([
      ...["define", id, String(stage.dataset), buckets, serialize(packed)],
      ...listOf(broadcasts, (value) => value),
      ...listOf(parents, (parent) => parent.id),
      ...plans,
    ]);
    const definition = { id, stage, program, parents, sizes: [] };
    this.#byId.set(id, new WeakRef(definition));
    this.#forgetting.register(definition, ["forget", id]);
    return definition;
  }

  /** A stage's program, with nothing in it that means something on this machine only. */
  #pack(definition: number, { id: stageId, kind, program }: Stage): { packed: StageProgram; broadcasts: number[] } {
    const [shared, broadcasts]: [SharedValue[], number[]] = [[], []];
    const nodes = program!.bundle.nodes.map((node, index): Node => {
      if (node.kind !== "binary") return this.#shipment.translate(node);
      const { buffer, view } = partsOf(node.value);
      if (!(buffer instanceof SharedArrayBuffer)) return node;
      const id = buffer.byteLength < BROADCAST_BYTES ? undefined : this.#broadcast(buffer);
      const content = id === undefined ? new Uint8Array(buffer).slice() : { id, place: broadcasts.push(id) - 1 };
      shared.push({ node: index, content, view });
      return { kind: "array", items: [] };
    });
    const given = Object.entries(Deno.env.toObject()).filter(([name]) => STORE_VARIABLES.test(name));
    const variables = { HADOOP_USER_NAME: userInfo().username, ...Object.fromEntries(given) };
    const bundle = { ...program!.bundle, nodes };
    return { packed: { definition, stageId, kind, bundle, shared, variables }, broadcasts };
  }

  #broadcast(buffer: SharedArrayBuffer): number {
    return this.#broadcasts.getOrInsertComputed(buffer, () => {
      const id = this.#ids++;
      this.#send(["share", id, new Uint8Array(buffer)]);
      this.#forgetting.register(buffer, ["unshare", id]);
      return id;
    });
  }
}

function partsOf(value: ArrayBufferView | SharedArrayBuffer): { buffer: ArrayBufferLike; view?: SharedValue["view"] } {
  if (!ArrayBuffer.isView(value)) return { buffer: value };
  const { buffer, byteOffset, byteLength, length = byteLength, [Symbol.toStringTag]: type } = value as Uint8Array;
  return { buffer, view: { type, byteOffset, length } };
}

/**
 * The actor that computes one partition of a stage: a stream of batches from its inputs, through its operators, into a
 * block or to the driver. The sink sets the pace.
 *
 * @module
 */
import { type Batches, type Frame, mapBatches } from "../../storage/batches.ts";
import { type Block, LostBlockError, type Segment } from "../../storage/blocks/block.ts";
import { messageOf, missingFlag, MolinoError } from "../../storage/errors.ts";
import { type Assignment, CREDITS, type Failure, type Outcome } from "../backend.ts";
import type { Bundle, Item } from "../closures/bundle.ts";
import { restore } from "../closures/restore.ts";
import type { Codec, Compute } from "../graph/dataset.ts";
import type { Parcel } from "../graph/shuffle.ts";
import type { Profile } from "../metrics.ts";
import { encodeUpdates } from "../variables/accumulator.ts";
import { Meters, type Probe } from "./meters.ts";
import { Stopwatch } from "./stopwatch.ts";
import { type Host, Task } from "./task.ts";

/** How many operators may call each other on one stack. */
const STACK_DEPTH = 128;

/** An actor's way to the driver. */
export interface Outbox {
  send(frame: Frame): void;
  ask(dataset: number, request: unknown): Promise<unknown>;
}

export class Actor {
  readonly #task: Task;
  readonly #outbox: Outbox;
  readonly #abort = new AbortController();
  readonly #stopwatch = new Stopwatch();
  readonly #meters = new Meters();
  #credits = CREDITS;
  #onCredit?: () => void;
  #valueOf!: (item: Item) => unknown;

  constructor(assignment: Assignment, host: Host, cancelled: Int32Array, outbox: Outbox) {
    this.#task = new Task(assignment, host, cancelled);
    this.#outbox = outbox;
  }

  /** Computes the partition. It never rejects. */
  async start(bundle: Bundle): Promise<Outcome> {
    const { counters } = this.#task;
    try {
      await using task = this.#task;
      return { ...await task.run(() => this.#compute(bundle)), counters, profile: this.#profile() };
    } catch (error) {
      return { failure: { ...failureOf(error), input: this.#task.input }, counters, profile: this.#profile() };
    }
  }

  credit(): void {
    this.#credits++;
    this.#onCredit?.();
  }

  /** Wakes it if it waits. While it computes, it reads the task's shared flag instead. */
  cancel(): void {
    this.#abort.abort();
    this.credit();
  }

  #profile(): Profile {
    return { ...this.#stopwatch.read(), operators: this.#meters.read() };
  }

  async #compute(bundle: Bundle): Promise<{ block?: Block; updates: Frame[] }> {
    const task = this.#task;
    const { kind, recipe } = task.assignment;
    this.#valueOf = await restore(bundle, task.classes);
    const codec = this.#valueOf(recipe[0].codec) as Codec<unknown>;
    const writer = kind === "result" ? undefined : task.startBlock();
    const sink = this.#meters.probe(recipe[0].dataset);
    const write = async (batch: unknown) => {
      task.checkCancelled();
      const start = performance.now();
      const parcel = kind === "shuffle" ? batch as Parcel : undefined;
      this.#stopwatch.rows += parcel ? rowsOfParcel(parcel) : codec.length(batch);
      for (const frame of parcel ? [parcel.frame] : codec.encode(batch, task.classes)) {
        this.#stopwatch.bytes += frame.length;
        if (writer) writer.append(frame, parcel?.bucket);
        else await this.#send(frame);
      }
      if (writer) sink.charge(start);
    };
    await streamOf(await this.#open(0, 0)).pipeTo(new WritableStream({ write }), { signal: this.#abort.signal });
    const updates = encodeUpdates(task);
    const block = writer && task.finishBlock(writer);
    if (kind === "shuffle") task.counters.shuffleWriteBytes += block!.bytes;
    return { block, updates };
  }

  async #send(frame: Frame): Promise<void> {
    while (this.#credits === 0) await this.#stopwatch.holdBack(new Promise((resolve) => this.#onCredit = resolve));
    this.#task.checkCancelled();
    this.#credits--;
    this.#outbox.send(frame);
  }

  /** The batches of one step of the recipe, which is `depth` operators below the stage's own. */
  async #open(place: number, depth: number, reader?: Probe): Promise<Batches<unknown>> {
    await null; // Each step opens on an empty stack.
    const task = this.#task;
    const { kind, recipe } = task.assignment;
    const { dataset, index, split, inputs, blocks, codec, compute } = recipe[place];
    const probe = this.#meters.probe(dataset, reader);
    if (blocks?.kind === "shuffle") return streamOf(probe.watch(this.#read(blocks.segments, true), () => 0));
    const { decode, length } = this.#valueOf(codec) as Codec<unknown>;
    if (blocks) {
      return probe.watch(
        mapBatches(this.#read(blocks.segments, false), (frame) => decode(frame, task.classes)),
        length,
      );
    }
    const start = performance.now();
    const batches = await (this.#valueOf(compute) as Compute<unknown, unknown, unknown>)({
      index,
      split,
      task,
      inputs: inputs.map((input) => () => this.#open(input, depth + 1, probe)),
      ask: (request) => this.#outbox.ask(dataset, request),
    });
    probe.charge(start);
    const watched = probe.watch(batches, place === 0 && kind === "shuffle" ? rowsOfParcel : length);
    return depth % STACK_DEPTH === STACK_DEPTH - 1 ? detach(watched) : watched;
  }

  *#read(segments: readonly Segment[], isShuffle: boolean): Generator<Frame> {
    for (const segment of segments) {
      for (const frame of this.#task.read(segment)) {
        if (isShuffle) this.#task.counters.shuffleReadBytes += frame.length;
        yield frame;
      }
    }
  }
}

function rowsOfParcel(parcel: unknown): number {
  return (parcel as Parcel).rows ?? 0;
}

/** A stream that computes a batch only when one is read. */
function streamOf<B>(batches: Batches<B>): ReadableStream<B> {
  return ReadableStream.from(batches as AsyncIterable<B>);
}

/** The same batches, each pulled from an empty stack. */
async function* detach<B>(batches: Batches<B>): AsyncGenerator<B> {
  await null;
  for await (const batch of batches) {
    yield batch;
    await null;
  }
}

function failureOf(thrown: unknown): Failure {
  let error = thrown;
  while (error instanceof SuppressedError) error = error.suppressed;
  const message = messageOf(error);
  if (error instanceof LostBlockError) return { kind: "lostBlock", message, block: error.block };
  if (error instanceof MolinoError) return { kind: "refused", message };
  const flag = missingFlag(error);
  if (flag) return { kind: "refused", message: `Cannot run a task: ${message}` };
  return error instanceof Error
    ? { kind: "thrown", message, name: error.name, stack: error.stack }
    : { kind: "thrown", message };
}

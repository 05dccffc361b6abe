/**
 * Owns the blocks of finished tasks, and decides how long they stay.
 *
 * Invariant: a block that an action under way uses is never evicted. A cache stays until it is unpersisted; a shuffle
 * stays for later jobs while it is among the latest and leaves room in memory.
 *
 * @module
 */
import { Arena } from "../../storage/blocks/arena.ts";
import type { Block } from "../../storage/blocks/block.ts";
import type { Backend } from "../backend.ts";
import type { Events } from "../events.ts";
import type { Slot, Stage } from "../graph/stage.ts";

const IDLE_STAGES = 16;

/** The stages that one action uses. Disposing of it lets them go. */
export type Lease = Set<Stage> & Disposable;

type Holder = Pick<Backend, "blockMemory" | "remove">;

export class Retention {
  readonly #backend: Holder;
  readonly #events?: Events;
  readonly #owners = new Map<string, Slot>();
  /** The stages that have blocks, the least recently used first. */
  readonly #stages = new Set<Stage>();
  readonly #leases = new Set<Lease>();

  constructor(backend: Holder, events?: Events) {
    this.#events = events;
    this.#backend = backend;
  }

  lease(): Lease {
    const lease: Lease = Object.assign(new Set<Stage>(), { [Symbol.dispose]: () => this.#release(lease) });
    this.#leases.add(lease);
    return lease;
  }

  keep(slot: Slot, block: Block): void {
    slot.block = block;
    slot.stage.blockCount++;
    this.#owners.set(block.id, slot);
    this.#stages.add(slot.stage);
    this.#tell(slot, 1);
  }

  ownerOf(block: string): Slot | undefined {
    return this.#owners.get(block);
  }

  drop(slot: Slot): void {
    if (!slot.block) return;
    this.#tell(slot, -1);
    this.#backend.remove(slot.block);
    this.#owners.delete(slot.block.id);
    slot.block = undefined;
    slot.isLost = true;
    if (--slot.stage.blockCount === 0) this.#stages.delete(slot.stage);
  }

  /** Drops a stage's blocks now or, if an action uses them, when there is next a need for room. */
  discard(stage: Stage): void {
    stage.keeping = undefined;
    if (!this.#isUsed(stage)) this.#dropAll(stage);
  }

  /** Evicts what no action uses: the oldest stages past a fixed number, or past a quarter of the block memory. */
  makeRoom(): void {
    let [count, bytes] = [0, 0];
    for (const stage of [...this.#stages].reverse()) {
      if (stage.keeping || this.#isUsed(stage)) continue;
      for (const { block } of stage.slots.values()) bytes += Arena.sizeOf(block?.pages ?? []);
      if (++count > IDLE_STAGES || bytes > this.#backend.blockMemory / 4) this.#dropAll(stage);
    }
  }

  #tell({ stage, block }: Slot, sign: 1 | -1): void {
    if (stage.kind !== "cache") return;
    const diskBytes = sign * (block!.file?.bytes ?? 0);
    this.#events?.emit({
      type: "cacheChanged",
      stage: stage.id,
      partitions: sign,
      memoryBytes: sign * block!.bytes - diskBytes,
      diskBytes,
    });
  }

  #release(lease: Lease): void {
    this.#leases.delete(lease);
    for (const stage of lease) {
      if (this.#stages.delete(stage)) this.#stages.add(stage);
      if (this.#isUsed(stage)) continue;
      if (!stage.isProven) this.#forget(stage);
      if (stage.keeping?.disk === false) stage.slots.forEach((slot) => slot.block?.file && this.drop(slot));
    }
  }

  /** A stage that never came to an end starts afresh, with the values that its functions have then. */
  #forget(stage: Stage): void {
    this.#dropAll(stage);
    stage.slots.clear();
    stage.program = undefined;
  }

  #dropAll(stage: Stage): void {
    for (const slot of stage.slots.values()) this.drop(slot);
  }

  #isUsed(stage: Stage): boolean {
    return this.#leases.values().some((lease) => lease.has(stage));
  }
}

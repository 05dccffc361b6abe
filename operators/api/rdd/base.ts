/**
 * What every RDD is, and how it is kept. The methods of `RDD` are spread over the classes of this folder, by family.
 *
 * @module
 */
import { STAYS } from "../../../runtime/closures/portable.ts";
import { preview, UsageError } from "../../../storage/errors.ts";
import type { Context } from "../context.ts";
import type { Session } from "../../session/session.ts";
import { keepingOf, StorageLevel } from "../../session/storage_level.ts";
import { debugString } from "../../rdd/debug_string.ts";
import type { RDD } from "./rdd.ts";
import type { Rows } from "../../rdd/rows.ts";

/** As a bound, it makes TypeScript infer `[string, number]` for `[word, 1]`, and not an array of either. */
export type Tuple = readonly [unknown, ...unknown[]];

/** A number of partitions, or nothing to leave the choice to Molino. */
export type NumPartitions = number | null | undefined;

/** The identity and the persistence of an RDD. */
export abstract class RddBase<T> {
  /** @ignore */
  protected readonly session: Session;
  /** @ignore */
  protected readonly rows: Rows<T>;
  #name: string | null = null;
  #level = StorageLevel.NONE;
  #checkpoint?: { readonly folder?: string };

  /** RDDs come from a Context and from other RDDs. */
  constructor(session: Session, rows: Rows<T>) {
    this.session = session;
    this.rows = rows;
  }

  /** @ignore */
  get [STAYS](): string {
    return "an RDD";
  }

  /** The Context that it belongs to. */
  get context(): Context {
    return this.session.context as Context;
  }

  /** A number that no other RDD has. */
  id(): number {
    return this.rows.id;
  }

  /** The name that `setName` gave. */
  name(): string | null {
    return this.#name;
  }

  /** Names it. */
  setName(name: string): this {
    this.#name = name;
    return this;
  }

  /** How many partitions it has. Finding out may list files, or sample the input of a sort. */
  getNumPartitions(): Promise<number> {
    return this.session.engine.countOf(this.rows);
  }

  /** Its lineage, one operator on each line, with the number of partitions where a job has found that out. */
  toDebugString(): string {
    return debugString(this.rows);
  }

  /** Keeps each partition once it has been computed: in memory as far as the budget allows, and on disk after that. */
  cache(): this {
    return this.persist();
  }

  /** Like `cache`, at a level of your choice. A new level holds for the partitions that are computed from then on. */
  persist(storageLevel: StorageLevel = StorageLevel.MEMORY_AND_DISK): this {
    const keeping = keepingOf(storageLevel);
    this.#level = storageLevel;
    if (this.#checkpoint) return this;
    if (keeping) this.session.engine.persist(this.rows, keeping);
    else this.session.engine.unpersist(this.rows);
    return this;
  }

  /** Frees the partitions that were kept. A checkpoint stays. */
  unpersist(_blocking?: boolean): this {
    return this.persist(StorageLevel.NONE);
  }

  /** The level that it is persisted at. */
  getStorageLevel(): StorageLevel {
    return this.#level;
  }

  /** Keeps each partition on disk from its first computation until the run ends. Its lineage is then not run again. */
  checkpoint(): this {
    return this.#keepOnDisk(this.session.checkpointFolder);
  }

  /** Like `checkpoint`, always in the spill folder. */
  localCheckpoint(): this {
    return this.#keepOnDisk(undefined);
  }

  /** Whether all partitions of a checkpoint have been written. */
  isCheckpointed(): boolean {
    return this.#checkpoint !== undefined && this.rows.stored!.isComplete;
  }

  /** Whether it is marked for a checkpoint in the spill folder. */
  isLocallyCheckpointed(): boolean {
    return this.#checkpoint !== undefined && this.#checkpoint.folder === undefined;
  }

  /** The folder of its checkpoint, once that is complete. */
  getCheckpointFile(): string | null {
    return this.isCheckpointed() ? this.#checkpoint!.folder ?? this.session.engine.folder.path : null;
  }

  /** @ignore */
  protected abstract wrap<U>(rows: Rows<U>): RDD<U>;

  /** @ignore */
  protected rowsOf<U>(other: RddBase<U>): Rows<U> {
    return RddBase.rowsIn(this.session, other);
  }

  /** @ignore */
  static rowsIn<U>(session: Session, other: RddBase<U>): Rows<U> {
    if (!(other instanceof RddBase)) {
      throw new UsageError(`Cannot combine an RDD with ${preview(other)}: give an RDD, made by parallelize if need be`);
    }
    if (other.session === session) return other.rows;
    throw new UsageError("Cannot combine the RDDs of two Contexts: make both in one");
  }

  #keepOnDisk(folder: string | undefined): this {
    this.#checkpoint = { folder };
    this.session.engine.persist(this.rows, { memory: false, disk: true, folder });
    return this;
  }
}

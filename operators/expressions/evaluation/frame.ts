/**
 * The rows that an expression is evaluated on: a batch, or those rows of it that a condition has left.
 *
 * @module
 */
import type { Batch, Selection, Vector } from "../../../storage/columns/vector.ts";
import { type Block, Resident } from "../kernels/resident.ts";
import { Workspace } from "../kernels/workspace.ts";

/** A compiled expression. Equal expressions have one step. */
export interface Step {
  /** Gives a value for each row of a frame, which has at least one. Call it through {@linkcode Frame.evaluate}. */
  readonly compute: (frame: Frame) => Vector;
  /** It cannot fail, and costs less than selecting its rows would. */
  readonly isCheap: boolean;
  /** Its result is needed more than once. */
  isShared: boolean;
}

export class Frame implements Disposable {
  readonly #results = new Map<Step, Vector>();
  readonly #columns: (Vector | undefined)[];
  /** What results occupy in the heap. All frames of a batch have one set. */
  readonly #blocks: Set<Block>;
  readonly #parent?: Frame;
  readonly #rows?: Selection;

  private constructor(readonly length: number, columns: readonly Vector[], parent?: Frame, rows?: Selection) {
    this.#columns = [...columns];
    this.#blocks = parent ? parent.#blocks : new Set();
    this.#parent = parent;
    this.#rows = rows;
  }

  /** Dispose of it when the results have been copied out. */
  static of({ length, columns }: Batch): Frame {
    return new Frame(length, columns);
  }

  /** Some of its rows, in order. A column is taken only if it is read. */
  select(rows: Selection): Frame {
    return rows.length === this.length ? this : new Frame(rows.length, [], this, rows);
  }

  column(place: number): Vector {
    return this.#columns[place] ??= this.#parent!.column(place).take(this.#rows!);
  }

  evaluate(step: Step): Vector {
    if (!step.isShared) return step.compute(this);
    const result = this.#recall(step) ?? step.compute(this);
    if (result instanceof Resident) result.block.isShared = true;
    this.#results.set(step, result);
    return result;
  }

  /** Runs kernels. Of all that they allocate, only their result stays. */
  work<Result>(run: (work: Workspace) => Result): Result {
    using work = new Workspace(this.length);
    const result = run(work);
    const block = result instanceof Resident ? work.detach(result) : undefined;
    if (block) this.#blocks.add(block);
    return result;
  }

  /** Frees the result of a step once it has been used, unless it is shared or lives on as `successor`. */
  release(result: Vector, successor?: Vector): void {
    if (!(result instanceof Resident) || result.block.isShared) return;
    if (successor instanceof Resident && successor.block === result.block) return;
    this.#blocks.delete(result.block);
    result.block[Symbol.dispose]();
  }

  [Symbol.dispose](): void {
    for (const block of this.#blocks) block[Symbol.dispose]();
    this.#blocks.clear();
  }

  #recall(step: Step): Vector | undefined {
    return this.#results.get(step) ?? (this.#parent && this.#parent.#recall(step)?.take(this.#rows!));
  }
}

/**
 * Turns the failure of a task into the error that the user's action rejects with.
 *
 * @module
 */
import { MolinoError } from "../../storage/errors.ts";
import type { Failure } from "../backend.ts";
import { userFrames } from "../closures/positions.ts";
import type { Slot } from "../graph/stage.ts";

/** A job failed because one of its tasks did. The message says which, why, and where in the user's code. */
export class JobError extends MolinoError {
  /** The name of the error's class. */
  override name = "JobError";
  /** The partition whose task failed. */
  readonly partition: number;

  /** Molino makes these itself. */
  constructor(message: string, partition: number, options?: ErrorOptions) {
    super(message, options);
    this.partition = partition;
  }
}

/** The last failure of a slot, before it is put in the user's terms. */
export class TaskFailure extends Error {
  /** `memoryOption` is the one that gives a task more memory. */
  constructor(
    readonly slot: Slot,
    readonly failure: Failure,
    readonly attempts: number,
    readonly memoryOption = "--memory",
  ) {
    super(failure.message);
  }

  async explain(): Promise<JobError> {
    const { slot: { stage, partition }, failure: { kind, name = "Error", message, stack = "", input }, attempts } =
      this;
    const advise = (text: string) => text.replaceAll("--memory", this.memoryOption);
    if (kind === "refused") return new JobError(advise(message), partition);
    const frames = await userFrames(stack).catch(() => []);
    const where = `partition ${partition} of ${stage.dataset}${input ? `, reading "${input}"` : ""}`;
    const cause = Object.assign(new Error(message), { name, stack: [`${name}: ${message}`, ...frames].join("\n") });
    const lines = [
      kind === "thrown" ? `${name}: ${message}` : `Cannot finish the job: ${message}. ${advise(REMEDIES[kind])}`,
      ...frames,
      `    in ${where}${attempts > 1 ? `, after ${attempts} attempts` : ""}`,
    ];
    return new JobError(lines.join("\n"), partition, kind === "thrown" ? { cause } : undefined);
  }
}

const REMEDIES = {
  lostBlock: "Something else removes or changes spill files; choose another --spill-dir",
  died: "Look for a call to exit, or an error outside the task, in the functions of this stage",
  heap: "Keep less in memory in the functions of this stage, or raise --memory",
};

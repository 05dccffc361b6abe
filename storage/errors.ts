/**
 * The errors that Molino raises itself. Each message is one line: what failed, why, and what to do about it.
 *
 * @module
 */

/** A failure with a known cause and remedy. Running the same task again would not help, so it is never retried. */
export class MolinoError extends Error {
  /** The name of the error's class. */
  override name = "MolinoError";
}

/** A wrong option or argument. The command line exits with 2. */
export class UsageError extends MolinoError {
  /** The name of the error's class. */
  override name = "UsageError";
}

/** The message of anything that was thrown. */
export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : typeof error === "string" ? error : Deno.inspect(error);
}

/** The `--allow-…` flag whose absence caused `error`, if that is its cause. */
export function missingFlag(error: unknown): string | undefined {
  return /Requires \w+ access.*?(--allow-\w+)/s.exec(messageOf(error))?.[1];
}

/** Whether the operating system refused a write for lack of room. */
export function isDiskFull(error: unknown): boolean {
  return /No space left|not enough space|quota exceeded|File too large/i.test(messageOf(error));
}

/**
 * Restates a failure of the file system with its remedy. `action` completes "Cannot …", as in `read "a.txt"`.
 * Any other error is returned as it is.
 */
export function explainIoError(error: unknown, action: string): unknown {
  const reason = reasonFor(error);
  return reason ? new MolinoError(`Cannot ${action}: ${reason}`, { cause: error }) : error;
}

function reasonFor(error: unknown): string | undefined {
  if (error instanceof MolinoError) return undefined;
  const flag = missingFlag(error);
  if (flag) return `Deno has no permission to. Run again with ${flag}`;
  if (isDiskFull(error)) return "the disk is full. Free some space or choose another place";
  if (error instanceof Deno.errors.NotFound) return "there is no such file or folder. Check the path";
  if (error instanceof Deno.errors.NotADirectory) return "a part of the path is a file, not a folder. Check the path";
  if (error instanceof Deno.errors.PermissionDenied) return "the system denies access. Check its owner and mode";
  if (/Read-only file system/.test(messageOf(error))) return "the file system is read-only. Choose another place";
}

/** Refuses `value` unless it is a whole number of at least `least`. `name` is what the user calls it. */
export function checkCount(name: string, value: unknown, least = 1): number {
  if (Number.isSafeInteger(value) && (value as number) >= least) return value as number;
  throw new UsageError(`Cannot use ${Deno.inspect(value)} as ${name}: give a whole number of ${least} or more`);
}

/** A short, one-line rendering of a user's value, for a message. */
export function preview(value: unknown): string {
  const text = Deno.inspect(value, { depth: 2, iterableLimit: 5, strAbbreviateSize: 60, breakLength: Infinity });
  return text.replace(/\s*\n\s*/g, " ").slice(0, 160);
}

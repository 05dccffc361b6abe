/**
 * Tells the user why a command failed.
 *
 * @module
 */
import { isUserFrame } from "../../runtime/graph/site.ts";
import { messageOf, missingFlag, MolinoError, UsageError } from "../../storage/errors.ts";

/** Prints an error with none of Molino's own frames, and gives the exit status. */
export function report(error: unknown): number {
  const flag = missingFlag(error);
  if (error instanceof MolinoError) console.error(`molino: ${error.message}`);
  else if (flag) console.error(`molino: ${messageOf(error).split(", run again")[0]}. Run again with ${flag}`);
  else if (!(error instanceof Error)) console.error(`molino: ${messageOf(error)}`);
  else {console.error(
      [`${error.name}: ${error.message}`, ...error.stack?.split("\n").filter(isUserFrame) ?? []].join("\n"),
    );}
  return error instanceof UsageError ? 2 : 1;
}

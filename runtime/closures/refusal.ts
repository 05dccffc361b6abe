/**
 * Says why a value cannot travel, and which variable led to it.
 *
 * @module
 */
import { MolinoError } from "../../storage/errors.ts";

/** How a value was reached, for the message if it cannot travel. */
export interface Origin {
  /** The operator whose function it belongs to. */
  readonly owner: () => string;
  /** The variable that holds it, or holds something that holds it. */
  readonly variable?: string;
}

/** The error for a value that cannot travel. `what` completes "it is …". */
export function refusal({ owner, variable }: Origin, what: string, remedy?: string): MolinoError {
  return new MolinoError(
    `Cannot send the function of ${owner()} to the workers: ${variable ? `"${variable}" holds` : "it is"} ${what}. ` +
      (remedy
        ? `${remedy}, through broadcast if it is large`
        : "Make it inside mapPartitions, or broadcast plain data"),
  );
}

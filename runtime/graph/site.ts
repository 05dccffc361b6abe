/**
 * Remembers where in the user's code something was asked for.
 *
 * @module
 */

const ROOT = new URL("../../", import.meta.url).href;
const OUR_CODE = ["runtime/", "operators/", "storage/", "cli.ts", "cli.js"].map((name) => ROOT + name);

/** Whether a line of a stack trace is in a module that is not Molino's. */
export function isUserFrame(line: string): boolean {
  return /^\s+at .*\b(file|https?):/.test(line) && !OUR_CODE.some((prefix) => line.includes(prefix));
}

/** The caller at the moment of construction. Its stack is turned into text only if someone asks. */
export class Site {
  readonly #error = deepError();

  /** As in `file:///job.ts:3:7`, if the stack reaches the user's code. */
  get place(): string | undefined {
    return this.#error.stack?.split("\n").find(isUserFrame)?.match(/\b(?:file|https?):.*:\d+:\d+/)?.[0];
  }
}

/** V8's ten frames often end before the user's first. */
function deepError(): Error {
  const limit = Error.stackTraceLimit;
  Error.stackTraceLimit = 24;
  const error = new Error();
  Error.stackTraceLimit = limit;
  return error;
}

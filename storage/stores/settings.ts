/**
 * Reads the files in which other tools keep their settings.
 *
 * @module
 */
import { explainIoError } from "../errors.ts";

/** The text of a file of settings, or nothing if there is no such file. */
export function readSettings(path: string): string | undefined {
  try {
    return Deno.readTextFileSync(path);
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) return undefined;
    throw explainIoError(error, `read "${path}"`);
  }
}

/** Looks up an environment variable. */
export type Variables = (name: string) => string | undefined;

/** The variables of this process. One that is empty is not set. */
export const environment: Variables = (name) => Deno.env.get(name) || undefined;

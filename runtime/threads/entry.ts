/**
 * Where a worker thread starts. The driver imports it to learn its URL, and so loads none of the worker's code.
 *
 * @module
 */

/** Where this module is, wherever Molino was installed. */
export const ENTRY_URL: string = import.meta.url;

export async function enter(): Promise<void> {
  (await import("./worker.ts")).serve();
}

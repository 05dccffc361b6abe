/**
 * Where a worker thread starts. The driver imports it to learn its URL, and so loads none of the worker's code.
 *
 * @module
 */
import process from "node:process";
import type { Command, Envelope } from "./protocol.ts";

/** Where this module is, wherever Molino was installed. */
export const ENTRY_URL: string = import.meta.url;

export async function enter(): Promise<void> {
  // Deno drops a message that arrives with no listener there, as it can while the worker's code is loading.
  const { parentPort } = process.getBuiltinModule("node:worker_threads");
  const early: Command[] = [];
  const keep = ([command]: Envelope) => void early.push(command);
  parentPort!.on("message", keep);
  const obey = (await import("./worker.ts")).serve();
  parentPort!.on("message", ([command]: Envelope) => obey(command)).off("message", keep);
  early.forEach(obey);
}

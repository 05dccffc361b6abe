/**
 * Takes places in a worker's stack trace back to the user's file and line.
 *
 * A worker compiles each function under a label. The way back is worked out only when a function has thrown.
 *
 * @module
 */
import { isUserFrame } from "../graph/site.ts";
import { type Location, scriptSource, scriptUrls } from "./inspector.ts";

/** The lines that `restore.ts` puts before a function's own text. */
const PRELUDE_LINES = 1;

const FRAME = /molino-fn-(\d+)(?:, <anonymous>)?:(\d+):(\d+)/g;
const labels = new Map<string, number>();
const origins: { text: string; location?: Location }[] = [];

/** The label for the function with this text at this place. */
export function labelFor(text: string, location?: Location): string {
  const key = location ? `${location.scriptId}:${location.lineNumber}:${location.columnNumber}` : text;
  return `molino-fn-${labels.getOrInsertComputed(key, () => origins.push({ text, location }) - 1)}`;
}

/** The frames of a worker's stack that are the user's, with the places that they have in the user's files. */
export async function userFrames(stack: string): Promise<string[]> {
  const frames: string[] = [];
  for (const line of stack.split("\n").filter((line) => /^\s+at /.test(line))) {
    const [label, id, row, column] = line.matchAll(FRAME).next().value ?? [];
    const place = label && await placeOf(+id!, +row! - 1 - PRELUDE_LINES, +column! - 1);
    if (place) frames.push(line.replace(label, () => place).replace(/at eval \((.*)\)$/, "at $1"));
    else if (isUserFrame(line)) frames.push(line);
  }
  return frames;
}

async function placeOf(id: number, row: number, column: number): Promise<string | undefined> {
  const { text, location } = origins[id];
  const filename = location && (await scriptUrls()).get(location.scriptId);
  if (!filename) return undefined;
  // The location is that of the function's parameters, a little after the start of its text.
  const script = await scriptSource(location.scriptId);
  const linesBefore = script.split("\n", location.lineNumber);
  const at = linesBefore.reduce((sum, line) => sum + line.length + 1, location.columnNumber);
  const head = script.slice(0, Math.max(0, script.lastIndexOf(text, at))).split("\n");
  const lineOffset = head.length - 1 + row;
  const columnOffset = column + (row === 0 ? head.at(-1)!.length : 0);
  // Deno applies a module's source map to any frame that bears its name.
  const { runInThisContext } = await import("node:vm");
  const stack: string = runInThisContext("new Error().stack", { filename, lineOffset, columnOffset });
  return /at (.+:\d+:\d+)/.exec(stack)?.[1];
}

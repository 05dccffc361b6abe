/**
 * The matchers of broadcast joins that this worker has built, kept for its next tasks of the same stage.
 *
 * @module
 */
import type { Task } from "../../../runtime/actor/task.ts";
import type { Matcher } from "./matcher.ts";

/** A worker is not told that a stage has ended, so a matcher that no task has used for this long is freed. */
const IDLE_MS = 200;

interface Entry {
  readonly matcher: Matcher;
  readonly stage: number;
  users: number;
}

/** By the id of their join. */
const entries = new Map<number, Entry>();
let timer: ReturnType<typeof setTimeout> | undefined;

/** The matcher of a join, if it is still here. It stays until `task` ends. */
export function borrowMatcher(id: number, task: Task): Matcher | undefined {
  freeUnused(({ stage }) => stage !== task.assignment.stageId);
  const entry = entries.get(id);
  if (!entry) return undefined;
  entry.users++;
  task.defer(() => {
    entry.users--;
    clearTimeout(timer);
    timer = setTimeout(() => freeUnused(() => true), IDLE_MS);
    Deno.unrefTimer(timer);
  });
  return entry.matcher;
}

/** Takes over a matcher that `task` has built, and gives the one to use: another task may have been quicker. */
export function shareMatcher(id: number, matcher: Matcher, task: Task): Matcher {
  const known = borrowMatcher(id, task);
  if (known) matcher[Symbol.dispose]();
  else entries.set(id, { matcher, stage: task.assignment.stageId, users: 0 });
  return known ?? borrowMatcher(id, task)!;
}

function freeUnused(isStale: (entry: Entry) => boolean): void {
  for (const [id, entry] of entries) {
    if (entry.users > 0 || !isStale(entry)) continue;
    entry.matcher[Symbol.dispose]();
    entries.delete(id);
  }
}

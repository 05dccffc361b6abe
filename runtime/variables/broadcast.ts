/**
 * Large read-only values. One is encoded once, into memory that all threads share, and decoded once in each.
 *
 * @module
 */
import { MolinoError } from "../../storage/errors.ts";
import { decodeValues } from "../../storage/values/decoder.ts";
import { encodeValues } from "../../storage/values/encoder.ts";
import { Task } from "../actor/task.ts";
import { DriverClasses } from "../closures/classes.ts";
import { type Call, portable, REBUILD } from "../closures/portable.ts";

/** How many decoded values a worker keeps between tasks. */
const KEPT = 8;
const decoded = new Map<number, unknown>();
let broadcasts = 0;

/** A value that tasks read and must not change. Make one with `ctx.broadcast`. */
export class Broadcast<T> {
  #content?: { value: T; call: Call };

  /** Use `ctx.broadcast`. */
  constructor(value: T) {
    const classes = new DriverClasses();
    const [frame] = encodeValues([value], classes);
    const shared = new Uint8Array(new SharedArrayBuffer(frame.length));
    shared.set(frame);
    this.#content = { value, call: [inTask, broadcasts++, shared, [...classes.used]] };
  }

  /** The value, on the driver and in tasks. */
  get value(): T {
    return this.#alive().value;
  }

  /** Does nothing, since workers drop the copies that they have not used lately. The broadcast stays usable. */
  unpersist(_blocking?: boolean): void {}

  /** Frees the value. The broadcast cannot be used afterwards. */
  destroy(_blocking?: boolean): void {
    this.#content = undefined;
  }

  /** @ignore */
  [REBUILD](): Call {
    return this.#alive().call;
  }

  #alive(): { value: T; call: Call } {
    if (this.#content) return this.#content;
    throw new MolinoError("Cannot use a broadcast after destroy(): broadcast the value again");
  }
}

function inTask(id: number, frame: Uint8Array, types: readonly object[]): { value: unknown } {
  const value = decoded.has(id) ? decoded.get(id) : decodeValues(frame.slice(), Task.current()!.classes)[0];
  decoded.delete(id);
  // Each task has classes of its own, so their instances cannot be kept for the next.
  if (types.length === 0) decoded.set(id, value);
  if (decoded.size > KEPT) decoded.delete(decoded.keys().next().value!);
  return { value };
}

portable(import.meta.url, { inTask });

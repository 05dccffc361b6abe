/**
 * Numbers users' classes on the driver, so that an instance keeps its methods on its way through frames.
 *
 * Invariant: a class has one number for the life of the process, so a later job reads what an earlier one stored.
 *
 * @module
 */
import { type Classes, NULL_PROTOTYPE } from "../../storage/values/format.ts";

const ids = new WeakMap<object, number>();
const prototypes = new Map<number, WeakRef<object>>();
const forgetting = new FinalizationRegistry<number>((id) => prototypes.delete(id));
let nextId = NULL_PROTOTYPE + 1;

/** The number of a prototype, or nothing if its instances hold state that their properties do not show. */
export function classIdOf(prototype: object): number | undefined {
  if (!ids.has(prototype) && isTransparent(prototype)) {
    prototypes.set(nextId, new WeakRef(prototype));
    forgetting.register(prototype, nextId);
    ids.set(prototype, nextId++);
  }
  return ids.get(prototype);
}

/** The driver's view of all classes. It lists the constructors of those that it is asked to number. */
export class DriverClasses implements Classes {
  readonly used: Set<object> = new Set();

  idOf(prototype: object): number | undefined {
    const id = classIdOf(prototype);
    if (id !== undefined) this.used.add(prototype.constructor);
    return id;
  }

  prototypeOf(id: number): object {
    return prototypes.get(id)!.deref()!;
  }
}

function isTransparent(start: object): boolean {
  for (let prototype = start; prototype !== Object.prototype; prototype = Object.getPrototypeOf(prototype)) {
    const type = prototype && Object.getOwnPropertyDescriptor(prototype, "constructor")?.value;
    if (typeof type !== "function" || type.prototype !== prototype) return false;
    const isBuiltIn = Reflect.get(globalThis, type.name) === type || Reflect.get(Deno, type.name) === type;
    if (isBuiltIn || /\[native code\]|\bthis\.#[\w$]/.test(Function.prototype.toString.call(type))) return false;
  }
  return true;
}

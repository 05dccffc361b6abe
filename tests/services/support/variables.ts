/**
 * Environment variables for the length of a block.
 *
 * @module
 */

/** Sets variables for this process and for what it starts, until the result is disposed of. `""` unsets one. */
export function withVariables(variables: Record<string, string>): Disposable {
  const stack = new DisposableStack();
  for (const [name, value] of Object.entries(variables)) {
    const set = (value?: string) => value ? Deno.env.set(name, value) : Deno.env.delete(name);
    stack.adopt(Deno.env.get(name), set);
    set(value);
  }
  return stack;
}

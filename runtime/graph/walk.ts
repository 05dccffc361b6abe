/**
 * Walks lineage with a stack of its own, so that its depth is no limit.
 *
 * @module
 */

/** `root` and all that it reaches, each once, and each after all that it reaches. */
export function postOrder<T>(root: T, next: (node: T) => Iterable<T>): T[] {
  const order: T[] = [];
  const seen = new Set([root]);
  const path: [T, Iterator<T>][] = [[root, next(root)[Symbol.iterator]()]];
  while (path.length > 0) {
    const { done, value } = path.at(-1)![1].next();
    if (done) {
      order.push(path.pop()![0]);
    } else if (!seen.has(value)) {
      seen.add(value);
      path.push([value, next(value)[Symbol.iterator]()]);
    }
  }
  return order;
}

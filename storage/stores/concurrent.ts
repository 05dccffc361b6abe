/**
 * Runs many requests a few at a time.
 *
 * @module
 */

const AT_ONCE = 16;

/** Maps `items` in order. After a failure it starts no more, and throws once those under way have ended. */
export async function mapConcurrently<In, Out>(
  items: readonly In[],
  convert: (item: In) => Out | Promise<Out>,
  atOnce = AT_ONCE,
): Promise<Out[]> {
  const results = new Array<Out>(items.length);
  const errors: unknown[] = [];
  let next = 0;
  const work = async () => {
    for (let i; errors.length === 0 && (i = next++) < items.length;) results[i] = await convert(items[i]);
  };
  await Promise.all(Array.from({ length: Math.min(atOnce, items.length) }, () => work().catch((e) => errors.push(e))));
  if (errors.length > 0) throw errors[0];
  return results;
}

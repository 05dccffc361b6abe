/**
 * Sorts row numbers by keys that come as a sequence of 32-bit words, with no comparator.
 *
 * Invariant: it is stable.
 *
 * @module
 */

/** Below this many rows, counting digits costs more than moving rows. */
const FEW = 48;

/** Keys, as far as a sort has to know them. */
export interface WordSource {
  /**
   * Writes word number `depth` of the key of row `order[i]` to `words[i]`, for `i` from `start` up to `end`. All those
   * keys agree in their earlier words. It returns false instead if the range needs no more words: its keys are equal,
   * or it has put the range in order itself.
   */
  fill(order: Uint32Array, words: Uint32Array, start: number, end: number, depth: number): boolean;
}

/** The numbers from 0 up to `count`, in the order of their keys. */
export function sortByWords(count: number, source: WordSource): Uint32Array {
  const [order, words, spare] = [unsorted(count), new Uint32Array(count), spareFor(count)];
  const ranges = count > 1 ? [0, count, 0] : [];
  while (ranges.length > 0) {
    const [depth, end, start] = [ranges.pop()!, ranges.pop()!, ranges.pop()!];
    if (!source.fill(order, words, start, end, depth)) continue;
    if (end - start < FEW) insertionSort(order, words, start, end);
    else countingSort(order.subarray(start, end), words.subarray(start, end), spare);
    for (let from = start, to = start; from < end; from = to) {
      while (++to < end && words[to] === words[from]);
      if (to - from > 1) ranges.push(from, to, depth + 1);
    }
  }
  return order;
}

/** The positions of `keys` in the order of their bits, read with no sign. */
export function sortByBits(keys: Int32Array): Int32Array {
  const order = unsorted(keys.length);
  countingSort(order, new Uint32Array(keys), spareFor(keys.length));
  return new Int32Array(order.buffer);
}

const double = new Float64Array(1);
const halves = new Int32Array(double.buffer);

/** Word 0 or 1 of a number's key. Zeros of both signs are equal, and NaN is last. */
export function wordOfNumber(value: number, depth: number): number {
  if (value !== value) return -1;
  double[0] = value + 0;
  const sign = halves[1] >> 31;
  return depth === 0 ? halves[1] ^ (sign | 0x80000000) : halves[0] ^ sign;
}

function unsorted(count: number): Uint32Array {
  const order = new Uint32Array(count);
  for (let i = 0; i < count; i++) order[i] = i;
  return order;
}

function spareFor(count: number): Record<"order" | "words" | "counts", Uint32Array> {
  return { order: new Uint32Array(count), words: new Uint32Array(count), counts: new Uint32Array(1 << 11) };
}

function insertionSort(order: Uint32Array, words: Uint32Array, start: number, end: number): void {
  for (let i = start + 1; i < end; i++) {
    const word = words[i], row = order[i];
    let at = i;
    for (; at > start && words[at - 1] > word; at--) {
      words[at] = words[at - 1];
      order[at] = order[at - 1];
    }
    words[at] = word;
    order[at] = row;
  }
}

/** One pass for each digit, from the lowest, leaving out those in which all words agree. */
function countingSort(order: Uint32Array, words: Uint32Array, spare: ReturnType<typeof spareFor>): void {
  const { length } = order;
  const bits = length < 2048 ? 8 : 11;
  const mask = (1 << bits) - 1;
  let differing = 0;
  for (let i = 1; i < length; i++) differing |= words[i] ^ words[0];
  let [fromOrder, fromWords, toOrder, toWords] = [order, words, spare.order, spare.words];
  for (let shift = 0; shift < 32; shift += bits) {
    if (((differing >>> shift) & mask) === 0) continue;
    const counts = spare.counts.fill(0, 0, mask + 1);
    for (let i = 0; i < length; i++) counts[(fromWords[i] >>> shift) & mask]++;
    for (let digit = 0, sum = 0; digit <= mask; digit++) counts[digit] = (sum += counts[digit]) - counts[digit];
    for (let i = 0; i < length; i++) {
      const at = counts[(fromWords[i] >>> shift) & mask]++;
      toWords[at] = fromWords[i];
      toOrder[at] = fromOrder[i];
    }
    [fromOrder, fromWords, toOrder, toWords] = [toOrder, toWords, fromOrder, fromWords];
  }
  if (fromOrder === order) return;
  order.set(fromOrder.subarray(0, length));
  words.set(fromWords.subarray(0, length));
}

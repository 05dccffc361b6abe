/**
 * Finds a value by its rank without sorting: Hoare's quickselect.
 *
 * @module
 */

/**
 * The function from a rank, counted from 0, to the value that has it among `values[start..end)`. NaN is the greatest.
 * It reorders that range.
 */
export function selectByRank(values: Float64Array, start: number, end: number): (rank: number) => number {
  const numbersEnd = moveNaNsToEnd(values, start, end);
  let placed = -1;
  return (rank) => {
    const at = start + rank;
    if (at >= numbersEnd) return NaN;
    if (at > placed) quickselect(values, Math.max(start, placed + 1), numbersEnd - 1, at);
    else if (at < placed) quickselect(values, start, placed - 1, at);
    placed = at;
    return values[at];
  };
}

function moveNaNsToEnd(values: Float64Array, start: number, end: number): number {
  for (let at = end - 1; at >= start; at--) {
    if (values[at] === values[at]) continue;
    values[at] = values[--end];
    values[end] = NaN;
  }
  return end;
}

/** Puts the value that belongs at `target` there, with none greater before it and none less after it. */
function quickselect(values: Float64Array, first: number, last: number, target: number): void {
  // Input that defeats the pivots is sorted instead, so the worst case is n log n.
  for (let roundsLeft = 64; first < last; roundsLeft--) {
    if (roundsLeft === 0) return void values.subarray(first, last + 1).sort();
    const pivot = medianOfThree(values[first], values[first + last >> 1], values[last]);
    const lessEnd = partition(values, first, last, pivot, false);
    if (target < lessEnd) {
      last = lessEnd - 1;
    } else if (lessEnd > first) {
      first = lessEnd;
    } else {
      first = partition(values, first, last, pivot, true);
      if (target < first) return;
    }
  }
}

function medianOfThree(a: number, b: number, c: number): number {
  return Math.max(Math.min(a, b), Math.min(Math.max(a, b), c));
}

/** Lomuto's partition, with no branch on the values. It gives the end of those below the pivot, or up to it. */
function partition(values: Float64Array, first: number, last: number, pivot: number, takesEqual: boolean): number {
  let end = first;
  for (let at = first; at <= last; at++) {
    const value = values[at];
    values[at] = values[end];
    values[end] = value;
    end += takesEqual ? +(value <= pivot) : +(value < pivot);
  }
  return end;
}

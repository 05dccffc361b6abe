// Moves values between rows, and turns flags into selections. rows.ts and workspace.ts call it.
//
// Heap slot: 20

// The bytes that the text of these rows has.
export function measure(source: Argument, rows: usize, count: u32): f64 {
  let total: u64 = 0;
  for (let i: u32 = 0; i < count; i++) total += source.endOf(wordAt(rows, i)) - source.startOf(wordAt(rows, i));
  return <f64>total;
}

// out[i] = source[rows[i]]
export function gather(source: Argument, rows: usize, count: u32, out: Argument): void {
  if (source.width != 0) gatherFixed(source.data, source.width, rows, count, out.data);
  else for (let i: u32 = 0; i < count; i++) out.put(i, source.startOf(wordAt(rows, i)), source.endOf(wordAt(rows, i)));
}

@inline function scatterAll<T>(source: usize, mask: u32, rows: usize, count: u32, out: usize): void {
  for (let i: u32 = 0; i < count; i++) {
    store<T>(out + wordAt(rows, i) * sizeof<T>(), load<T>(source + (i & mask) * sizeof<T>()));
  }
}

// out[rows[i]] = source[i], for values of one size.
export function scatter(source: Argument, rows: usize, count: u32, out: Argument): void {
  if (source.width == 1) scatterAll<u8>(source.data, source.mask, rows, count, out.data);
  else if (source.width == 4) scatterAll<u32>(source.data, source.mask, rows, count, out.data);
  else if (source.width == 8) scatterAll<u64>(source.data, source.mask, rows, count, out.data);
  else scatterAll<v128>(source.data, source.mask, rows, count, out.data);
}

// A bit for each of the 16 rows from `row` on whose flag is `wanted`, and that are not null.
@inline function matchFlags(flags: usize, nulls: usize, wanted: v128, row: u32, count: u32): u32 {
  let bits = <u32>i8x16.bitmask(i8x16.eq(v128.load(flags + row), wanted));
  if (nulls != 0) bits &= i8x16.bitmask(i8x16.eq(v128.load(nulls + row), i8x16.splat(0)));
  return count - row < 16 ? bits & (1 << count - row) - 1 : bits;
}

// For each four bits, the places of those that are set.
const PLACES = memory.data<u8>([
  0, 0, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 2, 0, 0, 0, 0, 2, 0, 0, 1, 2, 0, 0, 0, 1, 2, 0,
  3, 0, 0, 0, 0, 3, 0, 0, 1, 3, 0, 0, 0, 1, 3, 0, 2, 3, 0, 0, 0, 2, 3, 0, 1, 2, 3, 0, 0, 1, 2, 3,
]);

@inline function putRows(out: usize, row: u32, bits: u32): usize {
  const places = i32x4.extend_low_i16x8_u(i16x8.extend_low_i8x16_u(v128.load32_zero(bits << 2, PLACES)));
  v128.store(out, i32x4.add(places, i32x4.splat(row)));
  return out + (popcnt(bits) << 2);
}

// Lists the rows whose flag is `wanted` and that are not null, and gives their number.
export function selectRows(flags: usize, nulls: usize, wanted: u32, count: u32, out: usize): u32 {
  const wanteds = i8x16.splat(<i8>wanted);
  let end = out;
  for (let row: u32 = 0; row < count; row += 16) {
    const bits = matchFlags(flags, nulls, wanteds, row, count);
    if (bits == 0) continue;
    end = putRows(end, row, bits & 15);
    end = putRows(end, row + 4, bits >> 4 & 15);
    end = putRows(end, row + 8, bits >> 8 & 15);
    end = putRows(end, row + 12, bits >> 12);
  }
  return <u32>(end - out) >> 2;
}

// Gives the result `decisive` to each row whose term has that value. Gives how many rows are still open.
export function decide(term: usize, nulls: usize, decisive: u32, count: u32, result: usize): u32 {
  const decisives = i8x16.splat(<i8>decisive);
  const others = i8x16.splat(<i8>(decisive ^ 1));
  let open: u32 = 0;
  for (let row: u32 = 0; row < count; row += 16) {
    let decides = i8x16.eq(v128.load(term + row), decisives);
    if (nulls != 0) decides = v128.and(decides, i8x16.eq(v128.load(nulls + row), i8x16.splat(0)));
    v128.store(result + row, v128.bitselect(decisives, v128.load(result + row), decides));
    open += popcnt(matchFlags(result, 0, others, row, count));
  }
  return open;
}

export function negate(flags: usize, count: u32, out: usize): void {
  for (let row: u32 = 0; row < count; row += 16) v128.store(out + row, v128.xor(v128.load(flags + row), i8x16.splat(1)));
}

// Takes each row from `next` where its flag is set or `best` is null, unless `next` is null; and else from `best`.
export function pick(flags: usize, best: Argument, bestNulls: usize, next: Argument, nextNulls: usize, count: u32, out: Argument): void {
  const width = out.width;
  for (let row: u32 = 0; row < count; row++) {
    const takesNext = (load<u8>(flags + row) | u8(isNullAt(bestNulls, row))) & u8(!isNullAt(nextNulls, row));
    const source = changetype<Argument>(select<usize>(changetype<usize>(next), changetype<usize>(best), takesNext));
    if (width == 0) out.put(row, source.startOf(row), source.endOf(row));
    else v128.store(out.valueAt(row), v128.load(source.valueAt(row)));
  }
}

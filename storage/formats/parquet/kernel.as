// The inner loops of reading Parquet, in AssemblyScript. `deno task kernel` builds kernel_wasm.ts from this.
//
// Each may read and write up to 64 bytes past the end of what it is given, and never goes further.

const OK = 0, CUT_SHORT = 1, OUT_OF_RANGE = 2;

// Decompresses the Snappy elements from `at` up to `end`, which must give exactly the bytes from `first` up to `last`.
export function unsnappy(at: usize, end: usize, first: usize, last: usize): i32 {
  let out = first;
  while (at < end) {
    const tag = <usize>load<u8>(at);
    const next = <usize>load<u32>(at, 1);
    const kind = tag & 3;
    let length = (tag >> 2) + 1;
    if (kind == 0) {
      at++;
      if (length > 60) {
        const size = length - 60;
        length = (next & <usize>(<u32>-1 >> <u32>(32 - 8 * size))) + 1;
        at += size;
      }
      if (at > end || length > end - at || length > last - out) return CUT_SHORT;
      if (length <= 16) v128.store(out, v128.load(at));
      else memory.copy(out, at, length);
      at += length;
      out += length;
      continue;
    }
    const offset = select<usize>((tag >> 5) << 8 | next & 0xff, select<usize>(next & 0xffff, next, kind == 2), kind == 1);
    length = select<usize>((tag >> 2 & 7) + 4, length, kind == 1);
    at += kind + 1 + <usize>(kind == 3);
    if (offset - 1 >= out - first || length > last - out) return OUT_OF_RANGE;
    const from = out - offset;
    if (offset >= 16) {
      v128.store(out, v128.load(from));
      for (let i: usize = 16; i < length; i += 16) v128.store(out + i, v128.load(from + i));
    } else if (offset >= 8) {
      for (let i: usize = 0; i < length; i += 8) store<u64>(out + i, load<u64>(from + i));
    } else {
      for (let i: usize = 0; i < length; i++) store<u8>(out + i, load<u8>(from + i));
    }
    out += length;
  }
  return at == end && out == last ? OK : CUT_SHORT;
}

// Decodes runs and packed groups of `width` bits, at most 32, into the words from `out` up to `last`.
export function hybrid(at: usize, end: usize, out: usize, last: usize, width: u32, limit: u32): i32 {
  const mask = <u32>((<u64>1 << width) - 1);
  const first = out;
  while (out < last) {
    let header: u32 = 0;
    for (let shift: u32 = 0, byte: u32 = 0x80; byte >= 0x80; shift += 7) {
      if (at >= end) return CUT_SHORT;
      byte = load<u8>(at++);
      header |= (byte & 0x7f) << shift;
    }
    const count = <usize>min<u64>(<u64>(header >> 1) << (header & 1 ? 3 : 0), (last - out) >> 2);
    const stop = out + 4 * count;
    const size = header & 1 ? (<u64>count * width + 7) >> 3 : <u64>(width + 7) >> 3;
    if (size > <u64>(end - at)) return CUT_SHORT;
    if (header & 1) unpack(at, out, stop, width, mask);
    else for (const value = i32x4.splat(load<u32>(at) & mask); out < stop; out += 16) v128.store(out, value);
    at += <usize>size;
    out = stop;
  }
  v128.store(last, i32x4.splat(0));
  let most = i32x4.splat(0);
  for (out = first; out < last; out += 16) most = i32x4.max_u(most, v128.load(out));
  return i32x4.all_true(i32x4.lt_u(most, i32x4.splat(limit))) ? OK : OUT_OF_RANGE;
}

// Turns numbers of 64 bits into doubles. One within ±2^51, added to the bits of 1.5 × 2^52, is added to its value too.
export function doubles(at: usize, end: usize, out: usize): i32 {
  const base = f64x2.splat(6755399441055744);
  let differences = i64x2.splat(0);
  for (v128.store(end, differences); at < end; at += 16, out += 16) {
    const sum = i64x2.add(v128.load(at), base);
    differences = v128.or(differences, v128.xor(sum, base));
    v128.store(out, f64x2.sub(sum, base));
  }
  return v128.any_true(i64x2.shr_u(differences, 52)) ? OUT_OF_RANGE : OK;
}

// Eight numbers take `width` bytes. A load of 64 bits holds any four of up to 14 bits, and any one of up to 32.
@inline function unpack(at: usize, out: usize, stop: usize, width: u32, mask: u32): void {
  for (; out < stop; at += width, out += 32) {
    if (width <= 14) {
      four(load<u64>(at), out, width, mask);
      four(load<u64>(at + (width >> 1)) >> (4 * (width & 1)), out + 16, width, mask);
    } else {
      for (let i: u32 = 0, bit: u32 = 0; i < 32; i += 4, bit += width) {
        store<u32>(out + i, <u32>(load<u64>(at + (bit >> 3)) >> (bit & 7)) & mask);
      }
    }
  }
}

@inline function four(bits: u64, out: usize, width: u32, mask: u32): void {
  store<u32>(out, <u32>bits & mask);
  store<u32>(out, <u32>(bits >> width) & mask, 4);
  store<u32>(out, <u32>(bits >> (2 * width)) & mask, 8);
  store<u32>(out, <u32>(bits >> (3 * width)) & mask, 12);
}

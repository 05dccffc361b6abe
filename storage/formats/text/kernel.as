// Cuts text into lines.
// Heap slot: 12
// Includes: storage/formats/text_values.as

const LF: u8 = 0x0a, CR: u8 = 0x0d;

// Copies the lines end to end to `out`, writes their `offsets`, and gives their number. A line feed follows the text.
export function packLines(at: usize, end: usize, out: usize, offsets: usize): u32 {
  const feeds = i8x16.splat(LF), returns = i8x16.splat(CR);
  let to = out, count: u32 = 0;
  store<u32>(offsets, 0);
  while (at < end) {
    let length: u32;
    do {
      const bytes = v128.load(at);
      length = ctz(i8x16.bitmask(v128.or(i8x16.eq(bytes, feeds), i8x16.eq(bytes, returns))) | 1 << 16);
      v128.store(to, bytes);
      if (length < 16) break;
      at += 16;
      to += 16;
    } while (true);
    to += length;
    at += length;
    at += 1 + <u32>(load<u16>(at) == 0x0a0d);
    setWord(offsets, ++count, to - out);
  }
  return count;
}

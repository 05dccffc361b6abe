// Runs a program of regex_program.ts on UTF-8, by backtracking. It gives up on a row that takes too many steps, or
// that has a character which a class cannot judge by its first byte. Such a row is deferred.
//
// Heap slot: 27

// In the order of regex_program.ts, which says what each does.
enum Code { Match, Literal, Run, Split, Jump, Save, Start, End, EndOfLine, Boundary }

@unmanaged class Instruction {
  code: Code;
  a: u32;
  b: u32;
  c: u32;
}

@unmanaged class Program {
  instructions: usize;
  // Literals, and classes: for each byte, one of the next three.
  data: usize;
  // The class of a match's first byte, or 0.
  firsts: usize;
  isAnchored: u32;
  slots: u32;
  // What to try next: an instruction, a place, and the earliest place to step back to. Or 0, a slot and its old value.
  stack: usize;
  stackEnd: usize;
}

const NO: u8 = 0;
const YES: u8 = 1;
const UNKNOWN: u8 = 2;

const FAILED: i32 = 0;
const MATCHED: i32 = 1;
const GAVE_UP: i32 = 2;

// Where each group begins and ends, or 0.
const SLOTS = memory.data(256);

// How many more times a row may go back.
let budget: i32 = 0;

@inline function push(top: usize, instruction: usize, at: usize, earliest: usize): usize {
  store<usize>(top, instruction);
  store<usize>(top, at, 4);
  store<usize>(top, earliest, 8);
  return top + 12;
}

@inline function isContinuation(at: usize): bool {
  return load<i8>(at) < -64;
}

@inline function skipCharacter(at: usize, end: usize): usize {
  do at++; while (at < end && isContinuation(at));
  return at;
}

@inline function isWordByte(byte: u32): bool {
  return (byte | 32) - 97 < 26 || byte - 48 < 10 || byte == 95;
}

function matchAt(program: Program, start: usize, at: usize, end: usize): i32 {
  const data = program.data;
  let next = program.instructions;
  let top = program.stack;
  while (true) {
    const instruction = changetype<Instruction>(next);
    let holds = true;
    next += 16;
    switch (instruction.code) {
      case Code.Match:
        setWord(SLOTS, 1, <u32>at);
        return MATCHED;
      case Code.Literal:
        holds = at + instruction.b <= end && areEqual(at, data + instruction.a, instruction.b);
        at += instruction.b;
        break;
      case Code.Run: {
        const table = data + instruction.a;
        let taken: u32 = 0;
        for (; taken < instruction.b && at < end && load<u8>(table + load<u8>(at)) == YES; taken++) at = skipCharacter(at, end);
        const earliest = at;
        holds = taken == instruction.b;
        if (<i32>instruction.c < 0) while (at < end && load<u8>(table + load<u8>(at)) == YES) at++;
        else for (; taken < instruction.c && at < end && load<u8>(table + load<u8>(at)) == YES; taken++) at = skipCharacter(at, end);
        if (at < end && taken != instruction.c && load<u8>(table + load<u8>(at)) == UNKNOWN) return GAVE_UP;
        if (at > earliest) top = push(top, next, at, earliest);
        break;
      }
      case Code.Split:
        top = push(top, next + instruction.b, at, 0);
        next += instruction.a;
        break;
      case Code.Jump:
        next += instruction.a;
        break;
      case Code.Save:
        top = push(top, 0, instruction.a, wordAt(SLOTS, instruction.a));
        setWord(SLOTS, instruction.a, <u32>at);
        break;
      case Code.Start:
        holds = at == start;
        break;
      case Code.End:
        holds = at == end;
        break;
      case Code.EndOfLine:
        holds = at == end;
        if (!holds && end - at <= 3 && (load<i8>(at) < 14)) return GAVE_UP;
        break;
      default: {
        const before = at > start ? <u32>load<u8>(at - 1) : 0;
        const after = at < end ? <u32>load<u8>(at) : 0;
        if ((before | after) > 127) return GAVE_UP;
        holds = u32(isWordByte(before) != isWordByte(after)) == instruction.a;
      }
    }
    if (top >= program.stackEnd) return GAVE_UP;
    while (!holds) {
      if (top == program.stack) return FAILED;
      if (--budget < 0) return GAVE_UP;
      top -= 12;
      next = load<usize>(top);
      at = load<usize>(top, 4);
      const earliest = load<usize>(top, 8);
      holds = next != 0;
      if (!holds) {
        setWord(SLOTS, <u32>at, <u32>earliest);
      } else if (earliest != 0) {
        const following = changetype<Instruction>(next);
        do at--; while (at > earliest && (following.code == Code.Literal ? load<u8>(at) != load<u8>(data + following.a) : isContinuation(at)));
        if (at > earliest) top = push(top, next, at, earliest);
      }
    }
  }
}

// Finds the first match from `at` on.
function find(program: Program, start: usize, at: usize, end: usize): i32 {
  const firsts = program.firsts;
  for (let slot: u32 = 2; slot < program.slots; slot++) setWord(SLOTS, slot, 0);
  for (; at <= end; at = skipCharacter(at, end)) {
    if (firsts != 0 && !program.isAnchored) {
      while (at < end && load<u8>(firsts + load<u8>(at)) == NO) at++;
      if (at == end) break;
    }
    setWord(SLOTS, 0, <u32>at);
    const outcome = matchAt(program, start, at, end);
    if (outcome != FAILED || program.isAnchored) return outcome;
  }
  return FAILED;
}

@inline function findFirst(program: Program, start: usize, end: usize): i32 {
  budget = 1000 + 32 * <i32>min<usize>(end - start, 1 << 24);
  return find(program, start, start, end);
}

export function test(program: Program, texts: Argument, count: u32, out: usize, deferred: usize): void {
  for (let row: u32 = 0; row < count; row++) {
    const outcome = findFirst(program, texts.startOf(row), texts.endOf(row));
    store<u8>(out + row, u32(outcome == MATCHED));
    if (outcome == GAVE_UP) store<u8>(deferred + row, 1);
  }
}

// A group of the first match, or no text.
export function extract(program: Program, texts: Argument, group: u32, count: u32, out: Argument, deferred: usize): void {
  for (let row: u32 = 0; row < count; row++) {
    const outcome = findFirst(program, texts.startOf(row), texts.endOf(row));
    if (outcome == MATCHED) out.put(row, wordAt(SLOTS, 2 * group), wordAt(SLOTS, 2 * group + 1));
    else out.put(row, 0, 0);
    if (outcome == GAVE_UP) store<u8>(deferred + row, 1);
  }
}

// Copies if there is room before `limit`, and gives where the copy would end.
@inline function append(to: usize, limit: usize, start: usize, end: usize): usize {
  if (end - start > limit - min(to, limit)) return limit + 1;
  copyOver(to, start, <u32>(end - start));
  return to + end - start;
}

// The replacement is `size` literals, with a group's text between each two. A row that finds no room is deferred.
export function replace(
  program: Program, texts: Argument, literals: Argument, groups: usize, size: u32, count: u32, out: Argument, room: u32, deferred: usize,
): void {
  const limit = out.data + room;
  for (let row: u32 = 0; row < count; row++) {
    const start = texts.startOf(row);
    const end = texts.endOf(row);
    let to = out.startOf(row);
    let copied = start;
    let outcome = findFirst(program, start, end);
    while (outcome == MATCHED) {
      to = append(to, limit, copied, wordAt(SLOTS, 0));
      for (let i: u32 = 0; i < size; i++) {
        to = append(to, limit, literals.startOf(i), literals.endOf(i));
        if (i + 1 < size) to = append(to, limit, wordAt(SLOTS, 2 * wordAt(groups, i)), wordAt(SLOTS, 2 * wordAt(groups, i) + 1));
      }
      copied = wordAt(SLOTS, 1);
      outcome = find(program, start, copied == wordAt(SLOTS, 0) ? skipCharacter(copied, end) : copied, end);
    }
    to = append(to, limit, copied, end);
    const isDone = outcome == FAILED && to <= limit;
    out.close(row, isDone ? to : out.startOf(row));
    if (!isDone) store<u8>(deferred + row, 1);
  }
}

// Writes the parts between matches, of which none is empty, to `out`, and to `lists` where each row's begin.
export function split(program: Program, texts: Argument, count: u32, lists: usize, out: Argument, deferred: usize): void {
  let items: u32 = 0;
  for (let row: u32 = 0; row < count; row++) {
    const start = texts.startOf(row);
    const end = texts.endOf(row);
    let at = start;
    let outcome = findFirst(program, start, end);
    setWord(lists, row, items);
    for (; outcome == MATCHED; outcome = find(program, start, at, end)) {
      out.put(items++, at, wordAt(SLOTS, 0));
      at = wordAt(SLOTS, 1);
    }
    out.put(items++, at, end);
    if (outcome == GAVE_UP) store<u8>(deferred + row, 1);
  }
  setWord(lists, count, items);
}

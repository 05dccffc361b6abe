/**
 * Regular expressions on vectors of UTF-8, for patterns that are literals.
 *
 * @module
 */
import { BytesVector } from "../../../storage/columns/bytes_vector.ts";
import { ListVector } from "../../../storage/columns/nested_vector.ts";
import { defineKernel, readBytes, readWords } from "../../../storage/kernels/heap.ts";
import { KB } from "../../../storage/sizes.ts";
import type { Expr } from "../expr.ts";
import { compileProgram, type Program } from "./regex_program.ts";
import { KERNEL_WASM } from "./regex_wasm.ts";
import { splittingAt } from "./text.ts";
import { constantOf, shorten } from "./text_kernel.ts";
import type { Vectorizer, VectorKernel, Workspace } from "./workspace.ts";

/** The exports of regex.as, which says what each does. */
interface Exports {
  test(program: number, texts: number, count: number, out: number, deferred: number): void;
  extract(program: number, texts: number, group: number, count: number, out: number, deferred: number): void;
  split(program: number, texts: number, count: number, lists: number, out: number, deferred: number): void;
  replace(
    program: number,
    texts: number,
    literals: number,
    groups: number,
    size: number,
    count: number,
    out: number,
    room: number,
    deferred: number,
  ): void;
}

const kernel: () => Exports = defineKernel(KERNEL_WASM);

const STACK_BYTES = 48 * KB;

function programOf(arg: Expr): Program | undefined {
  const pattern = constantOf<string>(arg);
  return pattern === undefined ? undefined : compileProgram(pattern);
}

function loadProgram({ region }: Workspace, { instructions, data, firsts, isAnchored, groups }: Program): number {
  const tables = region.load(data);
  const stack = region.allocate(STACK_BYTES);
  const firstsAt = firsts === undefined ? 0 : tables + firsts;
  return region.load(
    Int32Array.of(region.load(instructions), tables, firstsAt, +isAnchored, 2 * groups, stack, stack + STACK_BYTES),
  );
}

/** Whether a pattern matches anywhere in each text. */
export function testingFor(pattern: string | undefined): VectorKernel | undefined {
  const program = pattern === undefined ? undefined : compileProgram(pattern);
  return program && (([texts], work) =>
    work.fixed("bool", ({ data }) => {
      kernel().test(loadProgram(work, program), work.load(texts), work.length, data, work.deferred);
    }));
}

export const testing: Vectorizer = ({ args }) => testingFor(constantOf(args[1]));

export const extracting: Vectorizer = ({ args }) => {
  const program = programOf(args[1]);
  const group = constantOf(args[2], 1);
  if (!program || group === undefined || group < 0 || group >= program.groups) return undefined;
  return ([texts], work) =>
    shorten(work, texts, (source, out) => {
      kernel().extract(loadProgram(work, program), source, group, work.length, out, work.deferred);
    });
};

export const replacingMatches: Vectorizer = ({ args }) => {
  const program = programOf(args[1]);
  const pieces = constantOf<string>(args[2])?.split(/\$(\d)(?!\d)/);
  if (!program || !pieces || constantOf(args[3], 1) !== 1 || pieces.some((piece) => /[$\\]/.test(piece))) return;
  const literals = BytesVector.ofStrings(pieces.filter((_, i) => i % 2 === 0));
  const groups = Int32Array.from(pieces.filter((_, i) => i % 2 === 1), Number);
  if (groups.some((group) => group >= program.groups)) return undefined;
  return ([texts], work) => {
    const source = work.stage(texts);
    const room = Math.min(2 ** 30, 2 * (source.dataBytes + work.length * literals.bytes.length));
    return work.bytes("text", room, ({ address }) => {
      const replacement = [work.load(literals), work.region.load(groups), literals.length] as const;
      const loaded = loadProgram(work, program);
      kernel().replace(loaded, source.address, ...replacement, work.length, address, room, work.deferred);
    });
  };
};

/** For a pattern that cannot match nothing, and no limit. */
export const splitting: Vectorizer = ({ args }) => {
  const pattern = constantOf<string>(args[1]) ?? "";
  const limit = constantOf(args[2], -1);
  if (limit === undefined || limit > 0) return undefined;
  const isPlain = /^([^\\^$.|?*+()[\]{}]|\\[^a-zA-Z\d])+$/.test(pattern);
  if (isPlain) return splittingAt(new TextEncoder().encode(pattern.replace(/\\([^])/g, "$1")));
  const program = compileProgram(pattern);
  if (program?.firsts === undefined) return undefined;
  return ([texts], work) => {
    const source = work.stage(texts);
    const lists = work.region.allocate(4 * work.length + 4);
    const parts = work.allocate("text", source.dataBytes, source.dataBytes + work.length);
    kernel().split(loadProgram(work, program), source.address, work.length, lists, parts.address, work.deferred);
    const offsets = readWords(lists, work.length + 1);
    const ends = readWords(parts.offsets, offsets[work.length] + 1);
    return new ListVector(offsets, new BytesVector(ends, readBytes(parts.data, ends.at(-1)!), true));
  };
};

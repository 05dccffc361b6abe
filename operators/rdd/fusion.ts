/**
 * Fuses neighbouring row operators, and the sink after them, into one generated loop over a batch.
 *
 * Invariant: the generated source is made of this file's own text and numbers. Users' functions enter as arguments.
 *
 * @module
 */
import type { Task } from "../../runtime/actor/task.ts";
import { SPLITTINGS } from "../../runtime/closures/restore.ts";
import { type Batches, transform } from "../../storage/batches.ts";
import { MolinoError, preview } from "../../storage/errors.ts";
import type { Fields } from "../../storage/formats/csv/fields.ts";
import { splitEarly } from "./early_split.ts";
import { notAPair } from "./rows.ts";
import { Batcher, type Sink } from "./sinks.ts";

/** Past this many steps a new loop starts, so that each stays small enough for V8 to optimise. */
const LONGEST_CHAIN = 32;
const KEPT_LOOPS = 256;

export interface Step {
  readonly kind: keyof typeof TEMPLATES;
  readonly fn: (row: never) => unknown;
}

interface Chain {
  readonly source: Batches<unknown[]>;
  readonly steps: readonly Step[];
}

type Loop = (batch: unknown[] | Fields, sink: object, task: Task, steps: readonly Step[]) => Iterable<never>;

/** For each kind: the code that turns row `v{n}` into `v{n + 1}` by function `f{n}`, around the code that follows. */
const TEMPLATES = {
  map: (n: number, rest: string) => `const v${n + 1} = f${n}(v${n}); ${rest}`,
  filter: (n: number, rest: string) => `if (f${n}(v${n})) { const v${n + 1} = v${n}; ${rest} }`,
  flatMap: (n: number, rest: string) => each(n, `f${n}(v${n})`, `const v${n + 1} = item${n}; ${rest}`),
  mapValues: (n: number, rest: string) => `${pair(n)} const v${n + 1} = [v${n}[0], f${n}(v${n}[1])]; ${rest}`,
  flatMapValues: (n: number, rest: string) =>
    pair(n) + each(n, `f${n}(v${n}[1])`, `const v${n + 1} = [v${n}[0], item${n}]; ${rest}`),
  keyBy: (n: number, rest: string) => `const v${n + 1} = [f${n}(v${n}), v${n}]; ${rest}`,
};

/** For each form of batch: the loop that gives each row. That over fields has done the first step already. */
const HEADS = {
  rows: "for (let i = 0; i < batch.length; i++) { const v0 = batch[i];",
  lines: "for (let code, { texts, base } = batch; (code = batch.nextLine()) >= 0;) { const v0 = batch;",
  fields: `for (let i = 0, { codes, texts, base } = batch; i < codes.length; i++) {
    const code = codes[i], v1 = texts[code];`,
};

type Head = keyof typeof HEADS;

const chains = new WeakMap<object, Chain>();
const loops = new Map<string, Loop>();

/** `input` after one more step. If these batches go straight into another step or a sink, they are never made. */
export function fuse<T>(input: Batches<unknown[]>, step: Step, task: Task): Batches<T[]> {
  const before = chains.get(input);
  const chain = before && before.steps.length < LONGEST_CHAIN
    ? { source: before.source, steps: [...before.steps, step] }
    : { source: input, steps: [step] };
  const output = run(chain, new Batcher<T>(), task);
  chains.set(output, chain);
  return output;
}

/** What `sink` makes of the rows of `input`, lazily. */
export function pour<T, Out>(input: Batches<T[]>, sink: Sink<T, Out>, task: Task): Batches<Out> {
  return run(chains.get(input) ?? { source: input, steps: [] }, sink, task);
}

/** Pours all of `input` into a sink that has no output. */
export async function fill<T>(input: Batches<T[]>, sink: Sink<T, never>, task: Task): Promise<void> {
  for await (const _ of pour(input, sink, task));
}

function run<T, Out>({ source, steps }: Chain, sink: Sink<T, Out>, task: Task): Batches<Out> {
  const [first] = steps;
  const splitting = first?.kind === "map" || first?.kind === "flatMap" ? SPLITTINGS.get(first.fn) : undefined;
  const splitHead = splitting?.isAll && first.kind === "flatMap" ? "fields" : "lines";
  const compiled: Partial<Record<Head, Loop>> = {};
  return transform(splitting ? splitEarly(source, splitting.separator, task) : source, {
    *push(batch) {
      task.checkCancelled();
      const head = Array.isArray(batch) ? "rows" : splitHead;
      compiled[head] ??= compile(head, steps, "addPair" in sink, task.assignment.stageId);
      yield* compiled[head](batch, sink, task, steps);
      // After the loop in its own function, this would be code that V8 has not seen run when it optimises the loop.
      if (sink.isEager && !sink.done) yield* sink.drain();
    },
    flush: () => sink.flush(),
    get done() {
      return sink.done;
    },
  });
}

/** Each stage gets a loop of its own, so that V8 sees one function at each call and inlines it. */
function compile(head: Head, steps: readonly Step[], takesPairs: boolean, stage: number): Loop {
  if (loops.size >= KEPT_LOOPS) loops.clear();
  return loops.getOrInsertComputed(`${stage}:${head}:${takesPairs}:${steps.map(({ kind }) => kind)}`, () => {
    const last = `v${steps.length}`;
    const id = head === "rows" ? "-1" : `key === ${head === "fields" ? "v1" : "texts[code]"} ? base + code : -1`;
    const add = takesPairs
      ? `${pair(steps.length)} const key = ${last}[0]; if (sink.addPair(key, ${last}[1], ${id}))`
      : `if (sink.add(${last}))`;
    const body = steps.reduceRight(
      (rest, { kind }, n) => n === 0 && head === "fields" ? rest : TEMPLATES[kind](n, rest),
      `${add} { yield* sink.drain(); if (sink.done) return; }`,
    );
    const source = `"use strict"; // Stage ${stage}
      return function* (batch, sink, task, steps) {
        ${steps.map((_, n) => `const f${n} = steps[${n}].fn;`).join(" ")}
        ${HEADS[head]} ${body} }
      };`;
    return new Function("notAPair", "iterate", source)(notAPair, iterate);
  });
}

function pair(n: number): string {
  return `if (!Array.isArray(v${n}) || v${n}.length < 2) throw notAPair(v${n});`;
}

/** A loop over an array by index, or over any other iterable, which may have no end. */
function each(n: number, items: string, body: string): string {
  return `const items${n} = ${items}, iterator${n} = Array.isArray(items${n}) ? null : iterate(items${n});
    try {
      for (let i${n} = 0;; i${n}++) {
        let item${n};
        if (iterator${n} === null) {
          if (i${n} >= items${n}.length) break;
          item${n} = items${n}[i${n}];
        } else {
          const next = iterator${n}.next();
          if (next.done) break;
          if ((i${n} & 1023) === 1023) task.checkCancelled();
          item${n} = next.value;
        }
        ${body}
      }
    } finally {
      if (iterator${n} !== null) iterator${n}.return?.();
    }`;
}

function iterate(items: Iterable<unknown>): Iterator<unknown> {
  if (typeof items?.[Symbol.iterator] === "function") return items[Symbol.iterator]();
  throw new MolinoError(
    `Cannot flatten ${preview(items)}: flatMap's function must return an array or another iterable. ` +
      "For one result use map, and for asynchronous work mapPartitions",
  );
}

/**
 * The race's input files. Each is a pure function of its name and its number of lines.
 *
 * @module
 */
import { join } from "node:path";
import { Random } from "../../../operators/rdd/random.ts";
import { cached } from "../../services/support/install.ts";

/** A kind of file: its first line, if that is a header, and a maker of its other lines. */
interface Kind {
  readonly header?: string;
  lines(random: Random, count: number): (index: number) => string;
}

const SYLLABLES = "a de el en la lo mo no que se un ción ña ri tí vo cas dor men pre tra güe".split(" ");
const FEATURES = Array.from({ length: 20 }, (_, i) => `f${i}`);
const LINES_PER_WRITE = 10_000;

const KINDS = {
  stations: { lines: (random) => readings(random, names(random, 400, 2, 5), (name, value) => `${name};${value}`) },
  "many-stations": {
    lines: (random) => readings(random, names(random, 10_000, 8, 24), (name, value) => `${name};${value}`),
  },
  "quoted-stations": {
    lines: (random) => readings(random, names(random, 400, 2, 5), (name, value) => `"${name}";"${value}"\r`),
  },
  text: {
    lines(random) {
      // As in a language, a word's frequency falls with its rank, and the frequent ones are short.
      const words = names(random, 40_000, 1, 4).sort((a, b) => a.length - b.length);
      const word = () => words[Math.floor(words.length ** random.next()) - 1];
      return () => Array.from({ length: 8 + random.below(10) }, word).join(" ");
    },
  },
  orders: {
    header: "id,customer,qty,price,status",
    lines: (random, count) => (id) =>
      `${id},${random.below(count / 5)},${1 + random.below(19)},${(100 + random.below(49_900)) / 100},` +
      ["open", "paid", "sent", "void"][random.below(4)],
  },
  customers: {
    header: "customer,region",
    lines(random, count) {
      const ids = random.distinctBelow(count, count);
      return (i) => `${ids[i]},region-${random.below(50)}`;
    },
  },
  records: {
    lines(random) {
      const letters = () => String.fromCharCode(...Array.from({ length: 3 }, () => 97 + random.below(26)));
      const triples = Array.from({ length: 2 ** 18 }, letters);
      return () => Array.from({ length: 33 }, () => triples[random.below(triples.length)]).join("");
    },
  },
  edges: {
    header: "src,dst",
    lines: (random, count) => () => `${random.below(count / 10)},${Math.floor(count / 10 * random.next() ** 3)}`,
  },
  samples: {
    header: ["label", ...FEATURES].join(),
    lines: (random) => () => {
      const x = FEATURES.map(() => normal(random));
      const score = x[0] * x[1] + Math.sin(2 * x[2]) + x[3] + normal(random) / 2;
      return [+(score > 0), ...x.map((value) => value.toFixed(4))].join();
    },
  },
} satisfies Record<string, Kind>;

export type Input = readonly [kind: keyof typeof KINDS, lines: number];

/** The path of an input, which is written into the cache the first time. */
export async function pathOf([name, count]: Input): Promise<string> {
  const folder = await cached(`race-1-${name}-${count}`, async (folder) => {
    using file = await Deno.create(join(folder, "input.csv"));
    await ReadableStream.from(chunksOf(KINDS[name], count)).pipeTo(file.writable, { preventClose: true });
  });
  return join(folder, "input.csv");
}

function* chunksOf({ header, lines }: Kind, count: number): Generator<Uint8Array> {
  const [line, encoder] = [lines(new Random(1, count), count), new TextEncoder()];
  if (header) yield encoder.encode(`${header}\n`);
  for (let start = 0; start < count; start += LINES_PER_WRITE) {
    const length = Math.min(LINES_PER_WRITE, count - start);
    yield encoder.encode(Array.from({ length }, (_, i) => `${line(start + i)}\n`).join(""));
  }
}

function readings(random: Random, stations: string[], format: (name: string, value: string) => string): () => string {
  const means = stations.map(() => 35 * random.next() - 5);
  return () => {
    const i = random.below(stations.length);
    return format(stations[i], (means[i] + 10 * normal(random)).toFixed(1));
  };
}

/** Different words, each of `shortest` to `longest` syllables. */
function names(random: Random, count: number, shortest: number, longest: number): string[] {
  const found = new Set<string>();
  while (found.size < count) {
    const length = shortest + random.below(longest - shortest + 1);
    found.add(Array.from({ length }, () => SYLLABLES[random.below(SYLLABLES.length)]).join(""));
  }
  return [...found];
}

function normal(random: Random): number {
  return Math.sqrt(-2 * Math.log(1 - random.next())) * Math.cos(2 * Math.PI * random.next());
}

/**
 * What is raced, on which inputs, against whom.
 *
 * @module
 */
import type { Input } from "./inputs.ts";

export interface Job {
  /** Its name in `pipelines.ts` and `peers.py`. */
  readonly pipeline: string;
  readonly inputs: readonly Input[];
  readonly peers: readonly Peer[];
  /** Molino's budget, if it is not the default. */
  readonly memory?: string;
  /** Its answer is a folder of parts. */
  readonly writes?: boolean;
  /** Its answer is a number, and engines may differ by this much. */
  readonly tolerance?: number;
}

/** What each peer needs from PyPI. `Deno` is an empty script. */
export const REQUIREMENTS = {
  Deno: [],
  pandas: ["pandas==3.1.2", "pyarrow==26.0.1"],
  Polars: ["polars==2.2.0"],
  DuckDB: ["duckdb==2.0.1"],
  Spark: ["pyspark==4.3.0", "numpy==2.4.6"],
  igraph: ["igraph==1.0.0", "polars==2.2.0", "numpy==2.4.6"],
  "scikit-learn": ["scikit-learn==1.9.1", "polars==2.2.0"],
} satisfies Record<string, string[]>;

export type Peer = keyof typeof REQUIREMENTS;

const FRAMES = ["Polars", "DuckDB", "Spark"] as const;

export const JOBS: Record<string, Job> = {
  "one-row": { pipeline: "one-row", inputs: [], peers: ["Deno"] },
  "stations-rdd": { pipeline: "stations-rdd", inputs: [["stations", 10e6]], peers: ["pandas", "Spark"] },
  "stations-df": { pipeline: "stations-df", inputs: [["stations", 100e6]], peers: FRAMES },
  "many-keys": { pipeline: "stations-df", inputs: [["many-stations", 20e6]], peers: FRAMES },
  quoted: { pipeline: "stations-df", inputs: [["quoted-stations", 50e6]], peers: FRAMES },
  words: { pipeline: "words", inputs: [["text", 3e6]], peers: FRAMES },
  join: { pipeline: "join", inputs: [["orders", 10e6], ["customers", 2e6]], peers: FRAMES },
  sort: { pipeline: "sort", inputs: [["records", 10e6]], peers: ["DuckDB", "Spark"], memory: "512m", writes: true },
  pagerank: { pipeline: "pagerank", inputs: [["edges", 5e6]], peers: ["igraph"] },
  boost: { pipeline: "boost", inputs: [["samples", 1e6]], peers: ["scikit-learn", "Spark"], tolerance: 0.05 },
};

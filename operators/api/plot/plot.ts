/**
 * `df.plot`: PySpark's kinds of chart. What draws them is loaded on first use.
 *
 * @module
 */
import type { DataFrame } from "../frame/data_frame.ts";
import type { Chart } from "./chart.ts";

/** The columns of a chart of some against another. */
export interface XyOptions {
  /** The column along the bottom. */
  readonly x: string;
  /** One numeric column or several. By default all. */
  readonly y?: string | readonly string[];
  /** What stands above the chart. */
  readonly title?: string;
}

/** The columns of a chart of how values are spread. */
export interface DistributionOptions {
  /** One numeric column or several. By default all. */
  readonly column?: string | readonly string[];
  /** For `hist`: how many bars. By default 10. */
  readonly bins?: number;
  /** For `kde`: the kernel's standard deviation. By default by Scott's rule. */
  readonly bw_method?: number;
  /** For `kde`: where to evaluate the density. */
  readonly ind?: readonly number[];
  /** What stands above the chart. */
  readonly title?: string;
}

const load = () => import("./draw.ts");

/** Charts of a DataFrame of any size. Null and infinite values are left out. */
export class Plot {
  readonly #frame: DataFrame;

  /** Use `df.plot`. */
  constructor(frame: DataFrame) {
    this.#frame = frame;
  }

  /** One bar for each value of `x`, at most 100, with the sum of `y`. */
  async bar(options: XyOptions): Promise<Chart> {
    return (await load()).bar(this.#frame, { ...options }, false);
  }

  /** Like `bar`, with the bars lying. */
  async barh(options: XyOptions): Promise<Chart> {
    return (await load()).bar(this.#frame, { ...options }, true);
  }

  /** The mean of `y` along `x`, a number or a time, in up to 2,000 steps. */
  async line(options: XyOptions): Promise<Chart> {
    return (await load()).xy("line", this.#frame, { ...options });
  }

  /** The rows as dots: all of them, or a sample of 2,000. */
  async scatter(options: XyOptions): Promise<Chart> {
    return (await load()).xy("point", this.#frame, { ...options });
  }

  /** A histogram. */
  async hist(options: DistributionOptions = {}): Promise<Chart> {
    return (await load()).hist(this.#frame, options);
  }

  /** A smooth estimate of the density. */
  async kde(options: DistributionOptions = {}): Promise<Chart> {
    return (await load()).kde(this.#frame, options);
  }

  /** Quartiles, whiskers, and the 200 furthest outliers. */
  async box(options: DistributionOptions = {}): Promise<Chart> {
    return (await load()).box(this.#frame, options);
  }
}

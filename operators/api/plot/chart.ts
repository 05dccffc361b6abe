/**
 * A chart: a Vega-Lite specification with its data inside, and the ways to see it.
 *
 * @module
 */
import { Html, markup } from "../../../runtime/ui/pages/html.ts";
import { explainIoError, UsageError } from "../../../storage/errors.ts";

/** A specification of Vega-Lite. */
export type ChartSpec = Readonly<Record<string, unknown>>;

const LOOK = {
  padding: 12,
  view: { stroke: null, continuousWidth: 560, continuousHeight: 300 },
  axis: {
    labelFontSize: 11,
    titleFontSize: 12,
    titleFontWeight: 500,
    gridColor: "#e8ebf0",
    domainColor: "#aab2be",
    tickColor: "#aab2be",
  },
  title: { anchor: "start", fontSize: 15 },
  legend: { orient: "top", title: null, labelFontSize: 12 },
};

/** What the methods of `df.plot` give. A notebook shows it as a picture. */
export class Chart {
  /** Change a copy of it, and make a new Chart of that, for anything that the methods' options do not offer. */
  readonly spec: ChartSpec;

  /** A chart of any Vega-Lite specification whose data is inside it. */
  constructor(spec: ChartSpec) {
    this.spec = { config: LOOK, ...spec };
  }

  /** The picture. */
  async toSVG(): Promise<string> {
    const [vega, { compile }] = await Promise.all([import("npm:vega@6.4.0"), import("npm:vega-lite@6.5.0")]);
    const view = new vega.View(vega.parse(compile(this.spec as never).spec), { renderer: "none" });
    try {
      return await view.toSVG();
    } finally {
      view.finalize();
    }
  }

  /** A page with the picture, which needs no other file and no network. */
  async toHTML(): Promise<string> {
    const title = typeof this.spec.title === "string" ? this.spec.title : "Chart";
    return markup`<!doctype html>\n<html lang="en"><meta charset="utf-8"><title>${title}</title>\n${new Html(
      await this.toSVG(),
    )}\n</html>\n`.text;
  }

  /** Writes a local file whose name ends in `.svg` or `.html`. */
  async save(path: string | URL): Promise<void> {
    const [, extension] = /\.(svg|html?)$/i.exec(String(path)) ?? [];
    if (!extension) throw new UsageError(`Cannot save a chart as "${path}": end the name in .svg or .html`);
    const text = await (extension.toLowerCase() === "svg" ? this.toSVG() : this.toHTML());
    await Deno.writeTextFile(path, text).catch((error) => Promise.reject(explainIoError(error, `write "${path}"`)));
  }

  /** @ignore */
  async [Symbol.for("Jupyter.display")](): Promise<Record<string, string>> {
    return { "image/svg+xml": await this.toSVG(), "text/plain": "Chart" };
  }
}

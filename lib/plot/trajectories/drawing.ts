import type { Markish } from "@observablehq/plot";
import { checkChoice, checkInteger, checkNumber } from "../../base/check.js";
import { badArgument } from "../../base/errors.js";
import type { Key } from "../panels/keys.js";
import { Plot } from "../plot.js";
import { thinned } from "../samples/samples.js";
import { extentOf } from "./axes.js";
import { summarise } from "./paths.js";

export interface DrawingOptions {
  /** Bands between quantiles, or a thin line for each of some draws. Default "bands". */
  style?: "bands" | "lines";
  /** The share of the draws that each band holds. Default [0.5, 0.95]. */
  intervals?: readonly number[];
  /** What the thick line follows. Default "median". */
  average?: "median" | "mean";
  /** How many draws the "lines" style shows. Default 50. */
  n_lines?: number;
}

const BAND_OPACITY = 0.2;

/** Turns the draws of a strand into marks, all in one way, and gives the key to that way. */
export class Drawing {
  readonly #intervals: number[];
  readonly #lines: number[];
  readonly #average: "median" | "mean";

  constructor(
    options: DrawingOptions,
    private readonly x: readonly (number | Date)[],
    private readonly draws: number,
  ) {
    const { style = "bands", intervals = [0.5, 0.95], average = "median", n_lines = 50 } = options;
    const lines = checkChoice("style", style, ["bands", "lines"]) === "lines";
    if (!Array.isArray(intervals))
      throw badArgument("intervals", "an array such as [0.5, 0.95]", intervals);
    const shares = intervals.map((share) => checkNumber("intervals", share, { above: 0, max: 1 }));
    const most = checkInteger("n_lines", n_lines, { min: 1, max: 2000 });
    this.#average = checkChoice("average", average, ["median", "mean"]);
    this.#intervals = lines || draws === 1 ? [] : shares.sort((a, b) => a - b);
    this.#lines = lines && draws > 1 ? thinned([...Array(draws).keys()], most) : [];
  }

  /** The marks behind all averages, the average, and the range of values that they cover. */
  marks(
    series: readonly Float64Array[],
    colour: string,
    weight: number,
  ): { spread: Markish[]; average: Markish; extent: number[] } {
    const { x } = this;
    const sorted = series.map((draws) => draws.slice().sort());
    const along = (what: number | "mean"): number[] =>
      sorted.map((draws) => summarise(draws, what));
    const bands = this.#intervals.map((share) => [along((1 - share) / 2), along((1 + share) / 2)]);
    const lines = this.#lines.map((draw) => series.map((draws) => draws[draw]));
    const y = along(this.#average === "mean" ? "mean" : 0.5);

    const points = lines.flatMap((line, run) => line.map((value, t) => [x[t], value, run]));
    const faint = Math.max(0.1, Math.min(0.6, 15 / lines.length));
    const fill = { fill: colour, fillOpacity: BAND_OPACITY };
    // One time has no length for a band or a line to run along.
    const band = ([y1, y2]: number[][]): Markish =>
      x.length > 1
        ? Plot.areaY(x, { x, y1, y2, ...fill })
        : Plot.ruleX(x, {
            x,
            y1,
            y2,
            stroke: colour,
            strokeOpacity: BAND_OPACITY,
            strokeWidth: 16,
          });
    return {
      spread: [
        bands.map(band),
        Plot.line(points, { z: "2", stroke: colour, strokeOpacity: faint, strokeWidth: 0.8 }),
      ],
      average: Plot.line(x, { x, y, stroke: colour, strokeWidth: x.length > 1 ? weight : 6 }),
      extent: extentOf([y, ...bands.flat(), ...lines].flat()),
    };
  }

  keys(colour: string): Key[] {
    if (this.draws === 1) return [];
    const bands = this.#intervals.map((share, i, all): Key => ({
      label: `${Number((100 * share).toPrecision(4))}% interval`,
      shape: "area",
      colour,
      opacity: 1 - (1 - BAND_OPACITY) ** (all.length - i),
    }));
    const lines: Key = {
      label: `${this.#lines.length} of the runs`,
      shape: "line",
      colour,
      opacity: 0.3,
    };
    const label = `${this.#average} of ${this.draws.toLocaleString("en-US")} runs`;
    return [{ label, shape: "line", colour }, ...bands, ...(this.#lines.length > 0 ? [lines] : [])];
  }
}

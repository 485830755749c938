import type { Markish } from "@observablehq/plot";
import { badArgument } from "../../base/errors.js";
import { covariance } from "../../pmcmc/diagnostics/moments.js";
import type { Figure } from "../figure/figure.js";
import { column, row, type Block } from "../figure/layout.js";
import { palette } from "../panels/colours.js";
import { figureOptions } from "../panels/options.js";
import { drawPanel, finishFigure } from "../panels/panels.js";
import { specks } from "../panels/specks.js";
import { Plot } from "../plot.js";
import { DensityEstimate } from "./density.js";
import { densityMarks, domainWith, TRUTH, truthKeys } from "./marks.js";
import {
  samplesOf,
  thinned,
  type Quantity,
  type SampleOptions,
  type SampleSource,
} from "./samples.js";

const MOST_PARAMETERS = 10;
const [AXIS_LEFT, AXIS_BOTTOM, INSET] = [62, 38, 3];

function jointMarks(
  x: Quantity,
  y: Quantity,
  colour: string,
  size: number,
  dots: number,
): Markish[] {
  const points = (most: number): [number, number][] => {
    const ys = thinned(y.values, most);
    return thinned(x.values, most).map((value, i) => [value, ys[i]]);
  };
  const smooth = { bandwidth: size / 18, thresholds: 6, clip: true };
  return [
    specks(points(dots), 1, { stroke: colour, strokeOpacity: 0.45, clip: true }),
    Plot.density(points(20_000), {
      ...smooth,
      fill: colour,
      fillOpacity: 0.13,
      stroke: colour,
      strokeWidth: 0.6,
    }),
    y.truth === undefined ? null : Plot.ruleY([y.truth], TRUTH),
  ];
}

/** A correlation, on a ground whose depth shows its strength and whose hue shows its sign. */
function correlationMarks(x: Quantity, y: Quantity): Markish[] {
  const r = covariance(x.values, y.values) / Math.sqrt(covariance(x.values) * covariance(y.values));
  const strength = Math.abs(r) || 0;
  const text = Number.isFinite(r)
    ? `r = ${r <= -0.005 ? "−" : ""}${strength.toFixed(2)}`
    : "constant";
  return [
    Plot.frame({ fill: r < 0 ? "#ff725c" : "#4269d0", fillOpacity: 0.55 * strength }),
    Plot.text([text], { frameAnchor: "middle", fontSize: 13 }),
  ];
}

/** Every pair of parameters: their joint samples, their correlation, and each one's density. */
export function plot_pairs(fit: SampleSource, options: SampleOptions = {}): Figure {
  const look = figureOptions("plot_pairs", options, ["parameters", "truth"]);
  const { quantities } = samplesOf(fit, look);
  const count = quantities.length;
  if (count < 2 || count > MOST_PARAMETERS) {
    const names = quantities.map(({ name }) => name);
    throw badArgument("parameters", `from 2 to ${MOST_PARAMETERS} names, for pairs`, names);
  }
  const across = Math.floor(
    Math.min((look.width - AXIS_LEFT) / count, options.width ? Infinity : 190),
  );
  const down = look.height ? Math.floor((look.height - AXIS_BOTTOM) / count) : across;
  const colour = palette(["posterior"])("posterior");
  const estimates = quantities.map((quantity) => new DensityEstimate(quantity));
  const dots = Math.min(800, Math.ceil(5000 / count / (count - 1)));
  const scale = (i: number, shown: boolean) => ({
    domain: domainWith(estimates[i], quantities[i]),
    ticks: Math.max(3.5, across / 45),

    ...(shown
      ? ({ label: quantities[i].label, labelAnchor: "center", labelArrow: "none" } as const)
      : { axis: null }),
  });
  const cell = (j: number, i: number): Block => {
    const [x, y] = [quantities[i], quantities[j]];
    const [left, bottom] = [i === 0 ? AXIS_LEFT : 0, j === count - 1 ? AXIS_BOTTOM : 0];
    const marks =
      i === j
        ? densityMarks(estimates[i], colour)
        : i < j
          ? jointMarks(x, y, colour, across, dots)
          : correlationMarks(x, y);
    const name = Plot.axisY([], { label: y.label, labelAnchor: "center", labelArrow: "none" });
    const plot = {
      marginTop: INSET,
      marginRight: INSET,
      marginLeft: INSET + left,
      marginBottom: INSET + bottom,
      x: scale(i, bottom > 0),
      y: i === j ? { axis: null, insetTop: 8 } : { ...scale(j, left > 0), tickSize: 4 },
      marks: [
        marks,
        i <= j && x.truth !== undefined ? Plot.ruleX([x.truth], TRUTH) : null,
        i + j === 0 ? name : null,
        Plot.frame({ strokeOpacity: 0.2 }),
      ],
    };
    return drawPanel({ plot }, across + left, down + bottom);
  };
  const body = column(
    quantities.map((_, j) =>
      row(
        quantities.map((_, i) => cell(j, i)),
        0,
      ),
    ),
    0,
  );
  const contents = [`pairs of ${quantities.map(({ label }) => label).join(", ")}`];
  return finishFigure(body, { keys: [truthKeys(quantities)], contents }, look);
}

import { checkBoolean } from "../../base/check.js";
import type { Figure } from "../figure/figure.js";
import { palette } from "../panels/colours.js";
import type { Key } from "../panels/keys.js";
import { formatInterval } from "../panels/numbers.js";
import { figureOptions, type PanelOptions } from "../panels/options.js";
import { panelFigure, type Panel } from "../panels/panels.js";
import { Plot } from "../plot.js";
import { DensityEstimate } from "./density.js";
import { CENTRE, densityMarks, domainWith, TAILS, TRUTH, truthKeys } from "./marks.js";
import { samplesOf, type SampleOptions, type SampleSource } from "./samples.js";

export interface PosteriorOptions extends SampleOptions, PanelOptions {
  /** Whether each chain's own density is drawn too, to show if they agree. Default false. */
  chains?: boolean;
  /** Whether a fit's priors are drawn, where they are proper. Default true. */
  prior?: boolean;
}

const PRIOR = { strokeOpacity: 0.6, strokeDasharray: "4 2", strokeWidth: 1.2, clip: true };

/** Each parameter's posterior density, with its median and 95% interval, beside its prior. */
export function plot_posterior(fit: SampleSource, options: PosteriorOptions = {}): Figure {
  const look = figureOptions("plot_posterior", options, [
    "parameters",
    "truth",
    "chains",
    "prior",
    "columns",
  ]);
  const { quantities, chains } = samplesOf(fit, look);
  const showPrior = checkBoolean("prior", look.prior ?? true);
  const shown = checkBoolean("chains", look.chains ?? false) ? [...chains.values()] : [];
  const colour = palette(["posterior"])("posterior");
  let anyPrior = false;
  const panels = quantities.map((quantity): Panel => {
    const { label, values, truth } = quantity;
    const estimate = new DensityEstimate(quantity);
    const [low, median, high] = [0.025, 0.5, 0.975].map((p) => estimate.at(p));
    const curves = shown.map((rows) => estimate.curve(rows.map((row) => values[row])));
    const prior = showPrior ? estimate.priorCurve() : [];
    anyPrior ||= prior.length > 0;
    const pooled = estimate.curve();
    const peak = Math.max(...[pooled, ...curves].flat().map(([, y]) => y));
    // A prior that towers over the posterior is cut off, so as not to flatten it.
    const ceiling = Math.max(peak, ...prior.map(([, y]) => Math.min(y, 2 * peak)));
    const top = pooled.find(([x]) => x >= median)?.[1] ?? peak;
    return {
      title: label,
      note: formatInterval(median, low, high),
      plot: {
        marginLeft: 10,
        x: {
          domain: domainWith(estimate, quantity),
          tickSpacing: 55,
          ...(estimate.discrete &&
            quantity.integer && {
              ticks: pooled.length <= 8 ? pooled.map(([x]) => x) : 4,
              tickFormat: "d",
            }),
        },
        y: { axis: null, domain: [0, 1.05 * ceiling] },
        marks: [
          curves.map((curve) => Plot.line(curve, { strokeWidth: 0.7, strokeOpacity: 0.4 })),
          densityMarks(estimate, colour),
          Plot.ruleX([median], { y1: 0, y2: top, stroke: colour, strokeWidth: 1.5 }),
          Plot.line(prior, PRIOR),
          truth === undefined ? null : Plot.ruleX([truth], TRUTH),
        ],
      },
    };
  });
  const keys: Key[] = [
    { label: "posterior and median", shape: "line", colour },
    { label: "95% interval", shape: "area", colour, opacity: 1 - (1 - TAILS) * (1 - CENTRE) },
    ...truthKeys(quantities),
  ];
  if (anyPrior) keys.push({ label: "prior", shape: "dashes", opacity: 0.6 });
  if (shown.length > 0) keys.push({ label: "each chain", shape: "line", opacity: 0.4 });
  const columns = panels.length === 4 ? 2 : 3;
  return panelFigure(
    panels,
    { columns, rowHeight: panels.length > 2 ? 160 : 220, keys: [keys] },
    look,
  );
}

import type { Figure } from "../figure/figure.js";
import { palette } from "../panels/colours.js";
import type { Key } from "../panels/keys.js";
import { formatValue } from "../panels/numbers.js";
import { figureOptions, type PanelOptions } from "../panels/options.js";
import { panelFigure, type Panel } from "../panels/panels.js";
import { Plot } from "../plot.js";
import { TRUTH, truthKeys } from "./marks.js";
import { samplesOf, thinned, type SampleOptions, type SampleSource } from "./samples.js";

/** The points drawn of one chain, and of all. More would only make the notebook heavy. */
const [MOST_IN_CHAIN, MOST_IN_PANEL] = [400, 1600];

/** Any other colour could be a chain's. */
const INK = "currentColor";

/**
 * Each parameter's samples by step, in a colour for each chain, and a fit's log posterior too.
 * Chains that have converged overlap in one even band.
 */
export function plot_traces(fit: SampleSource, options: SampleOptions & PanelOptions = {}): Figure {
  const look = figureOptions("plot_traces", options, ["parameters", "truth", "columns"]);
  const { quantities, chains, iteration, fit: fitted } = samplesOf(fit, look, ["log_posterior"]);
  const colour = palette([...chains.keys()]);
  const most = Math.min(MOST_IN_CHAIN, Math.ceil(MOST_IN_PANEL / chains.size));
  const lines = [...chains].map(([chain, rows]) => {
    const steps = rows.map((row, i) => ({ row, step: iteration?.[row] ?? i + 1 }));
    return {
      chain,
      points: thinned(
        steps.sort((a, b) => a.step - b.step),
        most,
      ),
    };
  });
  const summary = (fitted?.summary().objects() ?? []) as {
    name: string;
    rhat: number | null;
    ess_bulk: number | null;
  }[];
  const panels = quantities.map(({ name, label, values, truth }): Panel => {
    const { rhat, ess_bulk } = summary.find((row) => row.name === name) ?? {};
    const traces = lines.map(({ chain, points }) =>
      Plot.line(points, {
        x: "step",
        y: ({ row }) => values[row],
        stroke: colour(chain),
        strokeWidth: 0.9,
        strokeOpacity: chains.size > 1 ? 0.75 : 1,
      }),
    );
    return {
      title: label,
      note:
        rhat && ess_bulk
          ? `R-hat ${rhat.toFixed(3)}, ESS ${formatValue(Math.round(ess_bulk))}`
          : undefined,
      plot: {
        marginLeft: 48,
        marginRight: 18,
        y: { grid: true, nice: 3, ticks: 3 },
        marks: [
          traces,
          truth === undefined ? null : Plot.ruleY([truth], { ...TRUTH, stroke: INK }),
        ],
      },
    };
  });
  const keys = [...chains.keys()].map((chain): Key => ({
    label: `chain ${chain}`,
    shape: "line",
    colour: colour(chain),
  }));
  const longest = Math.max(...[...chains.values()].map((rows) => rows.length));
  const notes =
    longest > most ? [`Up to ${most} evenly spaced samples of each chain are drawn.`] : [];
  const sheet = { columns: panels.length > 3 ? 2 : 1, rowHeight: 150, xLabel: "Step", notes };
  return panelFigure(
    panels,
    { ...sheet, keys: [[...(keys.length > 1 ? keys : []), ...truthKeys(quantities, INK)]] },
    look,
  );
}

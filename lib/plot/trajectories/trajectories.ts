import type { ScaleOptions } from "@observablehq/plot";
import { checkBoolean, checkChoice } from "../../base/check.js";
import type { Figure } from "../figure/figure.js";
import { textWidth } from "../figure/layout.js";
import { GROUND } from "../figure/svg.js";
import {
  figureOptions,
  formatTick,
  palette,
  panelFigure,
  type Key,
  type Panel,
  type PanelOptions,
} from "../panels.js";
import { Plot } from "../plot.js";
import { clockName, clockOf, type ClockOptions } from "./clock.js";
import { Drawing, type DrawingOptions } from "./drawing.js";
import { observationsOf, type DataOptions } from "./observed.js";
import { Paths, type PathSource } from "./paths.js";
import { strandsOf, type Strand, type StrandOptions } from "./strands.js";

export interface PathFigureOptions
  extends StrandOptions, DrawingOptions, DataOptions, ClockOptions, PanelOptions {
  /** Whether the vertical scale is logarithmic above 1, and so still shows 0. Default false. */
  log?: boolean;
  /** Whether all panels share one vertical scale. Default false. */
  same_scale?: boolean;
  /** The words under the horizontal axis. Default "Time", or the `time_unit`. */
  x_label?: string;
  /** The words above the vertical axis. By default the variable's name, if there is just one. */
  y_label?: string;
}

export interface TrajectoryOptions extends PathFigureOptions {
  /**
   * What has a colour of its own. Default "variable". Regions are summed unless they have;
   * variables and groups that have not get a panel each.
   */
  by?: "variable" | "region" | "group" | "none";
}

// prettier-ignore
const OPTIONS = [
  "variables", "regions", "top", "transform", "style", "intervals", "average", "n_lines", "data",
  "observed", "start_date", "time_unit", "log", "same_scale", "x_label", "y_label", "columns",
] as const;

const DIMENSIONS = ["region", "variable", "group"] as const;
const NEUTRAL = "light-dark(#57606a, #b1bac4)";

function verticalScale([low, high]: readonly number[], log: boolean, whole: boolean): ScaleOptions {
  const domain = [low, high > low ? high : low + 1];
  if (log) {
    const powers = Array.from(
      { length: Math.max(1, Math.floor(Math.log10(domain[1])) + 1) },
      (_, i) => 10 ** i,
    );
    const step = Math.ceil(powers.length / 7);
    return {
      type: "symlog",
      domain,
      ticks: [0, ...powers.filter((_, i) => i % step === 0)],
      grid: true,
    };
  }
  // Counts have no halves.
  const few = whole && low === 0 && domain[1] <= 4;
  return {
    domain,
    nice: !few,
    grid: true,
    ...(few && { ticks: [0, 1, 2, 3, 4].slice(0, Math.floor(domain[1]) + 1) }),
  };
}

function draw(
  source: PathSource,
  options: PathFigureOptions & { width: number },
  colourBy: TrajectoryOptions["by"],
  choose: (paths: Paths) => {
    mostRegions?: number;
    panelBy: readonly (typeof DIMENSIONS)[number][];
  },
): Figure {
  const paths = new Paths(source);
  const { mostRegions, panelBy } = choose(paths);
  const { strands, notes } = strandsOf(paths, options, mostRegions);
  const { transform } = options;
  const log = checkBoolean("log", options.log ?? false);
  const distinct = (name: (strand: Strand) => string): string[] => [...new Set(strands.map(name))];
  const variables = distinct((strand) => strand.variable);
  const splits = panelBy.filter(
    (by) => distinct((strand) => strand[by]).length > (by === "region" ? 0 : 1),
  );
  const panelOf = (strand: Strand): string =>
    splits
      .map((by) => strand[by])
      .filter(Boolean)
      .join(", ");
  const hueOf = (strand: Strand): string =>
    (colourBy && colourBy !== "none" && strand[colourBy]) ||
    (colourBy === "none" ? "" : strand.variable);
  const [titles, hues] = [distinct(panelOf), distinct(hueOf)];
  const colour = palette(hues);
  const clock = clockOf(options);
  // One region's "any" is 0 or 1, whose mean is a probability and whose quantiles say nothing.
  const isChance = transform === "any" && strands.every(({ rows }) => rows.length === 1);
  const usual: DrawingOptions = isChance
    ? { average: "mean", intervals: [] }
    : hues.length > 5 && colourBy === "region"
      ? { intervals: [0.5] }
      : {};
  const drawing = new Drawing({ ...usual, ...options }, paths.time.map(clock), paths.draws);
  const observations = observationsOf(source, options, variables);
  const small = titles.length > 4;
  const observed = new Set<string>();

  const drawn = titles.map((title) => {
    const members = strands.filter((strand) => panelOf(strand) === title);
    const layers = members.map((strand) =>
      drawing.marks(strand.series, colour(hueOf(strand)), small ? 1.5 : 2),
    );
    const sets = members.flatMap((strand) => {
      const shared = strand.variable === members[0].variable ? observations?.shared : undefined;
      const column = observations?.columns.get(strand.variable) ?? shared;
      const points = (column && observations?.points(column, strand, transform)) || [];
      if (points.length > 0) observed.add(column!);
      return points.length > 0 ? [{ points, strand }] : [];
    });
    const dots = sets.map(({ points, strand }) =>
      Plot.dot(points, {
        x: ([time]) => clock(time),
        y: "1",
        r: small ? 1.4 : 2.8,
        fill: sets.length > 1 ? colour(hueOf(strand)) : "currentColor",
        stroke: GROUND,
        strokeWidth: small ? 0.3 : 0.6,
      }),
    );
    const values = [
      ...layers.flatMap(({ extent }) => extent),
      ...sets.flatMap(({ points }) => points.map(([, y]) => y)),
    ];
    const extent = [
      values.reduce((a, b) => Math.min(a, b)),
      values.reduce((a, b) => Math.max(a, b)),
    ];
    const whole =
      !isChance &&
      members.every(({ series }) => series.every((draws) => draws.every(Number.isInteger)));
    const marks = [layers.map(({ spread }) => spread), layers.map(({ average }) => average), dots];
    return { title, marks, extent: isChance ? [0, 1] : extent, whole };
  });

  const overall = [
    Math.min(...drawn.map(({ extent }) => extent[0])),
    Math.max(...drawn.map(({ extent }) => extent[1])),
  ];
  const same = checkBoolean("same_scale", options.same_scale ?? false);
  const widest = formatTick(Number(Math.max(overall[1], -overall[0]).toPrecision(2)));
  const forecast = paths.forecastFrom === undefined ? [] : [clock(paths.forecastFrom)];
  const dated = options.start_date !== undefined;
  const panels = drawn.map(({ title, marks, extent, whole }): Panel => ({
    title,
    plot: {
      marginLeft: Math.max(overall[1] < 1000 && small ? 28 : 40, textWidth(widest, 11) + 8),
      marginBottom: dated ? 32 : 22,
      x: dated ? { tickSpacing: small ? 45 : 60 } : { tickSpacing: small ? 45 : 70 },
      y: { ...verticalScale(same ? overall : extent, log, whole), tickSpacing: small ? 25 : 45 },
      marks: [
        Plot.ruleY([0], { strokeOpacity: 0.35 }),
        Plot.ruleX(forecast, { strokeOpacity: 0.6, strokeDasharray: "4 2" }),
        marks,
      ],
    },
  }));

  const apart = hues.length > 1 && !splits.includes(colourBy as "variable");
  const hueKeys = apart
    ? hues.map((hue): Key => ({ label: hue, shape: "area", colour: colour(hue) }))
    : [];
  const keys = drawing.keys(hues.length > 1 ? NEUTRAL : colour(hues[0]));
  if (observed.size > 0)
    keys.push({
      label: `observed ${[...observed].join(", ")}`,
      shape: "dot",
      colour: "currentColor",
    });
  if (forecast.length > 0)
    keys.push({
      label: "start of forecast",
      shape: "dashes",
      colour: "currentColor",
      opacity: 0.6,
    });
  const subject = variables.length === 1 ? variables[0] : "";
  const what =
    transform === "any"
      ? `${isChance ? "Chance of" : "Regions with"} any ${subject} so far`
      : transform
        ? `Cumulative ${subject}`
        : subject;
  const columns = Math.max(
    1,
    Math.min(Math.ceil(Math.sqrt(panels.length)), Math.floor(options.width / 175)),
  );
  const sheet = {
    columns: panels.length === 3 ? 3 : columns,
    rowHeight: panels.length === 1 ? 340 : small ? 130 : 220,
    keys: [hueKeys, keys],
    xLabel: options.x_label ?? (dated ? "" : clockName(options)),
    yLabel: options.y_label ?? what.replace("  ", " "),
    notes,
  };
  return panelFigure(panels, sheet, options);
}

/**
 * A simulation, a fit's trajectories or a forecast over time, as bands or lines, over any data.
 * Each variable has a colour and is summed over its regions, unless `by` says otherwise.
 */
export function plot_trajectories(x: PathSource, options: TrajectoryOptions = {}): Figure {
  const look = figureOptions("plot_trajectories", options, [...OPTIONS, "by"]);
  const by = checkChoice("by", look.by ?? "variable", ["variable", "region", "group", "none"]);
  const panelBy = (["variable", "group"] as const).filter((dimension) => dimension !== by);
  return draw(x, look, by, () => ({ mostRegions: by === "region" ? 8 : undefined, panelBy }));
}

/**
 * As `plot_trajectories`, with a small panel for each region, such as each US state. Where the
 * variables have no regions, each of them has a panel.
 */
export function plot_panels(x: PathSource, options: PathFigureOptions = {}): Figure {
  const look = figureOptions("plot_panels", options, OPTIONS);
  return draw(x, look, "variable", (paths) => {
    const chosen = [look.variables ?? [...paths.variables.keys()]].flat();
    const regional = chosen.every((name) => paths.variables.get(name)?.[0].index !== null);
    return { mostRegions: 60, panelBy: regional ? ["region", "group"] : DIMENSIONS };
  });
}

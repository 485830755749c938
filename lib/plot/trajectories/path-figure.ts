import type { Markish } from "@observablehq/plot";
import { checkBoolean } from "../../base/check.js";
import { badArgument } from "../../base/errors.js";
import { checkLabels, type Figure } from "../figure/figure.js";
import { GROUND } from "../figure/svg.js";
import { NEUTRAL, palette } from "../panels/colours.js";
import type { Key } from "../panels/keys.js";
import type { Look, PanelOptions } from "../panels/options.js";
import { panelFigure, type Panel } from "../panels/panels.js";
import { specks } from "../panels/specks.js";
import { Plot } from "../plot.js";
import { axesOf, extentOf, type Measure } from "./axes.js";
import { clockName, clockOf, type ClockOptions } from "./clock.js";
import { Drawing, type DrawingOptions } from "./drawing.js";
import { observationsOf, type DataOptions } from "./observed.js";
import type { Paths, PoolOptions } from "./paths.js";
import { strandsOf, type Strand, type StrandOptions } from "./strands.js";

export interface PathFigureOptions
  extends StrandOptions, DrawingOptions, DataOptions, ClockOptions, PoolOptions, PanelOptions {
  /** Whether the vertical scale is logarithmic above 1, and so still shows 0. Default false. */
  log?: boolean;
  /** Whether all panels share one vertical scale. Default false. */
  same_scale?: boolean;
  /** The words under the horizontal axis. Default "Time", or the `time_unit`. */
  x_label?: string;
  /** The words above the vertical axis. By default the variable's name, if there is just one. */
  y_label?: string;
  /** Plot marks to add to each panel, such as [Plot.ruleY([250])]. They do not widen the vertical scale. */
  marks?: readonly Markish[];
}

// prettier-ignore
export const PATH_OPTIONS = [
  "variables", "regions", "top", "transform", "style", "intervals", "average", "n_lines", "data",
  "observed", "start_date", "time_unit", "log", "same_scale", "x_label", "y_label", "columns",
  "pool_groups", "marks",
] as const;

type Dimension = "region" | "variable" | "group";

/** What tells a figure's strands apart. */
interface Plan {
  colourBy?: Dimension;
  panelBy: readonly Dimension[];
  /** If given, regions are shown apart, up to this many. */
  mostRegions?: number;
}

/** Items by key, in the order of their first appearance. */
function groupBy<T>(items: readonly T[], keyOf: (item: T) => string): Map<string, T[]> {
  const groups = new Map(items.map((item) => [keyOf(item), [] as T[]]));
  for (const item of items) groups.get(keyOf(item))!.push(item);
  return groups;
}

function arrange(panels: number, width: number): { columns: number; rowHeight: number } {
  const narrowest = panels > 20 ? 120 : 175;
  const square = panels <= 3 ? panels : Math.ceil(Math.sqrt(panels));
  return {
    columns: Math.max(1, Math.min(square, Math.floor(width / narrowest))),
    rowHeight: panels === 1 ? 320 : panels <= 4 ? 220 : panels <= 20 ? 145 : 105,
  };
}

function dotMark(points: [number | Date, number][], colour: string, small: boolean): Markish {
  if (small) return specks(points, 1.3, { stroke: colour });
  return Plot.dot(points, { r: 2.8, fill: colour, stroke: GROUND, strokeWidth: 0.6 });
}

function subjectOf(
  variables: readonly string[],
  isChance: boolean,
  look: Look<StrandOptions>,
): string {
  const name = variables.length === 1 ? [look.show(variables[0])] : [];
  if (look.transform !== "any") return [...name, look.transform ?? []].flat().join(", ");
  return [isChance ? "Chance of any" : "Regions with any", ...name, "so far"].join(" ");
}

/** Strands over time, with their data, in panels. */
export function pathFigure(
  source: object,
  paths: Paths,
  look: Look<PathFigureOptions>,
  plan: Plan,
): Figure {
  checkLabels(look, ["x_label", "y_label"]);
  const log = checkBoolean("log", look.log ?? false);
  const sameScale = checkBoolean("same_scale", look.same_scale ?? false);
  const { marks: extras = [] } = look;
  if (!Array.isArray(extras)) throw badArgument("marks", "an array of Plot's marks", extras);
  const { strands, notes } = strandsOf(paths, look, plan.mostRegions);
  const distinct = (by: Dimension): string[] => [...new Set(strands.map((strand) => strand[by]))];
  const splits = plan.panelBy.filter((by) => by === "region" || distinct(by).length > 1);
  const titleOf = (strand: Strand): string =>
    splits.flatMap((by) => look.show(strand[by]) || []).join(", ");
  const hueOf = (strand: Strand): string =>
    plan.colourBy ? strand[plan.colourBy] || strand.variable : "";
  const byPanel = groupBy(strands, titleOf);
  const hues = [...groupBy(strands, hueOf).keys()];
  const colour = palette(hues);
  const small = byPanel.size > 4;

  // One region's "any" is 0 or 1, whose mean is a probability and whose quantiles say nothing.
  const isChance = look.transform === "any" && strands.every(({ rows }) => rows.length === 1);
  const crowded = hues.length > 5 ? [0.5] : undefined;
  const { average = isChance ? "mean" : "median", intervals = isChance ? [] : crowded } = look;
  const clock = clockOf(look);
  const drawing = new Drawing({ ...look, average, intervals }, paths.time.map(clock), paths.draws);
  const observations = observationsOf(source, look, paths, distinct("variable"));
  const observed = new Set<string>();

  const drawn = [...byPanel].map(([title, members]) => {
    const layers = members.map((s) => drawing.marks(s.series, colour(hueOf(s)), small ? 1.5 : 2));
    // Scenarios share their data, which is drawn once.
    const owners = groupBy(members, (s) => [s.variable, s.region, observations?.groupOf(s)].join());
    const sets = [...owners.values()]
      .map(([strand]) => ({ strand, points: observations?.points(strand, look.transform) ?? [] }))
      .filter(({ points }) => points.length > 0);
    const dots = sets.map(({ strand, points }) => {
      const column = observations!.columns.get(strand.variable)!;
      observed.add(column === strand.variable ? "" : ` ${look.show(column)}`);
      const fill = sets.length > 1 ? colour(hueOf(strand)) : "currentColor";
      return dotMark(
        points.map(([time, value]) => [clock(time), value]),
        fill,
        small,
      );
    });
    const heights = sets.flatMap(({ points }) => points.map(([, value]) => value));
    const isCount = members.every((s) => s.series.every((draws) => draws.every(Number.isInteger)));
    return {
      title,
      // Where scenarios share their past, the first is the one that shows.
      marks: [
        layers.map((layer) => layer.spread),
        layers.map((layer) => layer.average).reverse(),
        dots,
      ],
      extent: extentOf([...layers.flatMap((layer) => layer.extent), ...heights]),
      measure: (isChance ? "chance" : log ? "log" : isCount ? "count" : "amount") as Measure,
    };
  });

  const { columns, rowHeight } = arrange(drawn.length, look.width);
  const overall = extentOf(drawn.flatMap(({ extent }) => extent));
  const dated = look.start_date !== undefined;
  const forecast = paths.forecastFrom === undefined ? [] : [clock(paths.forecastFrom)];
  const rules = (): Markish[] => [
    Plot.ruleY([0], { strokeOpacity: 0.35 }),
    Plot.ruleX(forecast, { strokeOpacity: 0.6, strokeDasharray: "4 2" }),
  ];
  const shared = { overall, small, dated, height: Math.min(rowHeight, look.height ?? Infinity) };
  const panels = drawn.map(({ title, marks, extent, measure }): Panel => {
    const axes = axesOf({ ...shared, measure, extent: sameScale ? overall : extent });
    return { title, plot: { ...axes, marks: [rules(), marks, extras] } };
  });

  const hueKeys = hues.map((hue): Key => ({
    label: look.show(hue),
    shape: "area",
    colour: colour(hue),
  }));
  const keys = drawing.keys(hues.length > 1 ? NEUTRAL : colour(hues[0]));
  if (observed.size > 0)
    keys.push({ label: `observed${[...observed].filter(Boolean).join(",")}`, shape: "dot" });
  if (forecast.length > 0) keys.push({ label: "start of forecast", shape: "dashes", opacity: 0.6 });
  const surround = {
    keys: [hues.length > 1 ? hueKeys : [], keys],
    xLabel: look.x_label ?? (dated ? "" : clockName(look)),
    yLabel: look.y_label ?? subjectOf(distinct("variable"), isChance, look),
    notes,
  };
  return panelFigure(
    panels,
    { ...surround, columns, rowHeight, sharedAxis: panels.length > 20 },
    look,
  );
}

import { checkChoice } from "../../base/check.js";
import type { Figure } from "../figure/figure.js";
import { figureOptions } from "../panels/options.js";
import { pathFigure, PATH_OPTIONS, type PathFigureOptions } from "./path-figure.js";
import { isScenarios, Paths, type PathSource, type Scenarios } from "./paths.js";
import { chooseVariables } from "./strands.js";

export interface TrajectoryOptions extends PathFigureOptions {
  /**
   * What has a colour of its own. Default "variable", or "group" for scenarios. Regions are summed
   * unless they have; variables and groups that have not get a panel each.
   */
  by?: "variable" | "region" | "group" | "none";
}

/**
 * A simulation, a fit's trajectories or a forecast over time, as bands or lines, over any data.
 * To compare scenarios, give an object of them by name.
 */
export function plot_trajectories(
  x: PathSource | Scenarios,
  options: TrajectoryOptions = {},
): Figure {
  const look = figureOptions("plot_trajectories", options, [...PATH_OPTIONS, "by"]);
  const usual = isScenarios(x) ? "group" : "variable";
  const by = checkChoice("by", look.by ?? usual, ["variable", "region", "group", "none"]);
  return pathFigure(x, new Paths(x, look), look, {
    colourBy: by === "none" ? undefined : by,
    panelBy: (["variable", "group"] as const).filter((dimension) => dimension !== by),
    mostRegions: by === "region" ? 8 : undefined,
  });
}

/**
 * As `plot_trajectories`, with a small panel for each region, such as each US state. Where the
 * variables have no regions, each of them has a panel.
 */
export function plot_panels(x: PathSource | Scenarios, options: PathFigureOptions = {}): Figure {
  const look = figureOptions("plot_panels", options, PATH_OPTIONS);
  const paths = new Paths(x, look);
  const regional = chooseVariables(paths, look).every((name) => paths.rowsOf(name)[0].region);
  const colourBy = isScenarios(x) ? "group" : regional ? "variable" : undefined;
  const panelBy = (["region", "variable", "group"] as const).filter((by) => by !== colourBy);
  return pathFigure(x, paths, look, { colourBy, panelBy, mostRegions: 60 });
}

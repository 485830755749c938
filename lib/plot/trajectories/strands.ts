import { checkChoice, checkInteger } from "../../base/check.js";
import { ArgumentError, badArgument } from "../../base/errors.js";
import {
  checkTransform,
  summarise,
  type Paths,
  type PathTransform,
  type StateRow,
} from "./paths.js";

export interface StrandOptions {
  /** The variables to show. By default all, if there are no more than eight. */
  variables?: string | readonly string[];
  /** The elements of each variable to use, by name or by index from 0. By default, all. */
  regions?: readonly (string | number)[];
  /** When regions are shown apart, how many of the largest to keep. Default 8 colours or 60 panels. */
  top?: number;
  /** Shows running sums, or whether a value has yet been above 0, in the data too. Default: neither. */
  transform?: PathTransform;
}

/** A variable, over one region or several. */
interface Part {
  variable: string;
  /** Blank if the regions are summed. */
  region: string;
  rows: readonly StateRow[];
}

/** What one colour shows in one panel: a part, in one group. */
export interface Strand extends Part {
  group: string;
  /** The draws at each time. */
  series: Float64Array[];
}

const MOST_VARIABLES = 8;
const MOST_STRANDS = 200;

export function chooseVariables(paths: Paths, { variables }: StrandOptions): string[] {
  const known = [...paths.variables.keys()];
  if (variables === undefined && known.length > MOST_VARIABLES) {
    throw new ArgumentError(
      `There are too many variables for one figure. Give 'variables', from ${known.join(", ")}.`,
    );
  }
  const names = [variables ?? known].flat();
  if (names.length === 0) throw badArgument("variables", "at least one name", variables);
  return [...new Set(names.map((name) => checkChoice("variables", name, known)))];
}

/** Regions from the largest down. Only the first variable counts, since others may differ in scale. */
function rankRegions(paths: Paths, parts: readonly Part[], transform?: PathTransform): string[] {
  const regional = parts.filter(({ region }) => region);
  const sizes = new Map(regional.map(({ region }) => [region, 0]));
  for (const { region, rows } of regional.filter(
    (part) => part.variable === regional[0].variable,
  )) {
    const series = paths.groups.flatMap((_, group) => paths.series(rows, group, transform));
    sizes.set(
      region,
      series.reduce((sum, draws) => sum + (summarise(draws, "mean") || 0), 0),
    );
  }
  return [...sizes].sort((a, b) => b[1] - a[1]).map(([region]) => region);
}

/**
 * The strands of a figure, and a note if some regions were left out. Regions are summed unless
 * `mostRegions` is given, which is the default of `top`.
 */
export function strandsOf(
  paths: Paths,
  options: StrandOptions,
  mostRegions?: number,
): { strands: Strand[]; notes: string[] } {
  const { regions, top } = options;
  const transform = checkTransform(options.transform);
  if (regions !== undefined && (!Array.isArray(regions) || regions.length === 0)) {
    throw badArgument("regions", "an array of names or indices", regions);
  }
  if (top !== undefined && mostRegions === undefined) {
    throw new ArgumentError(
      `'top' chooses among regions that are shown apart. Add {by: "region"}.`,
    );
  }
  const limit = checkInteger("top", top ?? regions?.length ?? mostRegions ?? 1, { min: 1 });
  let parts = chooseVariables(paths, options).flatMap((variable): Part[] => {
    const rows = paths.rowsOf(variable, regions);
    if (mostRegions === undefined) return [{ variable, region: "", rows }];
    return rows.map((row) => ({ variable, region: row.region, rows: [row] }));
  });
  const count = new Set(parts.map(({ region }) => region).filter(Boolean)).size;
  if (count > limit || top !== undefined) {
    const kept = [...rankRegions(paths, parts, transform).slice(0, limit), ""];
    const places = new Map(kept.map((region, place) => [region, place]));
    parts = parts.filter(({ region }) => places.has(region));
    parts.sort((a, b) => places.get(a.region)! - places.get(b.region)!);
  }
  const total = parts.length * paths.groups.length;
  if (total > MOST_STRANDS) {
    throw new ArgumentError(
      `This figure would show ${total} series, and the limit is ${MOST_STRANDS}. ` +
        "Choose fewer with 'variables', 'regions' or 'top', or give {pool_groups: true}.",
    );
  }
  const strands = parts.flatMap((part) =>
    paths.groups.map((group, g) => ({
      ...part,
      group,
      series: paths.series(part.rows, g, transform),
    })),
  );
  const note = `The ${limit} largest of ${count.toLocaleString("en-US")} are shown.`;
  return { strands, notes: count > limit ? [note] : [] };
}

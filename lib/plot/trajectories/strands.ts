import { checkChoice, checkInteger } from "../../base/check.js";
import { ArgumentError, badArgument } from "../../base/errors.js";
import {
  checkTransform,
  regionName,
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
  /** When regions are shown apart, how many of the largest to keep. */
  top?: number;
  /** Shows running sums, or whether a value has yet been above 0. It applies to the data too. */
  transform?: PathTransform;
}

/** What one colour shows in one panel: a variable, over one region or all, in one group. */
export interface Strand {
  variable: string;
  /** Blank if the regions are summed. */
  region: string;
  group: string;
  rows: readonly StateRow[];
  /** Whether `rows` are all that the variable has. */
  whole: boolean;
  /** The draws at each time. */
  series: Float64Array[];
}

const MOST_VARIABLES = 8;

export function chooseVariables(paths: Paths, variables: StrandOptions["variables"]): string[] {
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
  const limit = checkInteger("top", top ?? regions?.length ?? mostRegions ?? 1, {
    min: 1,
    max: mostRegions && 200,
  });
  const parts = chooseVariables(paths, options.variables).flatMap((variable) => {
    const rows = paths.rowsOf(variable, regions);
    const all = paths.rowsOf(variable).length;
    if (mostRegions === undefined)
      return [{ variable, region: "", rows, whole: rows.length === all }];
    return rows.map((row) => ({
      variable,
      region: regionName(variable, row),
      rows: [row],
      whole: all === 1,
    }));
  });
  const sizes = new Map(parts.filter(({ region }) => region).map(({ region }) => [region, 0]));
  let kept = parts;
  const notes: string[] = [];
  if (sizes.size > limit || top !== undefined) {
    // Regions are ranked by the first variable, since the others may be on another scale.
    for (const { variable, region, rows } of parts) {
      if (variable !== parts.find((part) => part.region)?.variable) continue;
      const draws = paths.groups.flatMap((_, group) => paths.series(rows, group, transform));
      sizes.set(
        region,
        draws.reduce((sum, values) => sum + (summarise(values, "mean") || 0), 0),
      );
    }
    const largest = [...sizes].sort((a, b) => b[1] - a[1]).slice(0, limit);
    kept = [...largest.map(([region]) => region), ""].flatMap((region) =>
      parts.filter((part) => part.region === region),
    );
    if (sizes.size > limit)
      notes.push(`The ${limit} largest of ${sizes.size.toLocaleString("en-US")} are shown.`);
  }
  const strands = kept.flatMap((part) =>
    paths.groups.map((group, g) => ({
      ...part,
      group,
      series: paths.series(part.rows, g, transform),
    })),
  );
  return { strands, notes };
}

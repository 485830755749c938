import { checkInteger } from "../base/check.js";
import { ArgumentError, badArgument } from "../base/errors.js";
import { isList } from "./check-list.js";
import { describeUnknown, stateFinder } from "./data/states.js";

/** Anything that lists herds: national data, a census, or fixed inputs. */
export interface CowfluPopulation {
  readonly n_herds_per_region: readonly number[];
  readonly n_cows_per_herd: readonly number[];
  readonly states?: readonly string[] | null;
}

export interface HerdStats {
  herd: number;
  /** The position of the herd's region, from 0, as in `I_region` and `states`. */
  region: number;
  state: string | null;
  /** The herd's size at the start. */
  n_cows: number;
}

export interface RegionStats {
  /** The position of the region, from 0, as in `I_region` and `states`. */
  region: number;
  state: string | null;
  n_herds: number;
  n_cows: number;
  /** This and all that follow are null for a region with no herds. */
  mean_size: number | null;
  first_herd: number | null;
  last_herd: number | null;
  /** The number of the first herd of the smallest size. */
  smallest_herd: number | null;
  /** The number of the first herd of the largest size. */
  largest_herd: number | null;
  /** The number of the first herd that is nearest to the mean size. */
  typical_herd: number | null;
}

/** The region, state and starting size of a herd, whose number counts from 1. */
export function herd_stats(herd: number, data: CowfluPopulation): HerdStats {
  checkInteger("herd", herd, { min: 1, max: checkPopulation(data).n_cows_per_herd.length });
  let seen = 0;
  const region = data.n_herds_per_region.findIndex((herds) => (seen += herds) >= herd);
  const state = data.states?.[region] ?? null;
  return { herd, region, state, n_cows: data.n_cows_per_herd[herd - 1] };
}

/** The numbers, from 1, of the herds in a region: a state's name, or a position from 0. */
export function herd_indices_in_region(region: number | string, data: CowfluPopulation): number[] {
  const position = findRegion(region, data);
  const before = data.n_herds_per_region.slice(0, position).reduce((sum, herds) => sum + herds, 0);
  return Array.from({ length: data.n_herds_per_region[position] }, (_, i) => before + i + 1);
}

/** A summary of the herds in a region: a state's name, or a position from 0. */
export function region_stats(region: number | string, data: CowfluPopulation): RegionStats {
  const position = findRegion(region, data);
  const herds = herd_indices_in_region(position, data);
  const size = (herd: number): number => data.n_cows_per_herd[herd - 1];
  const cows = herds.reduce((sum, herd) => sum + size(herd), 0);
  const least = (score: (herd: number) => number): number | null =>
    herds.length > 0
      ? herds.reduce((best, herd) => (score(herd) < score(best) ? herd : best))
      : null;
  return {
    region: position,
    state: data.states?.[position] ?? null,
    n_herds: herds.length,
    n_cows: cows,
    mean_size: herds.length > 0 ? cows / herds.length : null,
    first_herd: herds.at(0) ?? null,
    last_herd: herds.at(-1) ?? null,
    smallest_herd: least(size),
    largest_herd: least((herd) => -size(herd)),
    typical_herd: least((herd) => Math.abs(size(herd) - cows / herds.length)),
  };
}

function findRegion(region: number | string, data: CowfluPopulation): number {
  const { n_herds_per_region, states } = checkPopulation(data);
  if (typeof region !== "string") {
    return checkInteger("region", region, { min: 0, max: n_herds_per_region.length - 1 });
  }
  if (!states) throw badArgument("region", "a position, as 'data' has no 'states'", region);
  const position = stateFinder(states)(region);
  if (position !== undefined) return position;
  throw new ArgumentError(`'region' is ${describeUnknown([region], states)}`);
}

function checkPopulation(data: CowfluPopulation): CowfluPopulation {
  if (isList(data?.n_herds_per_region) && isList(data.n_cows_per_herd)) return data;
  throw badArgument("data", "the value of cowflu_us_data() or cowflu_fixed_inputs()", data);
}

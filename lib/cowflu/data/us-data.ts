import { ByreError } from "../../base/errors.js";
import { isTable, type Table } from "../../base/tables.js";
import { read_rda } from "../../table/r/read.js";
import { locatePublished, type CowfluDataOptions } from "./published.js";

/** The herds of each region. */
export interface CowfluHerds {
  /** The names of the regions. */
  states: string[];
  /** The number of herds in each region. Herds are numbered from 1, region by region. */
  n_herds_per_region: number[];
  /** The number of cows in each herd. */
  n_cows_per_herd: number[];
}

/** A national population, its trade and its outbreaks. `cowflu_fixed_inputs` takes all of it. */
export interface CowfluData extends CowfluHerds {
  /** By state, a herd's chance to send a shipment in a week. */
  p_region_export: number[];
  /** By state, a cow's chance to be in its herd's shipment. */
  p_cow_export: number[];
  /** Where shipments go: rows are sources and columns are destinations. */
  movement_matrix: number[][];
  /** Herds confirmed by week and state, as `Week_Beginning`, `State` and `Positive_Tests`. */
  outbreaks: Table;
}

const SYSDATA = {
  path: "R/sysdata.rda",
  bytes: 27162,
  sha256: "30aae9723f44b55100dd7ac50027f342965e0750740268649bca06f33df774fb",
};

/**
 * The US dairy herds, cattle movements and H5N1 outbreaks that Rawson et al. (2025) published with
 * their model. Without `dir` or `BYRE_COWFLU_DATA`, the first call downloads 27 kB to a cache.
 */
export async function cowflu_us_data(options: CowfluDataOptions = {}): Promise<CowfluData> {
  const path = await locatePublished("cowflu_us_data", SYSDATA, options);
  const workspace = await read_rda<Record<string, Record<string, unknown> | null>>(path, {
    signal: options.signal,
  });
  const take = <T>(
    list: string,
    name: string,
    fits: (value: unknown) => boolean = Array.isArray,
  ) => {
    const value = workspace[list]?.[name];
    if (fits(value)) return value as T;
    throw new ByreError(
      `${path} is not cowflu's data: ${list}$${name} is missing or of another kind.`,
    );
  };
  return {
    states: take("usda_data", "US_States"),
    n_herds_per_region: take("usda_data", "n_herds_per_region"),
    n_cows_per_herd: take("usda_data", "n_cows_per_herd"),
    p_region_export: take("movement", "p_region_export"),
    p_cow_export: take("movement", "p_cow_export"),
    movement_matrix: take("movement", "movement_matrix"),
    outbreaks: take("outbreaks_data", "weekly_outbreaks_data", isTable),
  };
}

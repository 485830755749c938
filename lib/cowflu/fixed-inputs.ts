import { checkBoolean, checkChoice, checkInteger } from "../base/check.js";
import { checkNumber, checkOptions, checkString } from "../base/check.js";
import { display_symbol, summaryBundle, type MimeBundle } from "../base/display.js";
import { ArgumentError, badArgument } from "../base/errors.js";
import { registerPortable } from "../base/portable.js";
import type { TableLike } from "../base/tables.js";
import { checkList, isList } from "./check-list.js";
import { DETECTION_OPTIONS, checkDetection, type CowfluDetection } from "./detection-shape.js";
import { SAVED_VERSION, checkSavedVersion } from "./saved-version.js";
import { MOST_COWS, MOST_COWS_IN_HERD } from "./step/herds.js";

/** What the filter compares: new outbreaks by region, or whether a region has had any. */
export type CowfluLikelihood = "incidence" | "survival";

export const LIKELIHOODS = ["incidence", "survival"] as const;

/** The herds, their trade, and all else that stays the same through a fit. */
export interface CowfluFixedOptions extends CowfluDetection {
  /** The number of herds in each region. Herds are numbered from 1, region by region. */
  n_herds_per_region: ArrayLike<number>;
  /** The number of cows in each herd. */
  n_cows_per_herd: ArrayLike<number>;
  /** By region, a herd's chance to send a shipment in a unit of time. */
  p_region_export: ArrayLike<number>;
  /** By region, a cow's chance to be in its herd's shipment. */
  p_cow_export: ArrayLike<number>;
  /** Where shipments go: a row for each source region, summing to 1 over the destinations. */
  movement_matrix: readonly ArrayLike<number>[];
  /** The first infected herd, from 1. Default 26940, a Texan herd in the published data. */
  start_herd?: number;
  /** The infectious cows in that herd. Default 5. */
  start_count?: number;
  /** When shipments between regions begin to be tested. Default 136; Infinity for never. */
  time_test?: number;
  /** The cows tested in each shipment. Default 30. */
  n_test?: number;
  /** Whether every shipment holds at least one cow. Default true. Exports by size ignore it. */
  condition_on_export?: boolean;
  /** Whether a herd's chance to ship is in proportion to its size. Default false. */
  export_prob_depends_on_size?: boolean;
  /** "incidence" (the default) reads `positive_tests`; "survival" reads `outbreak_detected`. */
  likelihood_choice?: CowfluLikelihood;
  /** The times of later introductions: each happens in the step that starts then. Default none. */
  seed_time?: ArrayLike<number>;
  /** The herd, from 1, of each introduction. */
  seed_herd?: ArrayLike<number>;
  /** The cows that each introduction makes infectious, as far as the herd has susceptible ones. */
  seed_amount?: ArrayLike<number>;
  /** The names of the regions, for look-ups and labels. Default none. */
  states?: readonly string[] | null;
  /** Not used. It is accepted so that the whole of `cowflu_us_data()` can be passed. */
  outbreaks?: TableLike;
}

const OPTIONS = [
  "n_herds_per_region",
  "n_cows_per_herd",
  "p_region_export",
  "p_cow_export",
  "movement_matrix",
  "start_herd",
  "start_count",
  "time_test",
  "n_test",
  "condition_on_export",
  "export_prob_depends_on_size",
  "likelihood_choice",
  "seed_time",
  "seed_herd",
  "seed_amount",
  ...DETECTION_OPTIONS,
  "states",
  "outbreaks",
] as const;

const ROW_SUM_TOLERANCE = 1e-8;

/** Checked and frozen fixed inputs. To vary one: `cowflu_fixed_inputs({...inputs, n_test: 60})`. */
export class CowfluFixedInputs {
  readonly n_herds_per_region: readonly number[];
  readonly n_cows_per_herd: readonly number[];
  readonly p_region_export: readonly number[];
  readonly p_cow_export: readonly number[];
  readonly movement_matrix: readonly (readonly number[])[];
  readonly start_herd: number;
  readonly start_count: number;
  readonly time_test: number;
  readonly n_test: number;
  readonly condition_on_export: boolean;
  readonly export_prob_depends_on_size: boolean;
  readonly likelihood_choice: CowfluLikelihood;
  readonly seed_time: readonly number[];
  readonly seed_herd: readonly number[];
  readonly seed_amount: readonly number[];
  readonly outbreak_detection_proportion_only: boolean = false;
  readonly proportion_scaling: number = 10;
  readonly N_scaling: number = 0.7;
  readonly strength_scaling: number = 0.95;
  readonly I_scaling: number = 150;
  readonly states: readonly string[] | null;

  constructor(options: CowfluFixedOptions) {
    const {
      start_herd = 26940,
      start_count = 5,
      time_test = 136,
      n_test = 30,
      condition_on_export = true,
      export_prob_depends_on_size = false,
      likelihood_choice = "incidence",
      seed_time = [],
      seed_herd = [],
      seed_amount = [],
      states = null,
    } = checkOptions("cowflu_fixed_inputs", options, OPTIONS);

    const count = { whole: true, min: 0 };
    this.n_herds_per_region = checkList("n_herds_per_region", options.n_herds_per_region, count);
    const herds = sum(this.n_herds_per_region);
    if (herds === 0) {
      throw badArgument("n_herds_per_region", "at least one herd", options.n_herds_per_region);
    }
    this.n_cows_per_herd = checkHerdSizes(options.n_cows_per_herd, herds);

    const chances = { min: 0, max: 1, length: [this.n_regions, "region"] } as const;
    this.p_region_export = checkList("p_region_export", options.p_region_export, chances);
    this.p_cow_export = checkList("p_cow_export", options.p_cow_export, chances);
    this.movement_matrix = checkMovement(options.movement_matrix, this.n_regions);
    this.condition_on_export = checkBoolean("condition_on_export", condition_on_export);
    this.export_prob_depends_on_size = checkBoolean(
      "export_prob_depends_on_size",
      export_prob_depends_on_size,
    );
    const idle = this.p_cow_export.indexOf(0);
    if (idle >= 0 && condition_on_export && !export_prob_depends_on_size) {
      const fix = "Set 'condition_on_export' to false, or stop trade by 'p_region_export'.";
      throw badArgument(`p_cow_export[${idle}]`, "above 0 if shipments must hold a cow", 0, fix);
    }

    this.start_herd = checkInteger("start_herd", start_herd, { min: 1, max: herds });
    const max = this.n_cows_per_herd[start_herd - 1];
    if (max === 0) throw badArgument("start_herd", "a herd that has cows", start_herd);
    this.start_count = checkInteger("start_count", start_count, { min: 1, max });
    this.time_test = checkNumber("time_test", time_test, { infinite: true });
    this.n_test = checkInteger("n_test", n_test, { min: 0 });
    this.likelihood_choice = checkChoice("likelihood_choice", likelihood_choice, LIKELIHOODS);

    this.seed_time = checkList("seed_time", seed_time, {});
    const seeds = { ...count, length: [this.seed_time.length, "'seed_time'"] } as const;
    this.seed_herd = checkList("seed_herd", seed_herd, { ...seeds, min: 1, max: herds });
    this.seed_amount = checkList("seed_amount", seed_amount, seeds);

    this.states = states === null ? null : checkStates(states, this.n_regions);
    Object.freeze(Object.assign(this, checkDetection(options)));
  }

  get n_regions(): number {
    return this.n_herds_per_region.length;
  }

  get n_herds(): number {
    return this.n_cows_per_herd.length;
  }

  [display_symbol](): MimeBundle {
    const settings = Object.entries(this)
      .filter(([, value]) => typeof value !== "object")
      .map(([name, value]) => [name, String(value)]);
    const rows = [...settings, ["introductions", String(this.seed_time.length)]];
    return summaryBundle(`cowflu fixed inputs: ${describeHerds(this)}`, [], rows);
  }
}

/** Checks and freezes the herds, their trade, and all else that stays the same through a fit. */
export function cowflu_fixed_inputs(options: CowfluFixedOptions): CowfluFixedInputs {
  return new CowfluFixedInputs(options);
}

/** "40,600 cows in 21 herds in 3 regions". */
export function describeHerds(inputs: CowfluFixedInputs): string {
  const count = (n: number, noun: string): string =>
    `${n.toLocaleString("en-GB")} ${noun}${n === 1 ? "" : "s"}`;
  return [
    count(sum(inputs.n_cows_per_herd), "cow"),
    count(inputs.n_herds, "herd"),
    count(inputs.n_regions, "region"),
  ].join(" in ");
}

function sum(values: readonly number[]): number {
  return values.reduce((total, value) => total + value, 0);
}

function checkHerdSizes(value: unknown, herds: number): readonly number[] {
  const rule = { whole: true, min: 0, max: MOST_COWS_IN_HERD, length: [herds, "herd"] } as const;
  const sizes = checkList("n_cows_per_herd", value, rule);
  if (sum(sizes) <= MOST_COWS) return sizes;
  throw new ArgumentError(
    `'n_cows_per_herd' adds up to ${sum(sizes)} cows, but the limit is ${MOST_COWS}.`,
  );
}

function checkMovement(value: unknown, regions: number): readonly (readonly number[])[] {
  if (!Array.isArray(value) || value.length !== regions || !value.every(isList)) {
    const expected = `a ${regions} by ${regions} matrix, as an array with a row for each region`;
    throw badArgument("movement_matrix", expected, value);
  }
  const rule = { min: 0, length: [regions, "region"] } as const;
  const rows = Array.from(value, (row, i) => checkList(`movement_matrix[${i}]`, row, rule));
  const faults = rows.flatMap((row, i) =>
    Math.abs(sum(row) - 1) > ROW_SUM_TOLERANCE
      ? [`movement_matrix[${i}] sums to ${Number(sum(row).toPrecision(12))}`]
      : [],
  );
  if (faults.length === 0) return Object.freeze(rows);
  throw new ArgumentError(
    `Each row of 'movement_matrix' must sum to 1, but ${faults.join(", ")}. ` +
      "Rows are sources and columns are destinations.",
  );
}

function checkStates(value: unknown, regions: number): readonly string[] {
  if (!Array.isArray(value) || value.length !== regions || new Set(value).size !== regions) {
    throw badArgument("states", `${regions} different names, one per region`, value);
  }
  return Object.freeze(value.map((name, i) => checkString(`states[${i}]`, name)));
}

registerPortable({
  name: "cowflu_fixed_inputs",
  module: import.meta.url,
  type: CowfluFixedInputs,
  save: (inputs: CowfluFixedInputs) => ({
    version: SAVED_VERSION,
    options: { ...inputs, n_cows_per_herd: Int32Array.from(inputs.n_cows_per_herd) },
  }),
  load: (saved) => new CowfluFixedInputs(checkSavedVersion(saved).options),
});

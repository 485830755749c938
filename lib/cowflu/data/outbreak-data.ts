import { checkChoice, checkOptions } from "../../base/check.js";
import { arquero } from "../../base/lazy.js";
import { asTable, type Table, type TableLike } from "../../base/tables.js";
import { LIKELIHOODS, type CowfluLikelihood } from "../fixed-inputs.js";
import { checkDate, countByWeek } from "./weekly.js";

export interface CowfluOutbreakDataOptions {
  /** Which likelihood the table is for, as in `cowflu_fixed_inputs`. Default "incidence". */
  likelihood_choice?: CowfluLikelihood;
  /** The day on which week 0 begins. Default "2023-12-18", a Monday, as published. */
  start_date?: Date | string;
  /** The last day to count. Default: the date of the last row. */
  end_date?: Date | string;
}

/**
 * The filter's table: `time` in weeks, and for each week an array with an entry per state, of
 * `positive_tests` (incidence) or `outbreak_detected` (survival). `outbreaks` holds counts, as in
 * `cowflu_us_data()`, or APHIS's own rows. A week or state with no row counts as zero.
 */
export function cowflu_outbreak_data(
  outbreaks: TableLike,
  states: readonly string[],
  options: CowfluOutbreakDataOptions = {},
): Table {
  const known = ["likelihood_choice", "start_date", "end_date"] as const;
  const { likelihood_choice, start_date, end_date } = checkOptions(
    "cowflu_outbreak_data",
    options,
    known,
  );
  const choice = checkChoice("likelihood_choice", likelihood_choice ?? "incidence", LIKELIHOODS);
  const { firstWeek, counts } = countByWeek("outbreaks", asTable("outbreaks", outbreaks), states, {
    origin: start_date === undefined ? undefined : checkDate("start_date", start_date),
    end: end_date === undefined ? undefined : checkDate("end_date", end_date),
  });
  const time = counts.map((_, week) => firstWeek + week);
  if (choice === "incidence") return arquero().table({ time, positive_tests: counts });

  const detected = new Set<number>();
  const outbreak_detected = counts.map((week) =>
    week.map((count, state) => {
      if (count) detected.add(state);
      return detected.has(state) ? 1 : count;
    }),
  );
  return arquero().table({ time, outbreak_detected });
}

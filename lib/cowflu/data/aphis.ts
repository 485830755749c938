import { checkOptions } from "../../base/check.js";
import type { Table } from "../../base/tables.js";
import { read_table } from "../../table/read-table.js";
import type { FileSource } from "../../table/source.js";
import { FILE_OPTIONS, type UsdaFileOptions } from "./file-options.js";
import { US_STATES } from "./states.js";
import { countByWeek, weeklyTable } from "./weekly.js";

export interface CowfluReadOutbreaksOptions extends UsdaFileOptions {
  /** The states to count. One that is not among them is an error. Default: the contiguous 48. */
  states?: readonly string[];
}

/**
 * Reads APHIS's download of confirmed H5N1 detections in livestock. Gives the dairy herds by week
 * (Monday to Sunday) and state, in the form of `outbreaks` in `cowflu_us_data()`.
 */
export async function cowflu_read_outbreaks(
  file: FileSource,
  options: CowfluReadOutbreaksOptions = {},
): Promise<Table> {
  checkOptions("cowflu_read_outbreaks", options, ["states", ...FILE_OPTIONS]);
  const { states = US_STATES, ...reading } = options;
  const rows = await read_table(file, {
    ...reading,
    columns: ["Confirmed", "State", "Production"],
    types: { Confirmed: "date", State: "string", Production: "string" },
  });
  return weeklyTable(countByWeek("file", rows, states, {}), states);
}

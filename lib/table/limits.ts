import { ByreError } from "../base/errors.js";

/** A file's bytes, after decompression. Text much longer would not fit in one JavaScript string. */
export const MAX_BYTES = 500_000_000;

/** The cells of a table, or the values in an R file. */
export const MAX_CELLS = 100_000_000;

export const MAX_COLUMNS = 100_000;

/** How deeply R values, or the elements of a workbook, may nest. */
export const MAX_DEPTH = 1000;

/** Why a file cannot be read, worded to follow "Cannot read FILE: ". */
export class Unreadable extends ByreError {}

export function overLimit(limit: number, unit: string): Unreadable {
  return new Unreadable(
    `it has more than ${limit.toLocaleString("en-GB")} ${unit}, which is byre's limit. ` +
      "Save a part of it, or, if it should be small, get a fresh copy.",
  );
}

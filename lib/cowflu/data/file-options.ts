import type { ReadTableOptions } from "../../table/read-table.js";

export const FILE_OPTIONS = [
  "date_order",
  "decimal",
  "delimiter",
  "encoding",
  "sheet",
  "skip",
  "footer",
  "quiet",
  "signal",
] as const;

/** The options of `read_table` that settle how a file was saved. */
export type UsdaFileOptions = Pick<ReadTableOptions, (typeof FILE_OPTIONS)[number]>;

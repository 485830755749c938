export type { RValue } from "./r/convert.js";
export { read_rda, read_rds, type ReadROptions } from "./r/read.js";
export type { FileSource } from "./source.js";
export { read_table, type ReadTableOptions } from "./read-table.js";
export { write_table, type WriteTableOptions } from "./write-table.js";

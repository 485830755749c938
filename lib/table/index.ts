export type { RValue } from "./r/convert.js";
export { read_rda, read_rds, type ReadROptions } from "./r/read.js";
export type { FileSource } from "./source.js";

export type { DustGenerator } from "./model/generator.js";
export type { StateIndex } from "./model/layout.js";
export type { ResultArray } from "./result-array.js";

export type { FigureDefaults } from "./defaults.js";
export type { Figure } from "./figure/figure.js";
export { Plot } from "./plot.js";

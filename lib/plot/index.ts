export type { FigureDefaults } from "./defaults.js";
export type { Figure } from "./figure/figure.js";
export { Plot } from "./plot.js";
export { local_par, with_par } from "./par.js";
export * from "./devices/devices.js";
export { write_figure, type DeviceOptions } from "./devices/write.js";
export type { FigureTheme } from "./figure/svg.js";

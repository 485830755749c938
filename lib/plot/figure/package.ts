import { lazyPackage } from "../../base/lazy.js";

export type PlotPackage = typeof import("@observablehq/plot");

/** Observable Plot as it is published: its `plot` needs to be given a document. */
export const observablePlot = lazyPackage<PlotPackage>("@observablehq/plot");

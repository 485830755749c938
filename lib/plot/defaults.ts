import type { PlotOptions } from "@observablehq/plot";
import { ScopedState } from "../base/scoped-state.js";
import type { FigureTheme } from "./figure/svg.js";

/** Options of `Plot.plot` that every figure takes unless it gives its own. */
export interface FigureDefaults extends Omit<PlotOptions, "marks" | "document" | "figure"> {
  /** The ground and text colours. By default "auto": as the notebook, and light in a file. */
  theme?: FigureTheme;
}

export const figureDefaults = new ScopedState<FigureDefaults>({});

export function isPlain(value: unknown): value is object {
  return typeof value === "object" && !!value && Object.getPrototypeOf(value) === Object.prototype;
}

/** `over` on top of `under`. The options of a scale, or of `style`, merge one by one. */
export function mergeOptions<T extends object>(under: T, over: T): T {
  const merged = { ...under } as Record<string, unknown>;
  for (const [name, value] of Object.entries(over)) {
    const old = merged[name];
    if (isPlain(old) && isPlain(value)) merged[name] = { ...old, ...value };
    else if (value !== undefined) merged[name] = value;
  }
  return merged as T;
}

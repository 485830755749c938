import { ScopedState } from "../base/scoped-state.js";
import type { Figure } from "./figure/figure.js";

/** The figures that the innermost open device will write, if one is open. */
export const openSheet = new ScopedState<Set<Figure> | undefined>(undefined);

/** Hands a finished figure to the open device, in place of any that are now `parts` of it. */
export function publish<T extends Figure>(figure: T, parts: readonly Figure[] = []): T {
  const sheet = openSheet.get();
  for (const part of parts) sheet?.delete(part);
  sheet?.add(figure);
  return figure;
}

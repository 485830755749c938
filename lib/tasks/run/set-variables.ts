import { allOf } from "../../scope/change.js";
import { setVariable } from "../../scope/envvar.js";

/** Sets variables of this process, and returns the function that puts them back. */
export function setVariables(values: Record<string, string | null>): () => unknown {
  return allOf(Object.entries(values).map((entry) => () => setVariable(...entry))).undo;
}

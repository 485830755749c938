import { relative, sep } from "node:path";
import type { Store } from "../../context/store/store.js";

/** A saved notebook holds at most this many ids for one output. The bundle's name gives the rest. */
const MOST_IDS = 10_000;

/** The form of an output that JupyterLab keeps up to date. It holds no path of this machine. */
export function liveOutput(
  store: Store,
  ids: readonly string[],
  bundle?: string,
): Record<string, { root: string; ids: string[]; bundle?: string }> {
  const root = relative(process.cwd(), store.root).split(sep).join("/") || ".";
  const data = { root, ids: ids.slice(0, MOST_IDS), ...(bundle === undefined ? {} : { bundle }) };
  return { "application/vnd.byre.tasks+json": data };
}

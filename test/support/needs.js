import { existsSync } from "node:fs";
import { join } from "node:path";
import which from "which";

/** Says why tests are skipped. In CI nothing may be, so it fails instead. */
export function missing(what) {
  if (process.env.CI) throw new Error(`CI needs ${what}, which is missing.`);
  console.warn(`Skipping the tests that need ${what}.`);
  return null;
}

/** The path of the first of these programs on PATH, or null: use it with `describe.skipIf`. */
export function needProgram(...names) {
  const path = [process.env.PATH, "/usr/sbin"].join(process.platform === "win32" ? ";" : ":");
  const found = names.map((name) => which.sync(name, { nothrow: true, path })).find(Boolean);
  return found ?? missing(names.join(" or "));
}

/** The folder of the published cowflu data, or null. */
export function needPublishedData() {
  const dir = process.env.BYRE_COWFLU_DATA;
  return dir && existsSync(join(dir, "R", "sysdata.rda"))
    ? dir
    : missing("the published cowflu data (set BYRE_COWFLU_DATA)");
}

/** The Python that has JupyterLab and the test clients, or null. `npm test` sets it up. */
export function needPython() {
  return process.env.BYRE_PYTHON ?? missing("Jupyter (run `npm test`, or set BYRE_PYTHON)");
}

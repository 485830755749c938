import { existsSync, readFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import envPaths from "env-paths";

const packageRoot = fileURLToPath(new URL("../../..", import.meta.url));

export const vignettesDir = join(packageRoot, "notebooks");
export const builtExtensionDir = join(packageRoot, "dist", "labextension");

export function packageVersion(): string {
  const manifest = readFileSync(join(packageRoot, "package.json"), "utf8");
  return (JSON.parse(manifest) as { version: string }).version;
}

/**
 * Where byre keeps its private Python and Jupyter settings: inside a checkout, and otherwise in
 * the user's data folder, since an installed package may be read-only or be replaced.
 */
export function privateDir(): string {
  if (process.env.BYRE_HOME) return process.env.BYRE_HOME;
  const isCheckout = existsSync(join(packageRoot, "tsconfig.json"));
  return isCheckout ? join(packageRoot, ".byre-home") : envPaths("byre", { suffix: "" }).data;
}

/** The data folder that every Jupyter of this user reads, whichever Python it belongs to. */
export function userJupyterDir(): string {
  const { JUPYTER_DATA_DIR, XDG_DATA_HOME, APPDATA } = process.env;
  if (JUPYTER_DATA_DIR) return JUPYTER_DATA_DIR;
  if (process.platform === "darwin") return join(homedir(), "Library", "Jupyter");
  if (process.platform === "win32") {
    return APPDATA ? join(APPDATA, "jupyter") : join(homedir(), ".jupyter", "data");
  }
  return join(XDG_DATA_HOME || join(homedir(), ".local", "share"), "jupyter");
}

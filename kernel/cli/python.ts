import { spawnSync } from "node:child_process";
import { mkdirSync, realpathSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import lockfile from "proper-lockfile";
import which from "which";
import { ByreError } from "../../lib/base/errors.js";
import { privateDir } from "./paths.js";
import { runProgram } from "./program.js";

const LAB_REQUIREMENT = "jupyterlab>=4.2,<5";

/** A Python of version 3.10 or later. */
export interface Python {
  path: string;
  /** The version of JupyterLab, if it has one that the panel works in. */
  lab: string | null;
  /** Whether it has the further modules that were asked for. */
  hasModules: boolean;
}

const PROBE = `
import importlib.metadata, importlib.util, json, sys
assert sys.version_info >= (3, 10)
has = importlib.util.find_spec
lab = importlib.metadata.version("jupyterlab") if has("jupyterlab") else None
print(json.dumps([sys.executable, lab, all(map(has, sys.argv[1:]))]))`;

function probe(command: string, modules: string[]): Python | null {
  const child = spawnSync(command, ["-c", PROBE, ...modules], { timeout: 60_000 });
  if (child.status !== 0) return null;
  const answer = String(child.stdout).trim().split("\n").at(-1)!;
  const [path, version, hasModules] = JSON.parse(answer) as [string, string | null, boolean];
  const [major, minor] = (version ?? "").split(".").map(Number);
  return { path, lab: major === 4 && minor >= 2 ? version : null, hasModules };
}

const environmentDir = (): string => resolve(privateDir(), "python");

function privatePython(): string {
  const inside = process.platform === "win32" ? ["Scripts", "python.exe"] : ["bin", "python"];
  return join(environmentDir(), ...inside);
}

/** The user's own Pythons. Jupyter may belong to one that is not on PATH, as under pipx. */
function userPythons(): string[] {
  if (process.env.BYRE_PYTHON) return [process.env.BYRE_PYTHON];
  const lab = which.sync("jupyter-lab", { nothrow: true });
  return [...(lab ? [join(dirname(realpathSync(lab)), "python")] : []), "python3", "python"];
}

function first(
  commands: string[],
  modules: string[],
  suits: (python: Python) => boolean,
): Python | null {
  for (const command of commands) {
    const python = probe(command, modules);
    if (python && suits(python)) return python;
  }
  return null;
}

/** A Python that already has JupyterLab and `modules`: the user's own, or else byre's. */
export function findJupyter(modules: string[] = []): Python | null {
  const commands = [...userPythons(), privatePython()];
  return first(commands, modules, (python) => python.lab !== null && python.hasModules);
}

/** A Python from which a private environment can be made. */
export function findPython(): Python | null {
  return first(userPythons(), [], () => true);
}

async function createEnvironment(base: Python, packages: string[]): Promise<void> {
  const succeeds = (...[command, ...args]: string[]): boolean =>
    spawnSync(command, args).status === 0;
  if (!probe(privatePython(), [])) {
    await runProgram(base.path, ["-m", "venv", "--clear", "--without-pip", environmentDir()]);
  }
  // Debian's Python comes without ensurepip, but a pip outside the environment can fill it.
  const pip = succeeds(privatePython(), "-m", "ensurepip")
    ? [privatePython(), "-m", "pip"]
    : [base.path, "-m", "pip", "--python", privatePython()];
  if (!succeeds(...pip, "--version")) {
    throw new ByreError(
      `${base.path} has neither ensurepip nor a recent pip. Install one (on Debian and Ubuntu: ` +
        "sudo apt install python3-venv), then try again.",
    );
  }
  // Python compiles just what it uses, at the first start; or at every start if it may not save it.
  const compile = process.env.PYTHONDONTWRITEBYTECODE ? "--compile" : "--no-compile";
  const install = ["install", "--disable-pip-version-check", compile, LAB_REQUIREMENT];
  if ((await runProgram(pip[0], [...pip.slice(1), ...install, ...packages])) !== 0) {
    throw new ByreError(
      "pip could not install JupyterLab. Check the network and try again, or set BYRE_PYTHON " +
        "to a Python that has JupyterLab 4.2 or later.",
    );
  }
}

/** A Python with JupyterLab and `modules`, set up in byre's private folder if there is none. */
export async function ensureJupyter(modules: string[] = []): Promise<Python> {
  const found = findJupyter(modules);
  if (found) return found;
  const base = findPython();
  if (!base) {
    throw new ByreError(
      `JupyterLab needs Python 3.10 or later, and there is none (tried ${userPythons().join(", ")}). ` +
        "Install it, or set BYRE_PYTHON to its path.",
    );
  }
  console.error(`byre: installing JupyterLab in ${environmentDir()}, once…`);
  mkdirSync(privateDir(), { recursive: true });
  const release = await lockfile.lock(privateDir(), {
    lockfilePath: join(privateDir(), "python.lock"),
    stale: 60_000,
    retries: { retries: 600, factor: 1, minTimeout: 1000 },
  });
  try {
    await createEnvironment(base, modules);
  } finally {
    await release();
  }
  const made = probe(privatePython(), modules);
  if (!made?.lab) throw new ByreError(`${environmentDir()} is broken. Delete it and try again.`);
  return made;
}

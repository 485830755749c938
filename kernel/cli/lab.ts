import { spawnSync } from "node:child_process";
import * as fs from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import { ByreError } from "../../lib/base/errors.js";
import { writeExtension, writeKernelSpec } from "./install.js";
import { privateDir, vignettesDir } from "./paths.js";
import { jupyterEnvironment, jupyterFolders } from "./private-jupyter.js";
import { runProgram } from "./program.js";
import { ensureJupyter } from "./python.js";

const VIGNETTE_COPY = "byre-vignettes";
const TOUR = "01-tour.ipynb";

function writeJson(path: string, value: object): void {
  fs.mkdirSync(dirname(path), { recursive: true });
  fs.writeFileSync(path, JSON.stringify(value, null, 2));
}

/** Gives `folder` the vignettes, unless it has a copy, which the user may have edited. */
function provideVignettes(folder: string): { dir: string; copied: boolean } {
  if (folder === fs.realpathSync(vignettesDir)) return { dir: folder, copied: false };
  const dir = join(folder, VIGNETTE_COPY);
  if (fs.existsSync(dir)) return { dir, copied: false };
  const filter = (path: string): boolean => !relative(vignettesDir, path).startsWith(".");
  fs.cpSync(vignettesDir, dir, { recursive: true, filter });
  console.error(`byre: copied the vignettes to ${dir}`);
  return { dir, copied: true };
}

/** Lab hides the figures of a notebook that is not signed. Only byre's own are signed here. */
function trustVignettes(python: string, env: NodeJS.ProcessEnv): void {
  const notebooks = fs.readdirSync(vignettesDir).filter((name) => /^\d\d-.*\.ipynb$/.test(name));
  const trust = "from nbformat.sign import TrustNotebookApp as App; App.launch_instance()";
  spawnSync(python, ["-c", trust, ...notebooks], { cwd: vignettesDir, env });
}

/** `byre lab [FOLDER] [OPTIONS]`: opens JupyterLab with the kernel and the panel. */
export async function lab(args: string[]): Promise<number> {
  const named = args.length > 0 && !args[0].startsWith("-");
  const path = resolve(named ? args[0] : ".");
  if (!fs.statSync(path, { throwIfNoEntry: false })?.isDirectory()) {
    throw new ByreError(`'${args[0]}' is not a folder. Give the folder that holds your notebooks.`);
  }
  const folder = fs.realpathSync(path);
  const python = await ensureJupyter();
  const home = join(privateDir(), "jupyter");
  const { data, config } = jupyterFolders(home);
  const env = jupyterEnvironment(home);
  const firstStart = !fs.existsSync(config);
  writeKernelSpec(data);
  writeExtension(data);
  const vignettes = provideVignettes(folder);
  const welcome = firstStart || vignettes.copied;
  const tour = [relative(folder, vignettes.dir), TOUR].filter(Boolean).join("/");

  // As files, these yield to the same options on the command line.
  writeJson(join(config, "jupyter_server_config.json"), {
    ServerApp: { ip: "127.0.0.1", root_dir: folder, allow_root: process.getuid?.() === 0 },
    MappingKernelManager: { default_kernel_name: "byre" },
  });
  writeJson(join(config, "jupyter_lab_config.json"), {
    LabApp: { default_url: welcome ? `/lab/tree/${tour}` : "/lab" },
  });
  if (firstStart) {
    const settings = join(config, "lab", "user-settings", "@jupyterlab", "apputils-extension");
    writeJson(join(settings, "notification.jupyterlab-settings"), { fetchNews: "false" });
  }
  if (welcome) trustVignettes(python.path, env);

  console.error(`byre: starting JupyterLab ${python.lab} on ${folder}`);
  return runProgram(python.path, ["-m", "jupyterlab", ...args.slice(named ? 1 : 0)], env);
}

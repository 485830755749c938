import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { kernelSpec } from "#kernel/spec.js";
import { tempDir } from "../../support/temp.js";

/** An environment in which Jupyter knows these kernels, and touches nothing of the user's. */
export function jupyterEnvironment(specs = { byre: kernelSpec() }) {
  const home = tempDir();
  for (const [name, spec] of Object.entries(specs)) {
    mkdirSync(join(home, "kernels", name), { recursive: true });
    writeFileSync(join(home, "kernels", name, "kernel.json"), JSON.stringify(spec));
  }
  return {
    ...process.env,
    JUPYTER_PATH: home,
    JUPYTER_CONFIG_DIR: home,
    JUPYTER_DATA_DIR: home,
    JUPYTER_RUNTIME_DIR: home,
    PYTHONDONTWRITEBYTECODE: "1",
    BYRE_TYPE_CHECK: "",
    BYRE_KEY_FILE: join(home, "task.key"),
  };
}

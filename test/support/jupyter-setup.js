import { ensureJupyter, findPython } from "#kernel/cli/python.js";

/** Gives the tests a Python with JupyterLab and Jupyter's test clients, if there is any Python. */
export default async function setUpJupyter() {
  if (!findPython()) return;
  const python = await ensureJupyter(["jupyter_kernel_test", "jupyter_console"]);
  process.env.BYRE_PYTHON = python.path;
}

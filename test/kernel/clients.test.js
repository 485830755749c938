import { execFile } from "node:child_process";
import { join } from "node:path";
import { promisify } from "node:util";
import { describe, expect, test } from "vitest";
import { tempDir } from "../support/temp.js";
import { jupyterEnvironment } from "./support/jupyter.js";
import { python } from "./support/suite.js";

const script = (name) => join(import.meta.dirname, "support", name);

function runPython(args, input = "") {
  const running = promisify(execFile)(python, args, { cwd: tempDir(), env: jupyterEnvironment() });
  running.child.stdin.end(input);
  return running;
}

describe.skipIf(!python)("Jupyter's own clients", () => {
  test("jupyter_kernel_test passes, with nothing skipped", async () => {
    const { stderr } = await runPython([script("conformance.py")]);
    expect(stderr).toMatch(/^Ran 12 tests.*\n\nOK$/m);
  });

  test("nbclient runs a notebook, and what it saves is valid", async () => {
    const cells = [
      "const n = await Promise.resolve(2); console.log('n is', n)",
      "aq.table({ n: [n] })",
      "const slot = display.slot(); slot.text('before')",
      "display('gone'); display.clear({ wait: true }); display.json({ n }); slot.text('after')",
      "await input()",
    ];
    const { stdout } = await runPython([script("run_notebook.py")], JSON.stringify(cells));
    const notebook = JSON.parse(stdout);
    expect(notebook.metadata.language_info.name).toBe("typescript");
    expect(notebook.cells.map(({ outputs }) => outputs)).toMatchObject([
      [{ name: "stdout", text: "n is 2\n" }],
      [{ output_type: "execute_result", data: { "text/html": expect.stringContaining("<table") } }],
      [{ data: { "text/plain": "after" } }],
      [{ data: { "application/json": { n: 2 } } }],
      [{ output_type: "error", evalue: expect.stringContaining("cannot ask for input") }],
    ]);
  });

  test("jupyter console runs what is typed", async () => {
    const lines = ["const n: number = 6", "n * 7", "console.log('printed', n)", "n.nope", "exit"];
    const args = ["-m", "jupyter_console", "--kernel=byre", "--simple-prompt", "--no-confirm-exit"];
    const { stdout, stderr } = await runPython(args, `${lines.join("\n")}\n`);
    expect(stdout).toMatch(/Out\[2\]: .*42/);
    expect(stdout).toMatch(/printed 6/);
    expect(stdout + stderr).toMatch(/Property 'nope' does not exist/);
  });
});

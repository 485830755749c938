import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { BYRE, writeNotebook } from "../support/lab.js";
import { needPython } from "../support/needs.js";
import { tempDir } from "../support/temp.js";

const python = needPython();

/** Runs the command as a user whose Jupyter data folder is `dir`, with no Slurm or Redis in reach. */
function byre(dir, args, env = {}) {
  const child = spawnSync(process.execPath, [BYRE, ...args], {
    cwd: dir,
    encoding: "utf8",
    env: { ...process.env, PATH: "", REDIS_URL: "", JUPYTER_DATA_DIR: dir, BYRE_HOME: dir, ...env },
  });
  return { status: child.status, output: child.stdout + child.stderr };
}

describe.skipIf(!python)("byre install", () => {
  it("says where the spec went, and a Jupyter of another Python finds both parts", () => {
    const dir = tempDir();
    const share = join(dir, "env", "share", "jupyter");
    const { status, output } = byre(dir, ["install", "--prefix", "env"]);
    expect(status).toBe(0);
    expect(output).toContain(join(share, "kernels", "byre"));
    const ask = (...args) => {
      const env = { ...process.env, JUPYTER_PATH: share };
      const child = spawnSync(python, ["-m", "jupyter", ...args], { env, encoding: "utf8" });
      return child.stdout + child.stderr;
    };
    expect(JSON.parse(ask("kernelspec", "list", "--json")).kernelspecs.byre.spec.language).toBe(
      "typescript",
    );
    expect(ask("labextension", "list")).toMatch(/byre v[\d.]+ \S*enabled\S* \S*OK/);
  });

  it("is undone by uninstall, which leaves other kernels", () => {
    const dir = tempDir();
    mkdirSync(join(dir, "kernels", "other"), { recursive: true });
    byre(dir, ["install"]);
    expect(byre(dir, ["uninstall"]).output.match(/Removed/g)).toHaveLength(2);
    expect(existsSync(join(dir, "kernels", "byre"))).toBe(false);
    expect(existsSync(join(dir, "labextensions", "byre"))).toBe(false);
    expect(existsSync(join(dir, "kernels", "other"))).toBe(true);
    expect(byre(dir, ["uninstall"]).output).toContain("byre is not in");
  });

  it("names a folder that it cannot write to", () => {
    const dir = tempDir();
    writeFileSync(join(dir, "file"), "");
    expect(byre(dir, ["install", "--prefix", "file"])).toMatchObject({
      status: 1,
      output: expect.stringMatching(/Cannot write to .*--prefix/),
    });
  });
});

describe.skipIf(!python)("byre doctor", () => {
  it("passes once installed, and says how to get what is optional", () => {
    const dir = tempDir();
    expect(byre(dir, ["doctor"]).output).toMatch(
      /note +Kernel spec +not installed\n.*byre install/,
    );
    byre(dir, ["install"]);
    const { status, output } = byre(dir, ["doctor"]);
    expect(status).toBe(0);
    expect(output).toMatch(/ok +Node.*\nok +Jupyter.*\nok +Kernel spec.*\nok +Panel/);
    expect(output).toMatch(/note +Redis.*\n.*apt install redis-server/);
    expect(output).toMatch(/note +Slurm +sbatch/);
  });

  it("finds a spec whose Node is gone, an old panel and a bad REDIS_URL", () => {
    const dir = tempDir();
    byre(dir, ["install"]);
    const argv = [join(dir, "gone")];
    writeFileSync(join(dir, "kernels", "byre", "kernel.json"), JSON.stringify({ argv }));
    writeFileSync(join(dir, "labextensions", "byre", "package.json"), "{}");
    const { status, output } = byre(dir, ["doctor"], { REDIS_URL: "not a url with hunter2" });
    expect(status).toBe(1);
    expect(output).toMatch(/FAIL +Kernel spec.*which is gone/);
    expect(output).toMatch(/FAIL +Panel.*another version/);
    expect(output).toMatch(/FAIL +Redis/);
    expect(output).not.toContain("hunter2");
  });
});

describe("byre lab", () => {
  it("says what to do without Python, or with no such folder", () => {
    const dir = tempDir();
    expect(byre(dir, ["lab"], { BYRE_PYTHON: "" }).output).toMatch(/Python 3.10.*BYRE_PYTHON/);
    expect(byre(dir, ["lab", "nowhere"]).output).toContain("'nowhere' is not a folder");
  });
});

describe.skipIf(!python)("byre render", () => {
  it("writes pages and an index, and saves outputs when asked", () => {
    const dir = tempDir();
    writeNotebook(join(dir, "a <b>.ipynb"), ["const n: number = 6 * 7;", "`<b>${n}</b>`"]);
    writeNotebook(join(dir, "c.ipynb"), [
      "aq.table({ herd: [26940] })",
      'display.markdown("[again](c.ipynb)")',
    ]);
    expect(byre(dir, ["render", ".", "-o", "site", "--save"]).status).toBe(0);
    expect(readFileSync(join(dir, "site", "a <b>.html"), "utf8")).toContain("&lt;b&gt;42");
    expect(readFileSync(join(dir, "site", "index.html"), "utf8")).toContain("a &#60;b&#62;</a>");
    expect(readFileSync(join(dir, "site", "c.html"), "utf8")).toContain('href="c.html"');
    const [cell] = JSON.parse(readFileSync(join(dir, "c.ipynb"), "utf8")).cells;
    expect(cell.outputs[0].data["text/html"].join("")).toContain("26940");
  });

  it("stops at a failing cell, exits non-zero and keeps what ran", () => {
    const dir = tempDir();
    const path = join(dir, "bad.ipynb");
    writeNotebook(path, ["111 * 3", 'throw new Error("no " + "cows")', "111 * 7"]);
    const before = readFileSync(path, "utf8");
    const { status, output } = byre(dir, ["render", "bad.ipynb", "--save"]);
    expect(status).toBe(1);
    expect(output).toContain("no cows");
    const page = readFileSync(join(dir, "bad.html"), "utf8");
    expect(page).toContain("<pre>333</pre>");
    expect(page).not.toContain("<pre>777</pre>");
    expect(readFileSync(path, "utf8")).toBe(before);
  });

  it("names what is not a notebook", () => {
    const dir = tempDir();
    writeFileSync(join(dir, "cut.ipynb"), '{"cells": [');
    expect(byre(dir, ["render", "cut.ipynb"]).output).toMatch(/cut.ipynb' is not a notebook/);
    expect(byre(dir, ["render", "none.ipynb"]).output).toContain("does not exist");
    expect(byre(dir, ["render", ".", "--timeout", "soon"]).output).toMatch(/--timeout.*"soon"/);
  });
});

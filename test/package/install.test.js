import { execFile } from "node:child_process";
import * as fs from "node:fs";
import { delimiter, join } from "node:path";
import { pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { LabPage } from "../extension/lab-page.js";
import { takeTheTour } from "../extension/tour.js";
import { startLab } from "../support/lab.js";
import { needProgram, needPublishedData, needPython } from "../support/needs.js";
import { tempDir } from "../support/temp.js";
import { stopRunners } from "../tasks/project.js";

const checkout = join(import.meta.dirname, "..", "..");
const chromium = needProgram("chromium", "chromium-browser", "google-chrome");
const python = needPython();

const SCRIPT = `
import { runif, task_create_expr, task_result, task_wait, with_seed } from "byre";
const draw = (): number[] => with_seed(1, () => runif(3));
const id = await task_create_expr(() => draw());
await task_wait(id);
const result = await task_result(id);
// @ts-expect-error: the result is typed.
result.toUpperCase;
console.log(result.length, String(result) === String(draw()));`;

describe.skipIf(!chromium || !python || !needPublishedData())(
  "the last commit, on a machine with no compiler",
  () => {
    const [clone, jupyterHome, tools] = [tempDir(), tempDir(), tempDir()];
    const env = {
      ...Object.fromEntries(
        Object.entries(process.env).filter(
          ([name]) => !/^(npm_(?!config_reg)|BYRE_(HOME|PYTHON))/.test(name),
        ),
      ),
      PATH: [
        tools,
        ...process.env.PATH.split(delimiter).filter((dir) => !dir.startsWith(checkout)),
      ].join(delimiter),
      JUPYTER_CONFIG_DIR: join(jupyterHome, "config"),
      JUPYTER_DATA_DIR: join(jupyterHome, "data"),
    };
    const run = async (cwd, command, args, variables) =>
      (await promisify(execFile)(command, args, { cwd, env: { ...env, ...variables } })).stdout;

    /** Opens the page that `command` offers, and gives it to `use`. */
    async function inLab(dir, command, variables, use) {
      const ui = await LabPage.start(chromium, dir, { command, env: { ...env, ...variables } });
      try {
        await ui.visit(ui.lab.address.href);
        await use(ui);
      } finally {
        await ui.stop();
      }
    }

    beforeAll(async () => {
      for (const name of ["cc", "c++", "gcc", "g++", "clang", "clang++", "make", "cmake"]) {
        fs.writeFileSync(join(tools, name), "#!/bin/sh\nexit 127\n", { mode: 0o755 });
      }
      await run(checkout, "git", ["clone", "--quiet", ".", clone]);
    });

    it("goes from npm start to the tour, leaving the user's Jupyter alone", async () => {
      onTestFinished(() => stopRunners(join(clone, "notebooks")));
      const bare = tempDir();
      await run(clone, python, ["-m", "venv", "--without-pip", bare]);
      const variables = { BYRE_PYTHON: join(bare, "bin", "python") };
      const command = ["npm", "start", "--"];
      await inLab(clone, command, variables, async (ui) => {
        expect(ui.lab.output()).toMatch(/installing packages[^]*building[^]*installing JupyterLab/);
        expect(ui.lab.address.port).toBe(String(ui.lab.port));
        expect((await fetch(new URL("/api/contents", ui.lab.address))).status).toBe(403);
        const text = await takeTheTour(ui);
        expect(text).toMatch(/WISCONSIN\W+6216/);
        expect(text).not.toContain("SYNTHETIC");
      });
      expect(fs.readdirSync(jupyterHome)).toEqual([]);

      const again = await startLab(clone, { command, env: { ...env, ...variables } });
      await again.stop();
      expect(again.output()).not.toMatch(/installing|building/);
    });

    const sources = {
      async tarball() {
        const dir = tempDir();
        await run(clone, "npm", ["run", "build"]);
        await run(clone, "npm", ["pack", "--pack-destination", dir]);
        return join(dir, fs.readdirSync(dir)[0]);
      },
      "git URL": () => `git+${pathToFileURL(clone)}`,
    };

    describe.each(Object.keys(sources))("installed from a %s", (kind) => {
      const project = tempDir();
      const byre = join(project, "node_modules", ".bin", "byre");

      beforeAll(async () => {
        fs.writeFileSync(join(project, "package.json"), '{"type": "module"}');
        await run(project, "npm", [
          "install",
          "--no-audit",
          "--prefer-offline",
          await sources[kind](),
        ]);
      });

      it("is imported, with types, by a script that runs a task", async () => {
        onTestFinished(() => stopRunners(project));
        fs.writeFileSync(join(project, "script.ts"), SCRIPT);
        const tsc = join(checkout, "node_modules", "typescript", "bin", "tsc");
        const flags = ["--strict", "--skipLibCheck", "--module", "nodenext", "--types", "node"];
        await run(project, process.execPath, [tsc, ...flags, "script.ts"]);
        expect(await run(project, process.execPath, ["script.js"], { NO_COLOR: "1" })).toBe(
          "3 true\n",
        );
      });

      it("opens Lab with the kernel, the panel and the vignettes", async () => {
        onTestFinished(() => stopRunners(project));
        await inLab(
          project,
          [byre, "lab"],
          { BYRE_PYTHON: python, BYRE_HOME: tempDir() },
          async (ui) => {
            await ui.state("live");
            await ui.run("await task_create_expr(() => cowflu_synthetic_data().states.length)");
            await ui.line("cowflu_synthetic_data", "success").waitFor();
            expect(await ui.run("plot_us_map({ Texas: 1 })")).not.toBe("");
          },
        );
        const notebooks = (dir) => fs.readdirSync(dir).filter((name) => name.endsWith(".ipynb"));
        expect(notebooks(join(project, "byre-vignettes"))).toEqual(
          notebooks(join(clone, "notebooks")),
        );
      });

      it("adds itself to an existing Jupyter, and removes itself", async () => {
        const kernels = () => run(project, python, ["-m", "jupyter", "kernelspec", "list"]);
        await run(project, byre, ["install"]);
        expect(await kernels()).toContain("byre ");
        expect(await run(project, byre, ["doctor"], { BYRE_PYTHON: python })).toMatch(
          /ok +Kernel spec.*\nok +Panel/,
        );
        await run(project, byre, ["uninstall"]);
        expect(await kernels()).not.toContain("byre ");
      });
    });
  },
);

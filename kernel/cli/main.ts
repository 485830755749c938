#!/usr/bin/env node
import { Command } from "commander";
import { ByreError } from "../../lib/base/errors.js";
import { packageVersion } from "./paths.js";
import type { RenderOptions } from "./render.js";
import { taskCommand } from "./task.js";
import { workerCommand } from "./worker.js";

// Each command loads its own code, so that none pays for another's.
const program = new Command("byre")
  .description("A TypeScript Jupyter kernel and task runner for epidemic modellers")
  .version(packageVersion())
  .enablePositionalOptions();

program
  .command("lab")
  .description("open JupyterLab with the kernel, the panel and the vignettes")
  .usage("[folder] [JupyterLab's options, such as --no-browser or --port 8890]")
  .argument("[args...]")
  .allowUnknownOption()
  .action(async (args: string[]) => {
    process.exitCode = await (await import("./lab.js")).lab(args);
  });

const PREFIX = ["--prefix <dir>", "use <dir>/share/jupyter, not your own Jupyter folder"] as const;

program
  .command("install")
  .description("add the kernel and the panel to an existing Jupyter")
  .option(...PREFIX)
  .action(async (options: { prefix?: string }) => (await import("./install.js")).install(options));

program
  .command("uninstall")
  .description("remove the kernel and the panel from Jupyter")
  .option(...PREFIX)
  .action(async (options: { prefix?: string }) =>
    (await import("./install.js")).uninstall(options),
  );

program
  .command("render")
  .description("run notebooks headless and write HTML; fails at a failing cell")
  .argument("<notebook...>", "notebooks, or folders of them")
  .option("-o, --output-dir <dir>", "where the pages and their index go (default: beside each)")
  .option("--timeout <seconds>", "the longest that a cell may take (default: no limit)")
  .option("--save", "also write the outputs into each notebook that succeeds")
  .action(async (paths: string[], options: RenderOptions) => {
    process.exitCode = await (await import("./render.js")).render(paths, options);
  });

program.addCommand(taskCommand());
program.addCommand(workerCommand());

program
  .command("doctor")
  .description("check Node, Jupyter, the kernel spec, the panel, Redis and Slurm")
  .action(async () => {
    process.exitCode = await (await import("./doctor.js")).doctor();
  });

program
  .command("kernel")
  .description("run the kernel; Jupyter does this for you")
  .argument("<connection-file>")
  .action(async (file: string) => (await import("../start.js")).startKernel(file));

try {
  await program.parseAsync();
} catch (error) {
  console.error(error instanceof ByreError ? `byre: ${error.message}` : error);
  process.exitCode = 1;
}

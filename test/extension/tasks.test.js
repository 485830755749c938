import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, afterEach, beforeAll, describe, expect, it } from "vitest";
import { needProgram, needPython } from "../support/needs.js";
import { tempDir } from "../support/temp.js";
import { scriptArguments, stopRunners } from "../tasks/project.js";
import { GATE, LabPage } from "./lab-page.js";

const chromium = needProgram("chromium", "chromium-browser", "google-chrome");
const poll = (read) => expect.poll(read, { timeout: 60_000 });

describe.skipIf(!chromium || !needPython())("the task panel, under a base URL", () => {
  const dir = tempDir();
  const release = (gate) => writeFileSync(join(dir, gate), "");
  let ui;

  beforeAll(async () => {
    ui = await LabPage.start(chromium, dir, { args: ["--ServerApp.base_url=/user/daisy/"] });
    await ui.visit(ui.lab.url("", "tasks"));
    await ui.openNotebook("work.ipynb");
    await ui.run(GATE);
  });
  afterEach(() => {
    expect(ui.errors.splice(0)).toEqual([]);
  });
  afterAll(async () => {
    await ui?.stop();
    await stopRunners(dir);
  });

  it("shows how to make a task, with code that works", async () => {
    expect(ui.page.url()).toContain("/user/daisy/lab");
    await ui.run(await ui.panel.locator(".byre-Hint pre").innerText());
    await ui.line("runif(5)", "success").waitFor();
  });

  it("follows a task through its progress and log to its result", async () => {
    await ui.run(`
      const herds = [12, 30];
      const counting = await task_create_expr(async () => {
        task_progress_update({ done: 1, total: 10 });
        console.log("first" + " line");
        await gate("halfway");
        task_progress_update({ done: 5, total: 10 });
        console.log("second" + " line");
        await gate("counted");
        return { cows: herds[0] + herds[1] };
      }, { resources: hipercow_resources({ max_runtime: 3600 }) });`);
    await ui.line("running", "10%").click();
    await ui.part("Log", "first line");
    await poll(() => ui.page.locator(".byre-Count").innerText()).toBe("1 running");
    release("halfway");
    await ui.line(/running · [\d.]+s · 50% · .* left/).waitFor();
    await ui.part("Log", "second line");
    await ui.part("Locals", /herds.*12, 30/);
    await ui.part("Resources", "max_runtime");
    release("counted");
    await ui.part("Result", "cows: 42");
    expect(await ui.lines.first().innerText()).toMatch(/✓[^]*task_progress_update[^]*success/);
  });

  it("copies the id, and inserts a cell that fetches the result", async () => {
    await ui.panel.getByTitle("Copy Task Id").first().click();
    const copied = await ui.page.evaluate(() => navigator.clipboard.readText());
    expect(await ui.run("console.log(counting)")).toBe(`${copied}\n`);
    await ui.panel.getByTitle("Insert a Cell").first().click();
    expect(await ui.run(await ui.activeSource())).toContain("cows: 42");
  });

  it("shows an error with its stack, then the retry chain and a dependant", async () => {
    await ui.run(`
      function readCensus() { if (!existsSync("census")) throw new RangeError("no census"); }
      const fragile = await task_create_expr(() => readCensus());`);
    await ui.line("readCensus", "failure").click();
    const error = await ui.part("Error", /RangeError: no census[^]*readCensus/);
    expect(await error.innerText()).not.toContain("dist/lib");
    release("census");
    await ui.panel.getByTitle("Retry Task").first().click();
    await ui.part("Attempts", /failure[^]*success/);
    expect(await ui.line("readCensus").count()).toBe(1);
    await ui.run(`await task_create_expr(() => "afterwards", { depends_on: fragile })`);
    await ui.line("afterwards", "success").click();
    await (await ui.part("Depends on", /\w{8}/)).getByRole("button").click();
    await ui.details.getByLabel("Expression").filter({ hasText: "readCensus" }).waitFor();
  });

  it("draws a running fit's trace and acceptance rate", async () => {
    await ui.run(`
      const cases = aq.table({ time: [4, 8], incidence: [1, 3] });
      const filter = dust_filter_create(dust_example("sir"), 0, cases, { n_particles: 20, dt: 1 });
      const priors = pmcmc_parameters([pmcmc_parameter("beta", 0.2, { min: 0, max: 1 })], [[0.01]]);
      const control = pmcmc_control({ n_steps: 1e6 });
      const fitting = await task_create_expr(() => pmcmc(priors, filter, { control }));`);
    await ui.line("pmcmc", "running").click();
    const trace = await ui.part("Log posterior", /chain 1: \d+% accepted/);
    const points = () => trace.locator("polyline").first().getAttribute("points");
    const before = await points();
    await poll(points).not.toBe(before);
    await ui.run("await task_cancel(fitting)");
    await ui.line("pmcmc", "cancelled").waitFor();
  });

  it("groups a bundle, live in its cell too, and cancels and retries it whole", async () => {
    await ui.run(`
      await task_create_bulk_expr(async ({ n }) => n > 0 ? gate("swept") : n,
        [0, 1, 2, 3].map((n) => ({ n })), { bundle_name: "sweep" })`);
    const bar = (name) => ui.line("sweep").getByRole("img", { name });
    const inCell = (name) => ui.page.locator(".byre-Output").getByRole("img", { name });
    await bar(/^1 succeeded, \d running/).click();
    const titles = await ui.panel.locator('[aria-level="2"] code').allInnerTexts();
    expect(titles.sort()).toEqual([0, 1, 2, 3].map((n) => `{ n: ${n} }`));

    await ui.panel.getByTitle("Cancel Bundle").first().click();
    await ui.dialog.getByRole("button", { name: "Back" }).click();
    expect(await ui.run('await hipercow_bundle_status("sweep")')).not.toContain("cancelled");
    await ui.panel.getByTitle("Cancel Bundle").first().click();
    await ui.dialog.getByRole("button", { name: "Stop" }).click();
    await bar("1 succeeded, 3 cancelled").waitFor();
    await inCell("1 succeeded, 3 cancelled").waitFor();

    release("swept");
    await ui.command("byre:retry");
    await bar("4 succeeded").waitFor();
    await inCell("4 succeeded").waitFor();
    await ui.command("byre:insert-result");
    expect(await ui.run(await ui.activeSource())).toMatch(/\[ 0(, (undefined|null)){3} \]/);
  });

  it("searches, and filters by status", async () => {
    await ui.panel.getByLabel("Search tasks").fill("READcensus");
    await poll(() => ui.lines.allInnerTexts()).toEqual([expect.stringContaining("readCensus")]);
    await ui.panel.getByLabel("Filter by status").selectOption("cancelled");
    await ui.panel.getByText("No task matches.").waitFor();
    await ui.panel.getByLabel("Search tasks").fill("");
    await poll(() => ui.lines.allInnerTexts()).toEqual([expect.stringContaining("pmcmc")]);
    await ui.panel.getByLabel("Filter by status").selectOption("all");
  });

  it("works by keyboard", async () => {
    const selected = ui.panel.locator('[aria-selected="true"][role=treeitem]');
    await ui.page.keyboard.press("ControlOrMeta+Shift+Y");
    await ui.panel.locator("[role=tree]:focus").waitFor();
    await ui.page.keyboard.press("Home");
    await ui.page.keyboard.press("ArrowRight");
    await ui.page.keyboard.press("ArrowDown");
    await poll(() => selected.getAttribute("aria-level")).toBe("2");
    await ui.page.keyboard.press("ArrowLeft");
    await ui.page.keyboard.press("ArrowLeft");
    await poll(() => selected.getAttribute("aria-expanded")).toBe("false");
    await ui.page.keyboard.press("End");
    await poll(() => selected.innerText()).toContain("runif(5)");
    await ui.page.keyboard.press("r");
    await ui.dialog.getByText("It succeeded.").waitFor();
    await ui.page.keyboard.press("Escape");
    await ui.dialog.waitFor({ state: "detached" });
  });

  it("keeps markup as text", async () => {
    const markup = "<img src=x onerror=window.injected=1>";
    await ui.run(`
      const markup = ${JSON.stringify(markup)};
      await task_create_expr(() => { console.log(markup); return '${markup}'; });
      await task_create_expr(() => { throw new Error(markup); });`);
    await ui.line(markup, "success").click();
    for (const name of ["Log", "Result", "Locals"]) await ui.part(name, markup);
    await ui.line("Error(markup)", "failure").click();
    await ui.part("Error", markup);
    expect(await ui.page.locator('img[src="x"]').count()).toBe(0);
    expect(await ui.page.evaluate(() => window.injected)).toBeUndefined();
  });

  it("stays live during an endless loop, shows a terminal's task, and cancels it", async () => {
    const status = () =>
      ui.page.evaluate(
        () => window.jupyterapp.shell.currentWidget.sessionContext.kernelDisplayStatus,
      );
    const looping = ui.run("while (true) {}").catch((error) => error);
    await poll(status).toBe("busy");
    const seen = ui.frames.received.length;
    const submit = "await byre.task_create_expr(() => new Promise(() => setInterval(Date, 1e5)))";
    execFileSync(process.execPath, scriptArguments(submit), { cwd: dir });
    await ui.line("setInterval", "running").click();
    await ui.page.keyboard.press("Delete");
    await ui.dialog.getByRole("button", { name: "Stop" }).click();
    await ui.line("setInterval", "cancelled").waitFor();
    expect(ui.frames.received.slice(seen).join()).not.toContain("execution_state");
    expect(await status()).toBe("busy");
    await ui.command("kernelmenu:interrupt");
    expect((await looping).message).toMatch(/interrupt/i);
  });

  it("obeys the settings editor, and notifies when a long task ends", async () => {
    await ui.command("settingeditor:open", { query: "byre tasks" });
    await ui.page.locator(".jp-PluginList-entry", { hasText: "byre tasks" }).click();
    await ui.page.getByRole("spinbutton").first().fill("0");
    await ui.page.getByLabel("Count tasks in the status bar").first().uncheck();
    await ui.page.locator(".byre-Count").waitFor({ state: "detached" });
    await ui.command("docmanager:open", { path: "work.ipynb" });
    await ui.page.locator(".jp-Notebook").click({ position: { x: 3, y: 3 } });
    await ui.run(`await task_create_expr(() => gate("long"))`);
    await ui.line('gate("long")', "running").waitFor();
    release("long");
    const toast = ui.page.getByRole("alert").filter({ hasText: /Task succeeded after .*long/ });
    await toast.getByRole("button", { name: "Show" }).click();
    await ui.details.getByLabel("Expression").filter({ hasText: "long" }).waitFor();
  });
});

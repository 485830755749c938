import { writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import * as byre from "byre";
import { afterAll, afterEach, beforeAll, describe, expect, it } from "vitest";
import { needProgram, needPython } from "../support/needs.js";
import { tempDir } from "../support/temp.js";
import { stopRunners } from "../tasks/project.js";
import { GATE, LabPage } from "./lab-page.js";

const chromium = needProgram("chromium", "chromium-browser", "google-chrome");
const redis = needProgram("redis-server", "valkey-server");

describe.skipIf(!chromium || !redis || !needPython())("the panel and a queue", () => {
  const dir = tempDir();
  let ui, server, queue;
  const worker = (hasText) => queue.getByRole("listitem").filter({ hasText });

  beforeAll(async () => {
    server = await byre.rrq_redis_start({ root: dir });
    ui = await LabPage.start(chromium, dir);
    queue = ui.panel.getByRole("region", { name: "Queue <b>flu</b>" });
    await ui.visit(ui.lab.url("", "workers"));
    await ui.openNotebook("queue.ipynb");
    await ui.run(`${GATE}
      const controller = await rrq_controller("<b>flu</b>", { con: await rrq_redis_start() });`);
  });
  afterEach(() => {
    expect(ui.errors.splice(0)).toEqual([]);
  });
  afterAll(async () => {
    await ui?.stop();
    const con = await byre.rrq_redis_start({ root: dir });
    const controller = await byre.rrq_controller("<b>flu</b>", { con });
    await byre.rrq_destroy({ controller, worker_stop_type: "kill_local" });
    await con.stop();
    await stopRunners(dir);
  });

  it("lists rrq's tasks with hipercow's, and the queue's length", async () => {
    await ui.run(`
      await task_create_expr(() => "by hipercow");
      await rrq_task_create_expr(() => gate("open").then(() => 6 * 7), { controller });`);
    await ui.line("gate", "PENDING").waitFor();
    await ui.line("by hipercow", "success").waitFor();
    expect(await ui.lines.first().innerText()).toContain("gate");
    await queue.getByText("default: 1 waiting").waitFor();
  });

  it("adds a worker, and shows its status, host and task", async () => {
    await queue.getByTitle("Add local workers").first().click();
    await ui.dialog.getByRole("button", { name: "OK" }).click();
    await worker(`BUSY · ${hostname()}`).getByRole("button", { name: "gate" }).click();
    writeFileSync(join(dir, "open"), "");
    await ui.part("Result", "42");
    await ui.command("byre:insert-result");
    expect(await ui.run(await ui.activeSource())).toBe("42");
  });

  it("pauses and resumes it", async () => {
    await worker("IDLE").getByTitle("Pause").first().click();
    await worker("PAUSED").waitFor();
    await ui.run("await rrq_task_create_bulk_call(Math.sqrt, [1, 4, 9], { controller })");
    await ui.lines.getByRole("img", { name: "3 waiting" }).waitFor();
    await worker("PAUSED").getByTitle("Resume").first().click();
    await ui.lines.getByRole("img", { name: "3 succeeded" }).waitFor();
  });

  it("cancels a running task, and retries it", async () => {
    await ui.run(
      'await rrq_task_create_expr(() => (console.log("in"), gate("again")), { controller })',
    );
    await ui.line("again", "RUNNING").click();
    await ui.part("Log", "in");
    await ui.panel.getByTitle("Cancel Task").first().click();
    await ui.dialog.getByRole("button", { name: "Stop" }).click();
    await ui.line("again", "CANCELLED").waitFor();
    writeFileSync(join(dir, "again"), "");
    await ui.command("byre:retry");
    await ui.line("again", "COMPLETE").waitFor();
  });

  it("says that Redis is down, without its password, and recovers by itself", async () => {
    const notice = ui.panel.getByRole("status").filter({ hasText: `127.0.0.1:${server.port}` });
    await server.stop();
    await notice.waitFor();
    expect(ui.frames.received.join()).not.toContain(new URL(server.url).password);
    server = await byre.rrq_redis_start({ root: dir });
    await notice.waitFor({ state: "detached" });
    await ui.run('await rrq_task_create_expr(() => "back", { controller })');
    await ui.line("back", "COMPLETE").waitFor();
  });

  it("stops the worker", async () => {
    await worker("IDLE").getByTitle("Stop").first().click();
    await worker("EXITED").waitFor();
  });
});

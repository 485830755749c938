import { once } from "node:events";
import { mkdirSync, writeFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { afterAll, afterEach, beforeAll, describe, expect, it } from "vitest";
import { needProgram, needPython } from "../support/needs.js";
import { tempDir } from "../support/temp.js";
import { stopRunners } from "../tasks/project.js";
import { GATE, LabPage } from "./lab-page.js";

const chromium = needProgram("chromium", "chromium-browser", "google-chrome");
const poll = (read) => expect.poll(read, { timeout: 60_000 });

/** A network between the browser and Lab, which can be cut. */
async function startRelay(port) {
  const sockets = new Set();
  const relay = { down: false, cut: () => sockets.forEach((socket) => socket.destroy()) };
  relay.server = createServer((client) => {
    if (relay.down) return client.destroy();
    const upstream = connect(port, "127.0.0.1");
    for (const socket of [client, upstream]) {
      sockets.add(socket.on("error", () => {}).on("close", () => sockets.delete(socket)));
    }
    client.pipe(upstream).pipe(client);
  }).listen(0, "127.0.0.1");
  await once(relay.server, "listening");
  return relay;
}

describe.skipIf(!chromium || !needPython())("the panel's states", () => {
  const dir = tempDir();
  let ui, relay;

  beforeAll(async () => {
    for (const project of ["flu", "other"]) mkdirSync(join(dir, project));
    ui = await LabPage.start(chromium, dir);
    relay = await startRelay(ui.lab.port);
    const url = new URL(ui.lab.url("", "states"));
    url.port = relay.server.address().port;
    await ui.visit(url.href);
  });
  afterEach(() => {
    expect(ui.errors.filter((error) => error.includes("/extensions/byre/"))).toEqual([]);
  });
  afterAll(async () => {
    await ui?.stop();
    relay?.cut();
    relay?.server.close();
    for (const project of ["flu", "other"]) await stopRunners(join(dir, project));
  });

  it("says that there is no kernel until a notebook opens", async () => {
    await ui.panel.getByText("No byre kernel. Open a byre notebook").waitFor();
    await ui.openNotebook("flu/flu.ipynb");
    await ui.panel.getByText("No tasks yet.").waitFor();
  });

  it("follows the active notebook", async () => {
    await ui.run(`${GATE}\nawait task_create_expr(() => gate("dawn"))`);
    await ui.line("dawn", "running").waitFor();
    await ui.openNotebook("other/other.ipynb");
    await ui.run('await task_create_expr(() => "elsewhere")');
    await poll(() => ui.lines.allInnerTexts()).toEqual([expect.stringContaining("elsewhere")]);
    await ui.page.getByRole("tab", { name: "flu.ipynb" }).click();
    await poll(() => ui.lines.allInnerTexts()).toEqual([expect.stringContaining("dawn")]);
  });

  it("reattaches after a restart, which the task outlives", async () => {
    await ui.page.evaluate(() =>
      window.jupyterapp.shell.currentWidget.sessionContext.restartKernel(),
    );
    await ui.state("live");
    expect(await ui.run('"gate" in globalThis')).toBe("false");
    await ui.line("dawn", "running").waitFor();
  });

  it("says that the connection is lost, and catches up when it returns", async () => {
    relay.down = true;
    relay.cut();
    await ui.panel.getByText("The connection to the kernel is lost.").waitFor();
    writeFileSync(join(dir, "flu", "dawn"), "");
    relay.down = false;
    await ui.line("dawn", "success").waitFor();
    await ui.state("live");
  });

  it("restores its layout and selection on reload", async () => {
    await ui.command("docmanager:save-all");
    const saved = ui.page.waitForResponse((response) => {
      const body = response.request().postData() ?? "";
      return response.url().includes("/workspaces/") && body.includes('"search":"dawn"');
    });
    await ui.line("dawn").click();
    await ui.panel.getByLabel("Search tasks").fill("dawn");
    await saved;
    await ui.page.reload();
    await ui.ready();
    await ui.details.locator(".byre-Detail-status", { hasText: "success" }).waitFor();
    expect(await ui.panel.getByLabel("Search tasks").inputValue()).toBe("dawn");
  });

  it("slows the feed while it is hidden", async () => {
    const pace = () => ui.frames.sent.findLast((frame) => frame.includes('"watch"'));
    await ui.command("application:toggle-right-area");
    await poll(pace).toContain('"visible":false');
    await ui.page.locator(".byre-Count").click();
    await poll(pace).toContain('"visible":true');
  });

  it("says when the kernel has been shut down, and recovers with a new one", async () => {
    await ui.page.evaluate(() => window.jupyterapp.shell.currentWidget.sessionContext.shutdown());
    await ui.panel.getByText("No byre kernel is running for flu.ipynb").waitFor();
    await ui.page.evaluate(async () => {
      await window.jupyterapp.shell.currentWidget.sessionContext.changeKernel({ name: "byre" });
    });
    await ui.line("dawn", "success").waitFor();
  });
});

import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { needProgram, needPublishedData, needPython } from "../support/needs.js";
import { tempDir } from "../support/temp.js";
import { stopRunners } from "../tasks/project.js";
import { LabPage } from "./lab-page.js";
import { takeTheTour } from "./tour.js";

const chromium = needProgram("chromium", "chromium-browser", "google-chrome");

async function tourWith(variables) {
  const dir = tempDir();
  const env = { ...process.env, BYRE_HOME: tempDir(), ...variables };
  const ui = await LabPage.start(chromium, dir, { env });
  onTestFinished(async () => {
    await ui.stop();
    await stopRunners(join(dir, "byre-vignettes"));
  });
  await ui.visit(ui.lab.address.href);
  return takeTheTour(ui);
}

describe.skipIf(!chromium || !needPython())("the tour that a first start opens", () => {
  it.skipIf(!needPublishedData())("runs the national model as a task", async () => {
    const text = await tourWith({});
    expect(text).toMatch(/WISCONSIN\W+6216/);
    expect(text).not.toContain("SYNTHETIC");
  });

  it("falls back on synthetic herds, and says so", async () => {
    expect(await tourWith({ BYRE_COWFLU_DATA: tempDir() })).toContain("USES SYNTHETIC HERDS");
  });
});

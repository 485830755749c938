import { join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { needProgram, needPython } from "../support/needs.js";
import { tempDir } from "../support/temp.js";
import { stopRunners } from "../tasks/project.js";
import { LabPage } from "./lab-page.js";
import { takeTheTour } from "./tour.js";

const chromium = needProgram("chromium", "chromium-browser", "google-chrome");

// The test of a fresh clone takes the same tour on the published data.
it.skipIf(!chromium || !needPython())(
  "the tour falls back on synthetic herds, and says so",
  async () => {
    const dir = tempDir();
    const env = { ...process.env, BYRE_HOME: tempDir(), BYRE_COWFLU_DATA: tempDir() };
    const ui = await LabPage.start(chromium, dir, { env });
    onTestFinished(async () => {
      await ui.stop();
      await stopRunners(join(dir, "byre-vignettes"));
    });
    await ui.visit(ui.lab.address.href);
    expect(await takeTheTour(ui)).toContain("USES SYNTHETIC HERDS");
  },
);

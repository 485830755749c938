import { execFileSync } from "node:child_process";
import { readFileSync, truncateSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import * as byre from "byre";
import which from "which";
import { ensureJupyter } from "#kernel/cli/python.js";
import { LabPage } from "../extension/lab-page.js";
import { removeTempDirs } from "../support/temp.js";
import { enterProject, leaveProjects } from "../tasks/project.js";
import { median, seconds } from "./measure.js";

const TASKS = 10_000;
const IDLE_SECONDS = 20;

/** The processor seconds so far of the kernel that serves the panel, and of the page's thread. */
async function processorSeconds(pid, devtools) {
  const ticks = readFileSync(`/proc/${pid}/stat`, "utf8").split(") ")[1].split(" ").slice(11, 13);
  const perSecond = Number(execFileSync("getconf", ["CLK_TCK"]));
  const { metrics } = await devtools.send("Performance.getMetrics");
  const page = metrics.find(({ name }) => name === "TaskDuration").value;
  return (Number(ticks[0]) + Number(ticks[1])) / perSecond + page;
}

export default async function* () {
  const chromium = which.sync("chromium", { nothrow: true });
  if (!chromium || process.platform !== "linux") {
    return yield { name: "The panel", peer: "Chromium on Linux", missing: true };
  }
  process.env.BYRE_PYTHON = (await ensureJupyter()).path;
  const store = await enterProject({ driver: "local" });
  const talkative = await byre.task_create_expr(() => console.log("talkative"));
  await byre.task_wait(talkative);
  truncateSync(store.tasks.path(talkative, "log"), 100e6);
  const many = { bundle_name: "many", driver: false };
  await byre.task_create_bulk_call(Math.sqrt, new Float64Array(TASKS), many);

  const ui = await LabPage.start(chromium, store.root);
  try {
    await ui.visit(ui.lab.url("", "bench"));
    await ui.openNotebook("bench.ipynb");
    const kernel = Number(await ui.run("process.ppid"));

    await ui.line("talkative").click();
    const tail = await seconds(() => ui.part("Log", "Earlier output is left out."));
    yield {
      name: "Panel: show the end of a 100 MB log",
      unit: "s",
      ours: tail,
      target: { atMost: 1 },
    };

    await ui.line("many").click();
    await ui.line("created").first().waitFor();
    yield {
      name: "Panel: lines in the page, of 10,000 listed",
      unit: "lines",
      ours: await ui.lines.count(),
    };

    const [delays, bytes] = [[], []];
    for (let change = 0; change < 9; change++) {
      await sleep(1000 + 130 * change);
      const seen = ui.frames.received.length;
      const id = await byre.task_create_expr(() => change, { driver: false });
      delays.push(
        await seconds(() =>
          ui.page.waitForFunction((id) => document.querySelector(`[data-id="${id}"]`), id),
        ),
      );
      bytes.push(ui.frames.received.slice(seen).join("").length);
    }
    const name = "Panel: a change among 10,000 tasks";
    yield {
      name: `${name}, slowest of 9`,
      unit: "s",
      ours: Math.max(...delays),
      target: { atMost: 1 },
    };
    yield { name: `${name}, sent`, unit: "kB", ours: median(bytes) / 1000 };

    const devtools = await ui.page.context().newCDPSession(ui.page);
    await devtools.send("Performance.enable");
    await sleep(15_000);
    const before = await processorSeconds(kernel, devtools);
    await sleep(1000 * IDLE_SECONDS);
    const ours = (100 * ((await processorSeconds(kernel, devtools)) - before)) / IDLE_SECONDS;
    yield {
      name: "Panel: idle with 10,000 tasks",
      unit: "% of a core",
      ours,
      target: { atMost: 1 },
    };
  } finally {
    await ui.stop();
    await leaveProjects();
    removeTempDirs();
  }
}

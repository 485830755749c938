import { appendFileSync, rmSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, describe, expect, it } from "vitest";
import * as byre from "byre";
import { openStatusFeed } from "#kernel/status/feed.js";
import { tempDir } from "../support/temp.js";
import { enterProject, leaveProjects, until } from "../tasks/project.js";

const feeds = [];

/** A panel's end of the feed, for a kernel that started in `directory`. */
function watch(directory) {
  const updates = [];
  const host = { directory, watchSources: () => () => {} };
  const feed = openStatusFeed(host, { send: (update) => updates.push(update) });
  feeds.push(feed);
  const all = (type, key) => updates.filter((u) => u.type === type).flatMap((u) => u[key]);
  let serial = 0;
  return {
    feed,
    updates,
    changed: () => all("tasks", "changed"),
    removed: () => all("tasks", "removed"),
    sources: () => updates.findLast(({ type }) => type === "sources")?.sources,
    ask(method, params) {
      const asked = ++serial;
      feed.receive({ serial: asked, method, params });
      return until(() => updates.find((update) => update.serial === asked));
    },
  };
}

afterEach(async () => {
  for (const feed of feeds.splice(0)) feed.close();
  await leaveProjects();
});

describe("the panel's feed", () => {
  it("sends every task once, in pages, and then only what changes", async () => {
    const { root } = await enterProject();
    await byre.task_create_bulk_call(Math.sqrt, new Float64Array(2500), { bundle_name: "roots" });
    const panel = watch(root);
    await until(panel.sources);
    expect(panel.changed().filter(({ bundle }) => bundle === "roots")).toHaveLength(2500);
    expect(panel.updates.map(({ type }) => type)).toEqual(["tasks", "tasks", "sources"]);

    panel.updates.length = 0;
    const id = await byre.task_create_expr(() => 1);
    await until(() => panel.changed().length);
    expect(panel.changed()).toMatchObject([{ id, status: "created", phase: "waiting" }]);
    await byre.hipercow_purge({ task_ids: [id] });
    await until(() => panel.removed().length);
    expect(panel.removed()).toEqual([{ source: root, id }]);
    expect(panel.changed()).toHaveLength(1);
  });

  it("sends only the last lines of a 100 MB log", async () => {
    const store = await enterProject({ driver: "local" });
    const id = await byre.task_create_expr(() => console.log("first"));
    await byre.task_wait(id);
    const log = store.tasks.path(id, "log");
    truncateSync(log, 100e6);
    appendFileSync(log, "\nlast but one\nlast\n");
    const panel = watch(store.root);
    const { result } = await panel.ask("log", { source: store.root, id });
    expect(result).toEqual({ text: "last but one\nlast\n", truncated: true });
  });

  it("finds a root that is made later, and forgets the tasks of one that is deleted", async () => {
    const dir = tempDir();
    const panel = watch(dir);
    expect(await until(panel.sources)).toEqual([]);
    await enterProject({}, dir);
    const id = await byre.task_create_expr(() => 1);
    await until(() => panel.changed().length);
    rmSync(join(dir, ".byre"), { recursive: true });
    await until(() => panel.removed().length);
    expect(panel.removed()).toEqual([{ source: dir, id }]);
  });

  it("says why a root cannot be read", async () => {
    const { root } = await enterProject();
    const header = join(root, ".byre", "store.json");
    writeFileSync(header, "{");
    const [source] = await until(watch(root).sources);
    expect(source.problem).toContain("store.json");
    rmSync(join(root, ".byre"), { recursive: true });
  });

  it("answers a request that it cannot serve with the reason, and goes on", async () => {
    const { root } = await enterProject();
    const panel = watch(root);
    for (const junk of [null, 7, {}, { serial: "1" }]) panel.feed.receive(junk);
    const reason = async (method, params) => (await panel.ask(method, params)).error;
    expect(await reason("dance", {})).toContain("'dance'");
    expect(await reason("log", { source: "elsewhere", id: "x" })).toContain("'elsewhere'");
    expect(await reason("log", { source: root, id: "../../notes" })).toContain("../../notes");
    expect(await reason("spawn", { source: root, n: 1 })).toContain("not a queue");
    expect(await panel.ask("open", { root: "." })).toMatchObject({ result: root });
  });
});

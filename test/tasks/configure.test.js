import { existsSync } from "node:fs";
import { afterEach, describe, expect, test, vi } from "vitest";
import { hipercow_cluster_info, hipercow_configuration, hipercow_configure } from "byre";
import { hipercow_driver, hipercow_example_helper, hipercow_hello, hipercow_provision } from "byre";
import { hipercow_unconfigure, task_cancel, task_create_bulk_call, task_create_expr } from "byre";
import { task_info, task_list, task_result, task_status, task_submit, with_dir } from "byre";
import { with_envvar } from "byre";
import { IDLE_DRIVER, enterProject, inNewProcess, leaveProjects, write } from "./project.js";

afterEach(async () => {
  vi.restoreAllMocks();
  await leaveProjects();
});

const stub = (name, members) =>
  hipercow_driver({
    name,
    submit() {},
    status: (ids) => ids.map(() => "submitted"),
    cancel() {},
    ...members,
  });

describe("choosing a driver", () => {
  const THROWS = "throws";
  test.each([
    [null, [null, "one", THROWS]],
    [true, [THROWS, "one", THROWS]],
    [false, [null, null, null]],
    ["one", [THROWS, "one", "one"]],
    ["three", [THROWS, THROWS, THROWS]],
  ])("%s, with none, one and two configured", async (driver, expected) => {
    await enterProject();
    const seen = [];
    for (const next of ["one", "two", null]) {
      const id = await task_create_expr(() => 1, { driver }).catch(() => null);
      seen.push(id ? (await task_info(id)).driver : THROWS);
      if (next) await hipercow_configure(stub(next));
    }
    expect(seen).toEqual(expected);
    expect(await task_list()).toHaveLength(expected.filter((each) => each !== THROWS).length);
  });

  test("some work cannot do without one", async () => {
    await enterProject();
    const id = await task_create_expr(() => 1);
    const needs = [hipercow_hello, hipercow_cluster_info, hipercow_provision];
    for (const work of [...needs, (options) => task_submit(id, options)]) {
      await expect(work()).rejects.toThrow("No driver is configured");
      await expect(work({ driver: false })).rejects.toThrow("'driver'");
    }
  });

  test("HIPERCOW_NO_DRIVERS leaves only the store's word", async () => {
    await enterProject({ driver: stub("forgetful", { status: (ids) => ids.map(() => null) }) });
    const id = await task_create_expr(() => 1);
    await with_envvar({ HIPERCOW_NO_DRIVERS: "1" }, async () => {
      expect(await task_status(id)).toBe("submitted");
      await expect(task_create_expr(() => 1)).rejects.toThrow("HIPERCOW_NO_DRIVERS");
    });
    expect(await task_result(id)).toMatchObject({ reason: "lost" });
  });
});

describe("configuration", () => {
  test("it is new, unchanged or updated, and belongs to a host", async () => {
    await enterProject();
    const changes = [];
    for (const cores of [1, 1, 2]) changes.push(await hipercow_configure("local", { cores }));
    expect(changes).toEqual(["new", "unchanged", "updated"]);
    expect((await hipercow_cluster_info()).resources.max_cores).toBe(2);
    const drivers = () => hipercow_configuration({ show: false }).drivers;
    expect(drivers()).toEqual({ local: { cores: 2 } });
    expect(with_envvar({ BYRE_HOST: "../elsewhere" }, drivers)).toEqual({});
    await expect(hipercow_configure("local", { core: 1 })).rejects.toThrow("'cores'");
    expect([hipercow_unconfigure("local"), hipercow_unconfigure("local")]).toEqual([true, false]);
  });

  test("a site's driver is configured from the root, and serves a later process", async () => {
    const { root } = await enterProject();
    write("sub/file", "");
    const driver = stub("site", {
      configure: ({ url }) => ({ url, dir: process.cwd() }),
      status: (ids, { dir }) => ids.map(() => ({ status: "failure", message: dir })),
    });
    await with_dir("sub", () => hipercow_configure(driver, { url: "redis://me:pw@host" }));
    const { site } = hipercow_configuration({ show: false }).drivers;
    expect(site).toEqual({ url: "redis://me:********@host", dir: root });
    const id = await task_create_expr(() => 1);
    expect(await inNewProcess(`console.log((await byre.task_result("${id}")).message)`)).toBe(root);
  });

  test("a driver's definition is checked", () => {
    expect(() => stub("local")).toThrow("built-in");
    expect(() => stub("a", { submit: undefined })).toThrow("'submit'");
    expect(() => stub("a", { stats() {} })).toThrow("'status'");
  });
});

describe("what a driver says", () => {
  test("statuses come in one call; failure repairs the store, and running changes nothing", async () => {
    const calls = [];
    const reports = ["running", "failure", "cancelled"];
    const status = (ids) => (calls.push(ids), reports.slice(0, ids.length));
    const store = await enterProject({ driver: stub("talker", { status }) });
    const { ids } = await task_create_bulk_call(String, reports);
    expect(await task_status(ids)).toEqual(reports);
    expect(calls).toEqual([ids]);
    expect(ids.map((id) => store.tasks.status(id))).toEqual(["submitted", "failure", "cancelled"]);
  });

  test("task_info asks about one task", async () => {
    const time_started = new Date(5000);
    await enterProject({
      driver: stub("sure", { info: () => ({ status: "failure", time_started }) }),
    });
    const info = await task_info(await task_create_expr(() => 1));
    expect(info).toMatchObject({ status: "failure", times: { started: time_started } });
  });

  test("one that cannot be reached gives a warning, and fails no task", async () => {
    const down = () => Promise.reject(new Error("no route"));
    await enterProject({ driver: stub("down", { status: down, info: down, cancel: down }) });
    const warn = vi.spyOn(console, "warn").mockImplementation(() => {});
    const id = await task_create_expr(() => 1);
    expect(await task_status(id)).toBe("submitted");
    expect((await task_info(id)).status).toBe("submitted");
    expect(warn.mock.calls).toEqual([[expect.stringContaining("no route")]]);
    expect(await task_cancel(id)).toBe(true);
  });

  test("tasks that it refuses stay created, and the rest stay submitted", async () => {
    let left = 1;
    const submit = () => (left-- > 0 ? null : Promise.reject(new Error("quota")));
    await enterProject({ driver: stub("picky", { submit }) });
    await expect(task_create_bulk_call(String, [1, 2, 3])).rejects.toThrow(/quota.*task_submit/s);
    const statuses = await task_status(await task_list());
    expect(statuses.sort()).toEqual(["created", "created", "submitted"]);
  });
});

test("the example helper makes a throwaway cluster, which says hello", async () => {
  await enterProject(IDLE_DRIVER);
  await expect(hipercow_hello({ timeout: 0 })).rejects.toThrow("Timed out");
  const home = process.cwd();
  const cleanUp = await hipercow_example_helper();
  const dir = process.cwd();
  try {
    const print = vi.spyOn(process.stdout, "write").mockReturnValue(true);
    expect(await hipercow_hello()).toBe("Moo");
    expect(print.mock.calls.join()).toContain(`Moo from Node ${process.version}`);
  } finally {
    await cleanUp();
  }
  expect([process.cwd(), existsSync(dir)]).toEqual([home, false]);
});

import { afterEach, expect, test } from "vitest";
import { hipercow_resources, hipercow_resources_validate } from "byre";
import { task_create_expr, task_info, task_submit } from "byre";
import { resolveHold } from "#lib/tasks/setup/times.js";
import { IDLE_DRIVER, enterProject, leaveProjects } from "./project.js";

afterEach(leaveProjects);

test.each([
  ["cores", Infinity, Infinity],
  ["max_runtime", 90, 90],
  ["max_runtime", "90", 90],
  ["max_runtime", "11D33H22M", 17_842 * 60],
  ["max_runtime", "3h0m", 10_800],
  ["hold_until", "2h", 7200],
  ["hold_until", "weekend", "weekend"],
  ["hold_until", "2999-03-01", new Date(2999, 2, 1)],
  ["hold_until", "2999-03-01 14:30", new Date(2999, 2, 1, 14, 30)],
  ["memory_per_node", 8, 8],
  ["memory_per_node", "64G", 64],
  ["memory_per_process", "1T", 1000],
  ["requested_nodes", [" a", "a ", "b"], ["a", "b"]],
  ["priority", "low", "low"],
  ["queue", " fast ", "fast"],
])("%s takes %j", (name, value, expected) => {
  const resources = hipercow_resources({ [name]: value });
  expect(resources[name]).toEqual(expected);
  expect(hipercow_resources(resources)).toEqual(resources);
});

test.each(
  Object.entries({
    cores: [0, 1.5, NaN, "2", -Infinity],
    exclusive: [1],
    max_runtime: [0, "0", "0h", 1.5, -1, "1h 30m", "30m1h", "1.5h", "", NaN, Infinity],
    hold_until: [new Date(0), new Date(NaN), "2001-01-01", "2999-04-31", "tomorrow", 0],
    memory_per_node: [0, "10M", "8GB", "8g", 0.5, -1],
    requested_nodes: [[""], 3],
    priority: ["high"],
    queue: [" ", ["a", "b"]],
  }),
)("%s refuses what it cannot mean", (name, values) => {
  for (const value of values) {
    expect(() => hipercow_resources({ [name]: value }), String(value)).toThrow(`'${name}'`);
  }
});

// 1 January 2025 is a Wednesday.
const at = (day, hour = 0, minute = 0) => new Date(2025, 0, day, hour, minute);

test.each([
  ["tonight", at(1, 2, 59), null],
  ["tonight", at(1, 3), at(1, 19)],
  ["tonight", at(1, 20), null],
  ["midnight", at(1, 2, 59), null],
  ["midnight", at(1, 3), at(2)],
  ["weekend", at(1, 12), at(4)],
  ["weekend", at(4, 1), null],
  ["weekend", at(5, 21), null],
  ["weekend", at(6), at(11)],
])("%s at %s", (keyword, now, expected) => {
  expect(resolveHold(keyword, now)).toEqual(expected);
});

test("resources are checked against the driver, if there is one", async () => {
  await enterProject(IDLE_DRIVER);
  const validate = hipercow_resources_validate;
  expect((await validate(null)).queue).toBe("alltasks");
  const fitted = await validate({ cores: Infinity, queue: "BigMem", requested_nodes: "NODE-1" });
  expect(fitted).toMatchObject({ queue: "bigmem", requested_nodes: ["node-1"] });
  const beyond = {
    cores: 5,
    memory_per_node: 5,
    memory_per_process: 5,
    queue: "slow",
    requested_nodes: "x",
  };
  for (const [name, value] of Object.entries(beyond)) {
    const resources = { [name]: value };
    await expect(validate(resources)).rejects.toThrow(`'${name}'`);
    await expect(task_create_expr(() => 1, { resources })).rejects.toThrow(`'${name}'`);
    const unchecked = await task_create_expr(() => 1, { resources, driver: false });
    await expect(task_submit(unchecked)).rejects.toThrow(`'${name}'`);
  }
});

test("a hold counts from submission", async () => {
  await enterProject(IDLE_DRIVER);
  const id = await task_create_expr(() => 1, { resources: { hold_until: "1h" }, driver: false });
  expect((await task_info(id)).resources.hold_until).toBe(3600);
  const before = Date.now();
  await task_submit(id);
  expect((await task_info(id)).resources.hold_until - before).toBeGreaterThanOrEqual(3_599_999);
});

import { cpSync } from "node:fs";
import { join } from "node:path";
import { afterEach, expect, test, vi } from "vitest";
import { hipercow_bundle_load, hipercow_bundle_result, hipercow_bundle_wait } from "byre";
import { hipercow_configure, hipercow_provision_list, task_info, task_list } from "byre";
import { task_result, task_status } from "byre";
import { tempDir } from "../support/temp.js";
import { enterProject, leaveProjects, resultOf, write } from "./project.js";

afterEach(async () => {
  await leaveProjects();
  vi.unstubAllEnvs();
});

test("a store in format 1 opens whole, and its queue still runs", async () => {
  const dir = tempDir();
  cpSync(join(import.meta.dirname, "fixtures", "format-1"), join(dir, ".byre"), {
    recursive: true,
  });
  vi.stubEnv("BYRE_HOST", "laptop");
  await enterProject({}, dir);
  write("model.js", "export const scale = 10;\n");
  const idOf = (name) => hipercow_bundle_load(name).ids[0];
  const infos = await Promise.all(
    (await task_list()).map((id) => task_info(id, { follow: false })),
  );
  expect(
    infos
      .map(({ status }) => status)
      .sort()
      .join(" "),
  ).toBe("cancelled created failure submitted submitted submitted success");
  const value = new Map(Object.entries({ herds: 4200, day: new Date(0) }));
  expect(await task_result(idOf("retried"), { follow: false })).toEqual(value);
  expect(await task_info(idOf("retried"), { follow: false })).toMatchObject({
    seed: 7,
    driver: "example",
    host: "laptop",
    resources: { cores: 2, max_runtime: 3600, queue: "alltasks" },
    progress: { done: 1, total: 2, message: "half" },
    data: { envvars: [{ name: "MODE", value: "fast", secret: false }] },
  });
  expect(await task_result(idOf("failed"))).toEqual(new RangeError("too far"));
  expect(await task_status(idOf("cancelled"))).toBe("cancelled");
  expect((await hipercow_provision_list()).array("method")).toEqual(["auto"]);
  expect(await resultOf(idOf("script"))).toBeNull();

  await hipercow_configure("example");
  expect(await hipercow_bundle_wait("bulk")).toBe(true);
  expect(await hipercow_bundle_result("bulk")).toEqual([10, 20]);
  expect(await task_result(idOf("retried"))).toEqual(value);
});

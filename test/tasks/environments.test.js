/* global double, SCALE, basename */
import { rmSync } from "node:fs";
import { afterEach, beforeEach, describe, expect, test } from "vitest";
import { hipercow_configure, hipercow_environment_create, hipercow_environment_delete } from "byre";
import { hipercow_environment_exists, hipercow_environment_list } from "byre";
import { hipercow_environment_show, hipercow_parallel, hipercow_parallel_get_cores } from "byre";
import { hipercow_parallel_map, hipercow_parallel_set_cores, runif, task_create_expr } from "byre";
import { hipercow_parallel_load_environment } from "byre";
import { task_log_value, task_result, task_wait, with_options, with_seed } from "byre";
import { enterProject, isRunning, leaveProjects, resultOf, write } from "./project.js";

beforeEach(() => enterProject());
afterEach(leaveProjects);

const create = hipercow_environment_create;

describe("environments", () => {
  test("default and empty always exist; others are replaced, never merged", async () => {
    await create({ name: "a", packages: "node:path" });
    await create({ name: "a", sources: write("a.js", "") });
    expect(hipercow_environment_list()).toEqual(["default", "empty", "a"]);
    expect(hipercow_environment_show("a")).toMatchObject({ packages: [], sources: ["a.js"] });
    await create({ name: "a", sources: "a.js", overwrite: false });
    await expect(create({ name: "a", overwrite: false })).rejects.toThrow("overwrite: true");
    await create({ packages: "node:path", overwrite: false });
    for (const name of ["a", "a", "default"]) hipercow_environment_delete(name);
    expect([hipercow_environment_exists("a"), hipercow_environment_exists()]).toEqual([
      false,
      true,
    ]);
    expect(() => hipercow_environment_show("a")).toThrow("There is no environment");
  });

  test("one can be loaded into this process", async () => {
    await create({ name: "a", sources: write("a.js", "export const N_HERDS = 3;") });
    expect(globalThis.N_HERDS).toBeUndefined();
    await hipercow_parallel_load_environment("a");
    expect(globalThis.N_HERDS).toBe(3);
  });

  test("a reserved name, a missing source and one that installs are refused", async () => {
    await expect(create({ name: "empty" })).rejects.toThrow("reserved");
    await expect(create({ sources: "absent.js" })).rejects.toThrow("absent.js");
    const sources = write("setup.js", 'execSync("npm install left-pad")');
    await expect(create({ sources })).rejects.toThrow("hipercow_provision");
    await create({ sources, check: false });
  });

  test("a task sees packages and then sources as they are when it runs", async () => {
    write("a.ts", "export const SCALE: number = 2;");
    write("b.js", "function double(x) { return x * SCALE; }");
    await create({ packages: "node:path", sources: ["a.ts", "b.js"] });
    const id = await task_create_expr(() => [double(4), basename("a/b")]);
    write("a.ts", "export const SCALE: number = 30;");
    expect(await resultOf(id)).toEqual([120, "b"]);
    expect(typeof SCALE).toBe("undefined");
  });

  test("globals stay behind, and can be checked against the sources", async () => {
    await create({ sources: write("a.js", "const rate = 1; const other = 2;"), globals: true });
    expect(hipercow_environment_show().globals).toEqual(["rate", "other"]);
    let rate = 5;
    expect(await resultOf(task_create_expr(() => rate))).toBe(1);
    const validated = () =>
      resultOf(
        with_options({ "hipercow.validate_globals": true }, () => task_create_expr(() => rate)),
      );
    expect((await validated()).message).toMatch(/other values.*rate/);
    rate = 1;
    expect(await validated()).toBe(1);
  });

  test("a task whose packages or sources will not load fails with the cause", async () => {
    await create({ name: "package", packages: "not-installed" });
    await create({ name: "throws", sources: write("throws.js", 'throw new Error("bad data")') });
    await create({ name: "syntax", sources: write("syntax.ts", "export const = ;") });
    await create({ name: "hangs", sources: write("hangs.js", "await new Promise(() => {})") });
    await create({ name: "gone", sources: write("gone.js", "") });
    rmSync("gone.js");
    await hipercow_configure("local");
    const causes = {
      package: "package 'not-installed'",
      throws: "source 'throws.js': bad data",
      syntax: "source 'syntax.ts'",
      hangs: "never settles",
      gone: "source 'gone.js'",
    };
    await Promise.all(
      Object.entries(causes).map(async ([environment, cause]) => {
        const id = await task_create_expr(() => 1, { environment });
        expect(await task_wait(id)).toBe(false);
        expect((await task_result(id)).message).toContain(cause);
      }),
    );
  });
});

describe("parallel tasks", () => {
  test("what cannot work is refused at creation", async () => {
    const make = (parallel, cores) => task_create_expr(() => 1, { parallel, resources: { cores } });
    expect(() => hipercow_parallel({ cores_per_process: 2 })).toThrow("no method");
    expect(() => hipercow_parallel({ method: "fork" })).toThrow("'method'");
    await expect(make({ method: "future" }, 1)).rejects.toThrow("above 1");
    await expect(make({ method: "future", cores_per_process: 3 }, 2)).rejects.toThrow("at least");
    await expect(make({ method: "future", environment: "x" }, 2)).rejects.toThrow("'x'");
  });

  test("cores can be read and set", () => {
    expect(hipercow_parallel_get_cores()).toBeNull();
    const handle = hipercow_parallel_set_cores(3);
    expect([hipercow_parallel_get_cores(), process.env.OMP_NUM_THREADS]).toEqual([3, "3"]);
    handle[Symbol.dispose]();
    expect(hipercow_parallel_get_cores()).toBeNull();
    expect(() => hipercow_parallel_set_cores(0)).toThrow("'cores'");
  });

  test("a pool shares the cores, loads its environment, draws as one process does, and stops", async () => {
    await create({ name: "pool", sources: write("a.js", 'const label = "pooled";') });
    await hipercow_configure("local", { cores: 5 });
    const draws = () => hipercow_parallel_map([1, 2, 3], (x) => x + runif(1)[0]);
    const id = await task_create_expr(
      async () => ({
        draws: await draws(),
        about: await hipercow_parallel_map([1, 2], () => {
          console.log(globalThis.label);
          return [hipercow_parallel_get_cores(), process.pid];
        }),
        error: await hipercow_parallel_map([1], () => [].no.such).catch((error) => error),
      }),
      {
        resources: { cores: 5 },
        parallel: { method: "parallel", cores_per_process: 2, environment: "pool" },
        seed: 1,
      },
    );
    await task_wait(id);
    const result = await task_result(id, { error: true });
    expect(result.draws).toEqual(await with_seed(1, draws));
    expect(result.about.map(([cores, pid]) => [cores, isRunning(pid)])).toEqual([
      [2, false],
      [2, false],
    ]);
    expect(result.error).toBeInstanceOf(TypeError);
    const log = ["A pool of 2 leaves 1 of the 5 cores unused.", "pooled", "pooled"];
    expect(await task_log_value(id)).toEqual(log);
  });
});

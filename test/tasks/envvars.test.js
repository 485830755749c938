import { statSync } from "node:fs";
import { join } from "node:path";
import { inspect } from "node:util";
import { afterEach, describe, expect, test } from "vitest";
import { display_symbol, hipercow_driver, hipercow_envvars, task_create_expr } from "byre";
import { task_info, task_list, task_result, task_retry, task_wait } from "byre";
import { with_envvar, with_options } from "byre";
import { RootSource } from "#kernel/status/root-source.js";
import { IDLE_DRIVER, enterProject, filesUnder, leaveProjects } from "./project.js";
import { ran, resultOf, write } from "./project.js";

afterEach(leaveProjects);

test("values become text, and a bare name is copied from this process", () => {
  const rows = with_envvar({ HERE: "x" }, () => hipercow_envvars([{ N: 1, B: true }, "HERE"]));
  expect(rows.map(({ name, value }) => `${name}=${value}`)).toEqual(["N=1", "B=true", "HERE=x"]);
  expect(() => hipercow_envvars("NOT_SET_ANYWHERE")).toThrow("it is not set");
  for (const A of [[1], {}, NaN, undefined, "a\0b"]) {
    expect(() => hipercow_envvars({ A })).toThrow("'A'");
  }
  expect(() => hipercow_envvars({ "A=B": 1 })).toThrow("no '='");
});

test("later layers win, move to the end, and can unset and set again", async () => {
  const default_envvars = { A: "driver", B: "driver", C: "driver", D: "driver", E: "driver" };
  const status = (ids) => ids.map(() => "submitted");
  const driver = hipercow_driver({ name: "d", submit() {}, status, cancel() {}, default_envvars });
  await enterProject({ driver });
  const defaults = [
    ...hipercow_envvars({ A: "hidden" }, { secret: true }),
    ...hipercow_envvars({ B: "option", C: null }),
  ];
  const id = await with_options({ "hipercow.default_envvars": defaults }, () =>
    task_create_expr(() => process.env.D, { envvars: { A: "task", C: "again", D: null } }),
  );
  expect((await task_info(id)).data.envvars.map(Object.values)).toEqual([
    ["E", "driver", false],
    ["B", "option", false],
    ["A", "task", false],
    ["C", "again", false],
  ]);
  expect(await with_envvar({ D: "inherited" }, () => resultOf(id))).toBe("inherited");
  expect([process.env.A, process.env.HIPERCOW_CORES]).toEqual([undefined, undefined]);
});

describe("secrets", () => {
  const TOKEN = `correct "horse"\n${"battery".repeat(100)}`;
  const envvars = hipercow_envvars({ TOKEN }, { secret: true });

  test("one is masked wherever it is shown, and a result that holds it is encrypted", async () => {
    const store = await enterProject(IDLE_DRIVER);
    const id = await ran(() => ({ token: process.env.TOKEN }), { envvars });
    expect(await task_result(id)).toEqual({ token: TOKEN });
    const info = await task_info(id);
    expect(info.data.envvars.map(({ name }) => name)).toEqual(["USER_KEY", "USER_PUBKEY", "TOKEN"]);
    expect(info.data.envvars[2].value).toBe("********");
    const panel = await new RootSource(store.root).detail(id);
    const shown = [info, info[display_symbol](), envvars[display_symbol](), panel];
    const texts = [inspect(envvars), JSON.stringify(shown), ...filesUnder(store.root).flat()];
    expect(texts.filter((text) => text.includes("battery"))).toEqual([]);
    if (process.platform !== "win32")
      expect(statSync(process.env.BYRE_KEY_FILE).mode & 0o77).toBe(0);
  });

  test("one needs a driver, and may not also be a local", async () => {
    await enterProject(IDLE_DRIVER);
    const driverless = task_create_expr(() => 1, { envvars, driver: false });
    await expect(driverless).rejects.toThrow("needs a driver");
    await expect(task_create_expr(() => TOKEN, { envvars })).rejects.toThrow("process.env.TOKEN");
    expect(await task_list()).toEqual([]);
  });

  test("a task whose key has gone fails, and says so", async () => {
    const { root } = await enterProject({ driver: "local" });
    const key = join(root, "own.key");
    const id = await with_envvar({ BYRE_KEY_FILE: key }, () =>
      task_create_expr(() => 1, { envvars }),
    );
    expect(await task_wait(id)).toBe(true);
    write(key, "");
    expect(await task_wait(await task_retry(id))).toBe(false);
    expect((await task_result(id)).message).toContain("Cannot decrypt the secret 'TOKEN'");
  });
});

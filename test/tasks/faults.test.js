import { chmodSync, existsSync, readFileSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { afterEach, describe, expect, test, vi } from "vitest";
import {
  StoreError,
  hipercow_bundle_create,
  hipercow_bundle_list,
  hipercow_bundle_load,
} from "byre";
import { hipercow_environment_create, hipercow_init, hipercow_purge } from "byre";
import { task_create_bulk_call, task_create_expr, task_create_script, task_info } from "byre";
import { task_list, task_log_value, task_result, task_status, task_submit, task_wait } from "byre";
import { hipercow_configure, with_dir } from "byre";
import "./faults/small-disk.js";
import { IDLE_DRIVER, enterProject, filesUnder, inNewProcess, leaveProjects } from "./project.js";
import { ran, resultOf, until, write } from "./project.js";

afterEach(async () => {
  vi.unstubAllEnvs();
  vi.restoreAllMocks();
  await leaveProjects();
});

const silenceWarnings = () => vi.spyOn(console, "warn").mockImplementation(() => {});

describe("a full disk", () => {
  const shrink = (disk) => write("disk.json", JSON.stringify(disk));
  const enterSmallProject = () => {
    vi.stubEnv("NODE_OPTIONS", `--import=${import.meta.resolve("./faults/small-disk.js")}`);
    return enterProject({ driver: "local", cores: 1 });
  };

  test("wherever it stops a bulk, it says so and leaves no part of one, live task or litter", async () => {
    const store = await enterProject(IDLE_DRIVER);
    const earlier = await ran(() => "safe");
    for (let files = 0; ; files++) {
      shrink({ files });
      const error = await task_create_bulk_call(String, [1, 2, 3]).catch((error) => error);
      rmSync("disk.json");
      if (!(error instanceof Error)) break;
      expect(error.message).toContain("the disk is full");
      expect(await task_list({ with_status: "submitted" })).toEqual([]);
      expect(((await task_list()).length - 1) % 3).toBe(0);
      expect(filesUnder(store.dir).filter(([path]) => path.includes(".tmp"))).toEqual([]);
    }
    expect(await task_result(earlier)).toBe("safe");
  });

  test("a result that does not fit fails its own task alone", async () => {
    await enterSmallProject();
    shrink({ largest: 10_000 });
    const { ids } = await task_create_bulk_call((n) => new Uint8Array(n), [20_000, 2]);
    expect([await task_wait(ids[0]), await task_wait(ids[1])]).toEqual([false, true]);
    expect((await task_result(ids[0])).message).toMatch(/could not be saved.*the disk is full/);
  });

  test("with no room even for that, tasks keep their results until there is", async () => {
    await enterSmallProject();
    const first = await task_create_expr(async () => {
      while (!existsSync("disk.json")) await new Promise((resolve) => setTimeout(resolve, 20));
      return "hours of work";
    });
    const second = await task_create_expr(() => 2);
    await task_wait(first, { for_start: true });
    shrink({ files: 0 });
    await until(() => readdirSync(".").some((name) => name.includes("refused")));
    const warn = silenceWarnings();
    expect(await task_status([first, second])).toEqual(["running", "submitted"]);
    expect(warn).toHaveBeenCalledWith(expect.stringContaining("is full"));
    rmSync("disk.json");
    expect(await task_wait(second)).toBe(true);
    expect(await task_result(first)).toBe("hours of work");
  });
});

test.skipIf(process.platform === "win32")(
  "a read-only root can be read, and refuses changes clearly",
  async () => {
    const store = await enterProject(IDLE_DRIVER);
    const [done, live] = [await ran(() => "kept"), await task_create_expr(() => 1)];
    const folders = readdirSync(store.root, { recursive: true, withFileTypes: true })
      .filter((entry) => entry.isDirectory())
      .map((entry) => join(entry.parentPath, entry.name));
    const permit = (mode) => [store.root, ...folders].forEach((dir) => chmodSync(dir, mode));
    // Permissions do not bind the superuser, who therefore steps down once the code is loaded.
    const code = `
    const root = process.cwd();
    const cleanUp = await byre.hipercow_example_helper({ runner: false });
    await byre.task_create_expr(() => 1);
    await cleanUp();
    if (process.getuid() === 0) process.setuid(65534);
    const attempts = [
      () => byre.task_result("${done}"),
      () => byre.task_status("${live}"),
      () => byre.task_create_expr(() => 2),
      () => byre.task_cancel("${live}"),
      () => byre.task_retry("${done}"),
      () => byre.hipercow_purge({ task_ids: "${done}" }),
      () => byre.hipercow_init(root + "/new"),
    ];
    for (const attempt of attempts) console.log(await attempt().catch(String));`;
    const before = filesUnder(store.root);
    permit(0o555);
    const lines = (await inNewProcess(code).finally(() => permit(0o755))).split("\n");
    const refusal = expect.stringMatching(/^StoreError: Cannot write .*read-only/);
    expect(lines).toEqual(["kept", "submitted", ...Array(5).fill(refusal)]);
    expect(filesUnder(store.root)).toEqual(before);
  },
);

describe("a corrupt record", () => {
  const DAMAGE = ["", '{"format":1,"id":', "null", "[]", '{"format":1}', "\0\0\0\0"];

  test.each(["task", "start", "outcome", "retry"])(
    "in a .%s file is named, and can be purged",
    async (part) => {
      const store = await enterProject(IDLE_DRIVER);
      const good = await ran();
      const warn = silenceWarnings();
      for (const damage of DAMAGE) {
        const bad = await ran();
        const path = write(store.tasks.path(bad, part), damage);
        await expect(task_info(bad)).rejects.toThrow(`'${path}' is corrupt`);
        expect(await task_list({ with_status: "success" })).toContain(good);
        expect(await hipercow_purge({ task_ids: bad })).toEqual([bad]);
      }
      expect(await task_result(good)).toBe(1);
      expect(warn.mock.calls.length > 0).toBe(part === "outcome" || part === "retry");
    },
  );

  test("in a result, a value or a bundle spoils nothing else", async () => {
    const store = await enterProject(IDLE_DRIVER);
    const cut = await ran(() => new Float64Array(100));
    const path = store.tasks.path(cut, "result");
    write(path, readFileSync(path).subarray(0, 500));
    await expect(task_result(cut)).rejects.toThrow(StoreError);
    const changed = await task_create_expr(() => "changed");
    write(store.values.path(store.definition(store.tasks.record(changed).definition).code), "x");
    expect((await resultOf(changed)).message).toContain("do not match its hash");
    for (const name of ["good", "bad"]) hipercow_bundle_create(cut, { name });
    write(".byre/bundles/bad.json", "{");
    expect(() => hipercow_bundle_load("bad")).toThrow("corrupt");
    expect(hipercow_bundle_list().array("name")).toEqual(["good"]);
    expect(await task_list({ in_bundle: "g*" })).toEqual([cut]);
  });

  test("in the queue does not stop the tasks around it", async () => {
    const store = await enterProject(IDLE_DRIVER);
    const { ids } = await task_create_bulk_call(String, [1, 2, 3, 4]);
    write(store.tasks.path(ids[0], "task"), "{");
    write(store.tasks.path(ids[1], "start"), "{");
    write(store.tasks.path(ids[2], "task"), '{"format":2}');
    await hipercow_configure("example");
    expect(await task_wait(ids[3])).toBe(true);
    for (const id of ids.slice(0, 3)) {
      const { error } = await until(() => store.tasks.outcome(id));
      expect(error.message).toMatch(/corrupt|newer byre/);
    }
  });
});

test("a newer format is refused, and left as it is", async () => {
  const store = await enterProject();
  const [future, present] = [await task_create_expr(() => 1), await ran()];
  const age = (path) => write(path, readFileSync(path, "utf8").replace('"format":1', '"format":2'));
  age(store.tasks.path(future, "task"));
  await expect(task_status(future)).rejects.toThrow(/newer byre.*Upgrade/);
  expect(await task_result(present)).toBe(1);
  age(".byre/store.json");
  const before = filesUnder(store.root);
  for (const work of [task_list, hipercow_init, () => task_create_expr(() => 1)]) {
    await expect(work()).rejects.toThrow(/newer byre.*Upgrade/);
  }
  expect(filesUnder(store.root)).toEqual(before);
  rmSync(".byre/store.json");
});

test.skipIf(process.platform === "win32")(
  "awkward text stays text, or is refused as a name",
  async () => {
    const text = `it's "$(touch pwned)" \`touch pwned\`\n#?%41 *`;
    const store = await enterProject({ driver: "local" });
    for (const name of [text, "../up", "..", "a/b", ""]) {
      await expect(hipercow_environment_create({ name })).rejects.toThrow("'name'");
      await expect(task_create_bulk_call(String, [1], { bundle_name: name })).rejects.toThrow(
        "'bundle_name'",
      );
      await expect(task_submit(name)).rejects.toThrow("'id'");
    }
    await hipercow_environment_create({ sources: write(`${text}.js`, "export const loaded = 1") });
    write(
      `${text}/${text}.js`,
      "console.log(JSON.stringify([loaded, process.cwd(), process.env[process.env.NAME]]))",
    );
    const envvars = { [text]: `../${text}`, NAME: text };
    const id = await with_dir(text, () =>
      task_create_script(`${text}.js`, { echo: false, envvars }),
    );
    await task_wait(id);
    expect(await task_log_value(id)).toEqual([
      JSON.stringify([1, join(store.root, text), `../${text}`]),
    ]);
    expect(filesUnder(store.root).filter(([path]) => path.endsWith("pwned"))).toEqual([]);
  },
);

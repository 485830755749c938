import { existsSync, mkdirSync, readFileSync, rmSync } from "node:fs";
import { createServer } from "node:net";
import { basename, join } from "node:path";
import * as aq from "arquero";
import { afterEach, beforeEach, describe, expect, test } from "vitest";
import { display_symbol, hipercow_bundle_load, hipercow_bundle_result, hipercow_init } from "byre";
import { runif, task_create_bulk_call, task_create_bulk_expr, task_create_call } from "byre";
import { task_create_explicit, task_create_expr, task_create_script, task_eval } from "byre";
import { task_info, task_list, task_result, task_retry, task_status, task_wait } from "byre";
import { with_dir, with_options } from "byre";
import { tempDir } from "../support/temp.js";
import { enterProject, filesUnder, leaveProjects, ran, resultOf } from "./project.js";
import { stopRunners, write } from "./project.js";

let store;
beforeEach(async () => {
  store = await enterProject();
});
afterEach(leaveProjects);

async function resultsOf(making) {
  const bundle = await making;
  for (const id of bundle.ids) await task_eval(id);
  return hipercow_bundle_result(bundle);
}

describe("roots", () => {
  test("hipercow_init is harmless twice, and refuses a file in its way", async () => {
    const id = await task_create_expr(() => 1);
    expect(await hipercow_init()).toEqual({ path: store.root });
    expect(await task_list()).toEqual([id]);
    write("other/.byre", "");
    await expect(hipercow_init("other")).rejects.toThrow("it is a file");
  });

  test("a driver that cannot be configured throws, and the root stays", async () => {
    await expect(hipercow_init("new", { driver: "locl" })).rejects.toThrow("Did you mean 'local'");
    expect(await task_list({ root: "new" })).toEqual([]);
    expect(existsSync("new/.byre")).toBe(true);
  });

  test("the nearest root above is found, and the working directory is restored", async () => {
    mkdirSync("a/b", { recursive: true });
    const id = await with_dir("a/b", () => task_create_expr(() => process.cwd()));
    expect(await resultOf(id)).toBe(join(store.root, "a", "b"));
    expect(process.cwd()).toBe(store.root);
    const lost = await with_dir("a/b", () => task_create_expr(() => 1));
    rmSync("a", { recursive: true });
    expect((await resultOf(lost)).message).toContain("has gone");
  });

  test("reading needs a root, and creating needs to be inside it", async () => {
    await with_dir(tempDir(), async () => {
      await expect(task_list()).rejects.toThrow("hipercow_init()");
      const root = store.root;
      await expect(task_create_expr(() => 1, { root })).rejects.toThrow("from inside its root");
    });
  });

  test("the first task in a bare folder makes a root, and runs on the local driver", async () => {
    const dir = tempDir();
    try {
      await with_dir(dir, async () => {
        const id = await task_create_expr(() => runif(2).length);
        expect(await task_wait(id)).toBe(true);
        expect(await task_result(id)).toBe(2);
        expect((await task_info(id)).driver).toBe("local");
      });
    } finally {
      await stopRunners(dir);
    }
  });
});

describe("expressions", () => {
  test("locals and helpers are copied as they are at the call", async () => {
    const d = { x: 2 };
    const twice = (n) => 2 * n;
    const making = task_create_expr(() => twice(d.x));
    d.x = 100;
    expect(await task_status(await making)).toBe("created");
    expect(await resultOf(making)).toBe(4);
  });

  test("a variable that is assigned from itself is copied, and one that is shadowed is not", async () => {
    let a = 1;
    expect(await resultOf(task_create_expr(() => (a = a + 1)))).toBe(2);
    const id = await task_create_expr(() => [5].map((a) => a));
    expect((await task_info(id)).data.locals).toEqual({});
  });

  test("what cannot run is refused, and leaves no task", async () => {
    const server = createServer();
    await expect(task_create_expr(42)).rejects.toThrow("Wrap the code as () =>");
    // eslint-disable-next-line no-undef
    await expect(task_create_expr(() => nowhere + 1)).rejects.toThrow("'nowhere'");
    await expect(task_create_expr(() => server.address())).rejects.toThrow("server");
    await expect(task_create_expr(() => 1, { resource: {} })).rejects.toThrow("'resources'");
    await expect(task_create_expr(() => 1, { seed: 0.5 })).rejects.toThrow("'seed'");
    const environment = "absent";
    await expect(task_create_call(Date.now, [], { environment })).rejects.toThrow("'absent'");
    const depends_on = "0".repeat(32);
    await expect(task_create_expr(() => 1, { depends_on })).rejects.toThrow("'depends_on'");
    expect(await task_list()).toEqual([]);
  });

  test("the size limit names every offender, and spares arguments", async () => {
    const [big, bigger, small] = [2e5, 3e5, 10].map((length) => new Float64Array(length));
    const expr = () => big.length + bigger.length + small.length;
    await expect(task_create_expr(expr)).rejects.toThrow(
      /'bigger' \(2.4 MB\), 'big' \(1.6 MB\)\..*hipercow.max_size_local/,
    );
    const limit = (bytes, code) => with_options({ "hipercow.max_size_local": bytes }, code);
    expect(await resultOf(limit(Infinity, () => task_create_expr(expr)))).toBe(500_010);
    await expect(limit(10, () => task_create_expr(() => small))).rejects.toThrow("'small'");
    expect(await resultOf(task_create_call((x) => x.length, [big]))).toBe(2e5);
  });

  test("an explicit task copies only what is exported", async () => {
    const [a, b] = [1, 2];
    expect(await resultOf(task_create_explicit(() => a + b, { export: ["a", "b"] }))).toBe(3);
    const partial = await resultOf(task_create_explicit(() => a + b, { export: "a" }));
    expect(partial).toBeInstanceOf(ReferenceError);
    const envir = { x: 9, unused: createServer() };
    expect(await resultOf(task_create_explicit("Math.sqrt(x)", { export: "x", envir }))).toBe(3);
    await expect(task_create_explicit("x", { export: "y", envir })).rejects.toThrow('"y"');
    await expect(task_create_explicit("1 +")).rejects.toThrow("one JavaScript expression");
  });

  test("a call takes an import by name, and any other function by value", async () => {
    expect(await resultOf(task_create_call(basename, ["a/b.txt", ".txt"]))).toBe("b");
    expect(await resultOf(task_create_call(() => "none", null))).toBe("none");
    await expect(task_create_call(Math.sqrt, 4)).rejects.toThrow("[value]");
  });

  test("a script runs from the working directory or its own, and gives null", async () => {
    write("sub/job.js", 'import fs from "node:fs"; fs.writeFileSync("out", process.cwd());');
    expect(await resultOf(task_create_script("sub/job.js", { echo: false }))).toBeNull();
    expect(readFileSync("out", "utf8")).toBe(store.root);
    await resultOf(task_create_script("sub/job.js", { echo: false, chdir: true }));
    expect(readFileSync("sub/out", "utf8")).toBe(join(store.root, "sub"));
    await expect(task_create_script("absent.js")).rejects.toThrow("a file that exists");
    const outside = write(join(tempDir(), "job.js"), "");
    await expect(task_create_script(outside)).rejects.toThrow("inside the root");
  });
});

describe("bulks", () => {
  test("columns hide the caller's variables, and a cell may be an array", async () => {
    const [a, scale] = [1000, 10];
    const data = aq.table({ a: [1, 2], list: [[1, 2], [new Date(0)]] });
    expect(await resultsOf(task_create_bulk_expr(({ list }) => [a * scale, list], data))).toEqual([
      [10, [1, 2]],
      [20, [new Date(0)]],
    ]);
  });

  test("a filtered, ordered table gives the rows that it shows, exactly", async () => {
    const data = aq.table({ x: [3, NaN, -0, 7] }).filter("d.x !== 7");
    expect(await resultsOf(task_create_bulk_expr((row) => row.x, data))).toEqual([3, NaN, -0]);
    const ordered = aq.table({ x: [2, 3, 1] }).orderby("x");
    expect(await resultsOf(task_create_bulk_call(({ x }) => x, ordered))).toEqual([1, 2, 3]);
  });

  test("a call gets each element and then the shared arguments", async () => {
    const making = task_create_bulk_call(Math.pow, Int8Array.of(2, 3), { args: [2] });
    expect(await resultsOf(making)).toEqual([4, 9]);
  });

  test("a name replaces the bundle that had it, and no data is refused", async () => {
    await task_create_bulk_call(String, [1], { bundle_name: "runs" });
    const { ids } = await task_create_bulk_call(String, [1, 2], { bundle_name: "runs" });
    expect(hipercow_bundle_load("runs").ids).toEqual(ids);
    await expect(task_create_bulk_call(String, [])).rejects.toThrow("at least one element");
    await expect(task_create_bulk_expr(String, aq.table({ a: [] }))).rejects.toThrow("one row");
    await expect(task_create_bulk_expr(String, [1])).rejects.toThrow("Arquero table");
    expect(await task_list()).toHaveLength(3);
  });

  test("a value that tasks share is stored once, across calls too", async () => {
    const shared = Float64Array.from({ length: 50_000 }, Math.random);
    await task_create_bulk_call((i) => shared[i], [...Array(50).keys()]);
    await task_create_expr(() => shared.length);
    const bytes = filesUnder(store.dir).reduce((sum, [, text]) => sum + text.length, 0);
    expect(bytes).toBeGreaterThan(shared.byteLength);
    expect(bytes).toBeLessThan(1.2 * shared.byteLength);
  });
});

describe("what a task records", () => {
  test("task_info has the expression, locals, environment, variables and times", async () => {
    const rate = 0.25;
    const info = await task_info(await ran(() => rate * 2, { envvars: { MODE: "<fast>" } }));
    expect(info).toMatchObject({ status: "success", driver: null, retry_chain: null });
    expect(info.data).toMatchObject({
      expression: "rate * 2",
      locals: { rate: "0.25" },
      environment: "default",
      envvars: [{ name: "MODE", value: "<fast>", secret: false }],
    });
    const { created, started, finished } = info.times;
    expect(created <= started && started <= finished).toBe(true);
    expect(info[display_symbol]()["text/html"]).toContain("MODE=&#60;fast&#62;");
  });

  test("each task has a seed, which its retry repeats", async () => {
    const draw = () => [runif(1)[0], Math.random()];
    const id = await ran(draw);
    const first = await task_result(id);
    expect(await resultOf(task_retry(id))).toEqual(first);
    expect(await task_result(await ran(draw))).not.toEqual(first);
    expect(await task_result(await ran(draw, { seed: (await task_info(id)).seed }))).toEqual(first);
    const [a, b] = await resultsOf(task_create_bulk_call(draw, [0, 0], { seed: 1 }));
    expect(a).not.toEqual(b);
    expect(await task_result(await ran(draw, { seed: 2 }))).toEqual(b);
  });

  test("package versions and source hashes are kept, and a retry says what changed", async () => {
    const id = await ran(() => aq.table({ a: [1] }).numRows());
    const { packages, node } = (await task_info(id)).provenance;
    expect(packages.arquero).toMatch(/^\d+\./);
    expect(node).toBe(process.versions.node);

    const script = await task_create_script(write("job.js", "export {}"), { echo: false });
    await task_eval(script);
    write("job.js", "export const edited = true");
    await task_eval(await task_retry(script));
    const [before, after] = [await task_info(script, { follow: false }), await task_info(script)];
    expect(after.provenance.sources["job.js"]).not.toBe(before.provenance.sources["job.js"]);
    expect(after.warnings).toEqual(["Changed since the last attempt: job.js."]);
  });
});

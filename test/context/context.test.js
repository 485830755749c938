import { spawnSync } from "node:child_process";
import {
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import * as aq from "arquero";
import {
  context,
  node_send,
  node_session,
  runif,
  set_options,
  with_envvar,
  with_message_sink,
  with_options,
  with_seed,
} from "byre";
import { afterEach, beforeEach, describe, expect, test } from "vitest";
import { platformFolder } from "#lib/context/install/library.js";
import { Store } from "#lib/context/store/store.js";
import { tempDir } from "../support/temp.js";
import { startRegistry, writePackage } from "./registry.js";

/* global double, rate, origin, answer */

const CLI = fileURLToPath(import.meta.resolve("#kernel/cli/main.js"));
const start = process.cwd();
const { context_save, context_load, task_save, task_run, task_status, task_result } = context;

beforeEach(() => {
  process.chdir(tempDir());
  set_options({ "context.log": false });
});

afterEach(() => {
  process.chdir(start);
  for (const name of ["double", "rate", "origin", "answer"]) delete globalThis[name];
});

function write(path, text) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
  return path;
}

const doubler = (factor = 2) => write("R/fns.js", `function double(x) { return ${factor} * x; }`);

async function topicsOf(code) {
  let text = "";
  const sink = { write: (chunk) => (text += chunk) };
  await with_options({ "context.log": true }, () => with_message_sink(sink, code));
  return [...text.matchAll(/^\[ (\S+)/gm)].map(([, topic]) => topic).join(" ");
}

const byreRun = (root, id) =>
  spawnSync(process.execPath, [CLI, "task", "run", root, id], { cwd: tempDir(), encoding: "utf8" });

describe("saving", () => {
  test("the id follows the packages, paths and variables, but not contents or the name", () => {
    const ctx = context_save(".", { sources: doubler(), envir: { a: 1, b: 2 } });
    expect(ctx).toMatchObject({
      id: expect.stringMatching(/^[0-9a-f]{32}$/),
      sources: ["R/fns.js"],
    });
    expect(context_save(".", { sources: [doubler(3)], envir: { b: 2, a: 1 } })).toEqual(ctx);
    const renamed = context_save(".", { sources: doubler(), envir: { a: 1, b: 2 }, name: "fit" });
    for (const key of [ctx.id, ctx.name, "fit"])
      expect(context.context_read(key, ".")).toEqual(renamed);
    const others = [{}, { envir: { a: 2 } }, { packages: "semver" }, { package_sources: {} }];
    const ids = [ctx.id, ...others.map((options) => context_save(".", options).id)];
    expect(new Set(ids).size).toBe(5);
    expect(context.context_list(ctx.db)).toEqual(ids);
    expect(context.context_list(ctx, { named: true }).fit).toBe(ctx.id);
    expect(context.context_info(ctx.root).object(0)).toEqual({
      id: ctx.id,
      name: "fit",
      created: expect.any(Date),
    });
  });

  test("roots with one id give one context id", () => {
    const root_id = "a".repeat(32);
    const [a, b] = ["a", "b"].map((path) => context_save(path, { root_id, sources: doubler() }));
    expect([a.id, context.context_root_get("b").id]).toEqual([b.id, root_id]);
    expect(context_save("c", { sources: doubler() }).id).not.toBe(a.id);
    expect(() => context_save("c", { root_id })).toThrow(/'root_id' must be "[0-9a-f]{32}"/);
  });

  test.each([
    [{ sources: "absent.js" }, /'sources' must be files that exist/],
    [{ sources: CLI }, /under the working directory/],
    [{ name: "f".repeat(32) }, /unlike an id/],
    [{ packages: { attach: ["x"] } }, /Did you mean 'attached'/],
    [{ envir: { socket: process.stdin } }, /Cannot send envir at \.socket/],
    [{ storage_type: "redis" }, /'storage_type' must be one of/],
    [{ package_sources: { dependencies: { a: "./absent" } } }, /a path that exists/],
    [
      { package_sources: { registry: "http://me:pw@127.0.0.1:1" } },
      /no password, but is "http:\/\/…@/,
    ],
  ])("refuses bad option %#", (options, message) => {
    expect(() => context_save(".", options)).toThrow(message);
  });

  test("a root that is absent, newer or not kept cannot be opened", async () => {
    expect(() => context.context_list("none")).toThrow(/has no \.byre folder/);
    expect(context.context_list("none", { error: false })).toEqual([]);
    expect(context.context_info("none", { error: false }).numRows()).toBe(0);
    const passing = context_save("none", { storage_type: "environment", sources: doubler() });
    expect(
      await task_run(
        task_save(() => double(4), passing),
        await context_load(passing),
      ),
    ).toBe(8);
    expect(existsSync("none")).toBe(false);
    context_save("kept");
    expect(() => context_save("kept", { storage_type: "environment" })).toThrow(/must be "rds"/);
    expect(() => context.context_read("fit", "kept")).toThrow(/no context 'fit'/);
    write("kept/.byre/store.json", '{"format": 99}');
    expect(() => context_save("kept")).toThrow(/newer byre/);
  });
});

describe("loading", () => {
  test("the first package wins, and a source is read again only on refresh", async () => {
    for (const name of ["a", "b", "c"])
      writePackage(`node_modules/${name}`, { name, version: "1.0.0" });
    const packages = { attached: ["a", "b"], loaded: ["c"] };
    const ctx = await context_load(
      context_save(".", { packages, sources: doubler(), envir: { rate: 5 } }),
    );
    expect([origin, double(rate), "c" in ctx.envir]).toEqual(["a 1.0.0", 10, false]);
    expect(context.last_loaded_context()).toBe(ctx);
    const id = task_save(() => double(rate), ctx);
    doubler(3);
    expect(await context_load(ctx)).toBe(ctx);
    expect(await task_run(id, ctx)).toBe(10);
    expect(await task_run(id, await context_load(ctx, { refresh: true }))).toBe(15);
  });

  test("a task sees its own context, and its own variables before the context's", async () => {
    const envir = {};
    const one = await context_load(context_save(".", { envir: { rate: 1 } }), { envir });
    expect([envir, "rate" in globalThis]).toEqual([{ rate: 1 }, false]);
    const id = task_save(() => rate, one);
    const two = await context_load(context_save(".", { envir: { rate: 2 } }));
    expect([await task_run(id, one), rate]).toEqual([1, 2]);
    const shadowing = (
      (rate) => () =>
        rate
    )(7);
    expect(await task_run(task_save(shadowing, two), two)).toBe(7);
    await expect(task_run(id, two)).rejects.toThrow(/was not saved in the context/);
    await expect(task_run(id, context.context_read(one.id, "."))).rejects.toThrow(/not loaded/);
    expect(() => task_save(() => answer, two)).toThrow(/refers to 'answer'/);
  });

  test("each step is logged", async () => {
    let ctx;
    const save = () => (ctx = context_save(".", { envir: { rate: 1 } }));
    expect(await topicsOf(save)).toBe("init:id init:db init:path save:id save:name");
    expect(await topicsOf(save)).toBe("open:db");
    const load = async () => (ctx = await context_load(ctx));
    expect(await topicsOf(load)).toBe("context library namespace source local");
    const run = () =>
      task_run(
        task_save(() => 1, ctx),
        ctx,
      );
    expect(await topicsOf(run)).toBe("root context task expr start ok end");
    set_options({ "context.log": null });
    with_message_sink("log.txt", () => context.context_log("herds", [1, "b\nc", ""]));
    expect(readFileSync("log.txt", "utf8")).toBe(
      "[ herds     ]  1\n[ ...       ]  b\n[ ...       ]  c\n[ ...       ]\n",
    );
  });
});

describe("tasks", () => {
  let ctx;
  beforeEach(async () => (ctx = await context_load(context_save(".", { sources: doubler() }))));
  const runAll = async (ids) => {
    const values = [];
    for (const id of ids) values.push(await task_run(id, ctx));
    return values;
  };

  test("a task's life: saved, run, reset and deleted", async () => {
    let herds = [1, 2];
    const id = task_save(() => double(herds.length), ctx);
    herds = [];
    expect(task_status([id, "nothing"], ctx)).toEqual(["PENDING", "MISSING"]);
    expect(context.task_context_id([id, "nothing"], ctx)).toEqual([ctx.id, null]);
    expect(context.task_expr(id, ctx, { locals: true })).toEqual({
      expr: "double(herds.length)",
      locals: { herds: "[ 1, 2 ]" },
    });
    expect(context.task_function_name(id, ctx)).toBe("double");
    await expect(task_result(id, ctx)).rejects.toBeInstanceOf(context.UnfetchableTask);
    expect(await task_result(id, ctx, { allow_incomplete: true })).toMatchObject({
      task_id: id,
      task_status: "PENDING",
    });
    const times = () => context.task_times(id, ctx).object(0);
    expect(times()).toMatchObject({
      started: null,
      running: null,
      idle: null,
      waiting: expect.any(Number),
    });

    expect([await task_run(id, ctx), await task_result(id, ".")]).toEqual([4, 4]);
    expect(task_status(id, ctx, { named: true })).toEqual({ [id]: "COMPLETE" });
    const { finished, waiting } = times();
    const minutes = context.task_times(["nothing", id], ctx, { unit_elapsed: "mins" });
    expect(minutes.array("waiting")).toEqual([waiting / 60, null]);
    expect(() => context.task_log(id, ctx)).toThrow(/has no log/);

    context.task_reset([id], ctx);
    expect([task_status(id, ctx), times().finished, times().submitted >= finished]).toEqual([
      "PENDING",
      null,
      true,
    ]);
    expect(context.task_list(ctx)).toEqual([id]);
    expect(context.task_delete([id, "nothing"], ctx)).toEqual([true, false]);
    expect([context.task_exists(id, ctx), context.task_list(ctx)]).toEqual([false, []]);
  });

  test("an error is returned with its trace and warnings, and the log has all the output", async () => {
    const id = task_save(() => {
      process.stdout.write("[ 1, 2, 3, 4, 5 ]\n");
      process.emitWarning("few herds");
      throw new RangeError("no cows");
    }, ctx);
    set_options({ "context.log": true });
    const error = await task_run(id, ctx, { filename: "run.log" });
    expect(error).toBeInstanceOf(RangeError);
    expect(error).toMatchObject({
      trace: expect.stringContaining("no cows"),
      warnings: ["few herds"],
    });
    expect(task_status(id, ctx)).toBe("ERROR");
    const { title, body } = context.task_log(id, ctx);
    expect(title.slice(-3)).toEqual(["start", "error", "end"]);
    expect(body[title.indexOf("start")][0]).toBe("[ 1, 2, 3, 4, 5 ]");
    expect(`${context.task_log(id, ctx, { parse: false }).join("\n")}\n`).toBe(
      readFileSync("run.log", "utf8"),
    );
  });

  test("an aborted task ends, and the working directory comes back", async () => {
    const id = task_save(() => new Promise(() => {}), ctx);
    process.chdir("R");
    const [here, controller] = [process.cwd(), new AbortController()];
    const running = task_run(id, ctx, { signal: controller.signal });
    expect(() => context.task_reset(id, ctx)).toThrow(/is running/);
    controller.abort(new Error("enough"));
    await expect(running).rejects.toThrow("enough");
    expect([task_status(id, ctx), process.cwd()]).toEqual(["ERROR", here]);
  });

  test("bulks call a function or a name on elements, rows or spread arguments", async () => {
    const list = (...args) => args;
    const bulk = (X, options, FUN = list) => runAll(context.bulk_task_save(X, FUN, ctx, options));
    const table = aq.table({ a: [1, 2], b: ["x", "y"] });
    expect(await bulk([[1, 2]], { DOTS: [new Date(0)] })).toEqual([[[1, 2], new Date(0)]]);
    expect(await bulk([[1], [2, 3]], { do_call: true })).toEqual([
      [1, 1],
      [2, 3],
    ]);
    expect((await bulk(table))[1]).toEqual([{ a: 2, b: "y" }]);
    expect((await bulk(table, { do_call: true, use_names: false }))[1]).toEqual([2, "y"]);
    expect(await bulk(Float64Array.of(4), {}, "double")).toEqual([8]);
    expect(await bulk([9], {}, "Math.sqrt")).toEqual([3]);
    expect(await bulk(["a/b.csv"], {}, "node:path::basename")).toEqual(["b.csv"]);
    const named = context.bulk_task_save({ ohio: 1, iowa: 2 }, list, ctx, { DOTS: ["z"] });
    expect(context.task_expr(named.iowa, ctx)).toBe('list(2, "z")');
    for (const X of [[], null, aq.table({}), "abc"]) expect(() => bulk(X)).toThrow(/'X' must be/);
    for (const X of [[[1], [1, 2], [1, 2, 3]], [[]], [{ a: 1 }, { b: 1 }]]) {
      expect(() => bulk(X, { do_call: true })).toThrow(/'X' must be elements/);
    }
  });

  test("dependencies must exist, and are recorded but not enforced", async () => {
    const [a, b] = context.bulk_task_save([1, 2], String, ctx);
    const bulk = (depends_on) => context.bulk_task_save([1, 2, 3], String, ctx, { depends_on });
    expect(context.task_deps(bulk([a, b]), ctx)).toEqual(Array(3).fill([a, b]));
    const [c, d, e] = bulk([a, null, [a, b]]);
    expect(context.task_deps([c, d, e], ctx, { named: true })).toEqual({ [c]: [a], [e]: [a, b] });
    expect(await task_run(c, ctx)).toBe("1");
    expect(() => bulk([[a]])).toThrow(/a list of 3 entries/);
    expect(() => task_save(() => 1, ctx, { depends_on: "0".repeat(32) })).toThrow(
      /tasks that exist/,
    );
  });

  test("a prepared call is JSON, and outlives a task that shared its values", async () => {
    const counts = [1, 2];
    const grow = () => counts.push(0);
    const prepared = JSON.parse(JSON.stringify(context.prepare_expression(grow, ctx)));
    context.task_delete(task_save(grow, ctx), ctx);
    for (let i = 0; i < 2; i++) expect((await context.restore_locals(prepared, ctx))()).toBe(3);
    const { low } = context.bulk_prepare_expression({ low: 2 }, Math.pow, ctx, { DOTS: [3] });
    expect((await context.restore_locals(low, ctx))()).toBe(8);
  });
});

test("a context, its tasks and its library, stored in format 1, open whole", async () => {
  const fixtures = join(import.meta.dirname, "fixtures");
  cpSync(join(fixtures, "contexts-1"), ".byre", { recursive: true });
  const libraries = platformFolder(Store.open("."));
  cpSync(join(fixtures, "libraries-1"), libraries, { recursive: true });
  const hay = join(libraries, readdirSync(libraries)[0], "node_modules", "hay");
  writePackage(hay, { name: "hay", version: "1.0.0" });
  const { packages, package_sources, sources, id } = context.context_read("fit", ".");
  write(sources[0], "function double(x) { return 2 * x; }");
  const again = context_save(".", { packages, package_sources, sources, envir: { rate: 5 } });
  expect([again.id, again.name]).toEqual([id, "fit"]);
  const ctx = await context_load(again);
  const [first, second] = context.task_list(".");
  expect([await task_run(first, ctx), await task_run(second, ctx)]).toEqual([["hay 1.0.0", 10], 8]);
  expect(context.task_deps(second, ".")).toEqual([[first]]);
});

describe("in other processes", () => {
  test("an external run loads the context and has its log; any failure is an ERROR", async () => {
    const ctx = context_save("contexts", { sources: doubler(), name: "fit" });
    const ids = [() => [double(2), process.cwd()], () => process.exit(3), () => 1].map((expr) =>
      task_save(expr, ctx),
    );
    const run = (id) => context.task_run_external("contexts", "fit", id, `${id}.log`);
    expect(await Promise.all(ids.slice(0, 2).map(run))).toEqual([null, null]);
    expect(await task_result(ids[0], ctx)).toEqual([4, process.cwd()]);
    expect(context.task_log(ids[0], ctx).title.join(" ")).toBe(
      "hello wd init hostname process version context library namespace source parallel " +
        "root context task expr start ok end",
    );
    expect((await task_result(ids[1], ctx)).message).toMatch(/ended with status 3/);
    write("R/fns.js", 'throw new Error("half written");');
    await run(ids[2]);
    expect(task_status(ids, ctx)).toEqual(["COMPLETE", "ERROR", "ERROR"]);
    expect(readFileSync(`${ids[2]}.log`, "utf8")).toMatch(
      /Cannot load the source 'R\/fns.js': half written/,
    );
  });

  test("an interrupt ends a task that loops, and a killed one is an ORPHAN", async () => {
    const ctx = context_save(".");
    const id = task_save(() => {
      for (node_send("under way"); ;);
    }, ctx);
    const session = await node_session();
    const nextEvent = () => session.poll_process(Infinity).then(() => session.read());
    const statuses = [];
    for (const stop of ["interrupt", "kill"]) {
      session.call(async () => task_run(id, await context_load(ctx)));
      await nextEvent();
      statuses.push(task_status(id, ctx));
      session[stop]();
      await nextEvent();
      if (stop === "interrupt") await session.run(() => {});
      statuses.push(task_status(id, ctx));
    }
    expect(statuses).toEqual(["RUNNING", "ERROR", "RUNNING", "ORPHAN"]);
  });

  test("a copied folder installs what it lacks and runs with `byre task run`", async () => {
    const registry = await startRegistry(tempDir(), [{ name: "hay", version: "1.0.0" }]);
    const package_sources = { registry: registry.url, dependencies: { semver: "^7" } };
    const ctx = context_save(".", { packages: "hay", sources: doubler(), package_sources });
    const failing = task_save(() => answer, ctx);
    const id = task_save(() => [origin, double(2), process.cwd()], ctx, { depends_on: failing });
    const [project, copy] = [process.cwd(), tempDir()];
    cpSync(project, copy, { recursive: true });
    process.chdir(start);
    rmSync(project, { recursive: true });
    // The registry is served by this process, which must not block while npm runs.
    await with_envvar(registry.env, () =>
      context.task_run_external(copy, ctx.id, failing, join(copy, "log")),
    );
    await registry.stop();
    expect(registry.requests.filter((path) => !path.startsWith("/hay"))).toEqual([]);
    context.task_reset(failing, copy);
    const statuses = with_envvar(registry.env, () =>
      [id, failing].map((task) => byreRun(copy, task).status),
    );
    expect(statuses).toEqual([0, 1]);
    expect(await task_result(id, copy)).toEqual(["hay 1.0.0", 4, copy]);
    expect(await task_result(failing, copy)).toBeInstanceOf(ReferenceError);
  });

  test("a cluster has the context, and gives the same draws whatever its size", async () => {
    const ctx = context_save(".", { sources: doubler() });
    const draw = () =>
      with_seed(1, () =>
        context
          .parallel_cluster()
          .map([1, 2, 3], (x, y) => double(x) + y + runif(1)[0], { args: [10] }),
      );
    const id = task_save(draw, ctx);
    const external = with_envvar({ CONTEXT_CORES: "1" }, () =>
      context.task_run_external(".", ctx.id, id, "log"),
    );
    expect(() => context.parallel_cluster()).toThrow(/No cluster/);
    const cluster = await context.parallel_cluster_start(2, ctx);
    await expect(context.parallel_cluster_start(1, ctx)).rejects.toThrow(/already running/);
    const [drawn, pids] = await Promise.all([draw(), cluster.call(() => process.pid)]);
    expect([drawn.map(Math.floor), new Set(pids).size]).toEqual([[12, 14, 16], 2]);
    const failing = cluster.map([0, 1], (x) => (x ? new Promise(() => {}) : answer));
    await expect(failing).rejects.toThrow(/answer is not defined/);
    expect(await cluster.map(new Set([1]), (x) => x)).toEqual([1]);
    expect([await context.parallel_cluster_stop(), await context.parallel_cluster_stop()]).toEqual([
      true,
      false,
    ]);
    expect(cluster.sessions.map((session) => session.is_alive())).toEqual([false, false]);
    await external;
    expect(await task_result(id, ctx)).toEqual(drawn);
  });
});

import { afterAll, describe, expect, test } from "vitest";
import { rrq_redis_start } from "byre";
import { needProgram, needPublishedData } from "../support/needs.js";
import { tempDir } from "../support/temp.js";
import { describeKernel, writeFiles } from "./support/suite.js";

// The example that defines the API. Each line is a cell, as written but for Redis's address.
describeKernel("the API example checks and runs as cells, with no casts", (kernel) => {
  test("scoped state", async () => {
    writeFiles(kernel.directory, { "out/empty": "" });
    await kernel.value("const report = () => process.env.TZ");
    expect(await kernel.value(`await with_envvar({ TZ: "UTC" }, () => report());`)).toBe("'UTC'");
    const folder = await kernel.value(
      `function tidy() { local_dir("out"); /* in a cell: undone when tidy returns, as in R */ }`,
      `{ using _ = local_dir("out"); }             // anywhere`,
      `local(() => { local_dir("out"); })`,
      "tidy(); process.cwd()",
    );
    expect(folder).toBe(`'${kernel.directory}'`);
  });

  test.skipIf(!needPublishedData())("the national model", async () => {
    const infected = await kernel.value(
      "const us = await cowflu_us_data();",
      `const inputs = cowflu_fixed_inputs({ ...us, time_test: 19, likelihood_choice: "survival" });`,
      "const pars = cowflu_inputs({ alpha: 0.05, beta: 1.45, gamma: 1.4, sigma: 1.5, asc_rate: 0.8, dispersion: 1, inputs });",
      "const sys = dust_system_create(cows(), pars, { n_particles: 100, dt: 1, seed: 42, n_threads: 2 });",
      "dust_system_set_state_initial(sys);",
      `const out = await dust_system_simulate(sys, [0, 10, 20], { index_state: ["I_region"] });`,
      "out.get(3, 0, 2);",
    );
    expect(infected).toMatch(/^\d+$/);
    expect(await kernel.value("out.shape")).toBe("[ 48, 100, 3 ]");
    const outbreaks = `cowflu_outbreak_data(us.outbreaks, us.states, { likelihood_choice: "survival" })`;
    expect(await kernel.value(`${outbreaks}.columnNames()`)).toContain("'time'");
  });

  test("a fit, here and as a task", async () => {
    writeFiles(kernel.directory, { "cases.csv": "time,incidence\n1,3\n2,2\n" });
    expect(await kernel.value("dust_data(aq.table({ time: [0, 10], a: [1, 2] }));")).toBe(
      "[ [ 0, { time: 0, a: 1 } ], [ 10, { time: 10, a: 2 } ] ]",
    );
    const likelihood = await kernel.value(
      `const cases = await read_table("cases.csv");`,
      `const filter = dust_filter_create(dust_example("sir"), 0, cases, { n_particles: 200, dt: 0.25, seed: 1 });`,
      "await dust_likelihood_run(filter, { beta: 0.2, gamma: 0.1 });",
    );
    expect(Number(likelihood)).toBeLessThan(0);
    const columns = await kernel.value(
      `const priors = pmcmc_parameters(
        [pmcmc_parameter("beta", 0.2, { min: 0, max: 1 }), pmcmc_parameter("gamma", 0.1, { min: 0, max: 1 })],
        [[8e-4, 6e-4], [6e-4, 6e-4]]);`,
      "const control = pmcmc_control({ n_steps: 1000, n_chains: 4, seed: 1 });",
      "const fit = await pmcmc(priors, filter, { control });",
      "fit.pars.columnNames()",
    );
    expect(columns).toBe("[ 'chain', 'iteration', 'beta', 'gamma' ]");
    const succeeded = await kernel.value(
      `await hipercow_init(".", { driver: "local" });`,
      "const id = await task_create_expr(() => pmcmc(priors, filter, { control }));",
      "await task_wait(id);",
    );
    expect(succeeded).toBe("true");
    await kernel.value("await task_result(id);");
    const mean = (fit) =>
      kernel.value(`${fit}.pars.rollup({ mean: (d) => op.mean(d.beta) }).get("mean").toFixed(12)`);
    expect(await mean("(await task_result(id))")).toBe(await mean("fit"));
  });

  describe.skipIf(!needProgram("redis-server", "valkey-server"))("a queue", () => {
    let server;
    afterAll(async () => {
      await kernel.run("await rrq_worker_stop({ controller, type: 'kill_local' })");
      await server?.stop();
    });

    test("runs a job on spawned workers", async () => {
      server = await rrq_redis_start({ root: tempDir() });
      const draws = await kernel.value(
        `const controller = await rrq_controller("flu", { con: ${JSON.stringify(server.url)} });`,
        "await rrq_worker_spawn({ n: 2, controller });",
        "const job = await rrq_task_create_expr(() => runif(5), { controller });",
        "await rrq_task_wait(job, { controller }); (await rrq_task_result(job, { controller, error: true })).length",
      );
      expect(draws).toBe("5");
      await kernel.value("await rrq_worker_stop({ controller, timeout: 60 })");
    });
  });
});

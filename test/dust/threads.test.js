import {
  dust_filter_create,
  dust_likelihood_last_state,
  dust_likelihood_last_trajectories,
  dust_likelihood_rng_state,
  dust_likelihood_run,
  dust_model,
  dust_system_rng_state,
  dust_system_run_to_time,
  dust_system_set_state_initial,
  dust_system_simulate,
  dust_system_state,
  dust_system_time,
  dust_system_update_pars,
} from "byre";
import { interruptSignal } from "#lib/base/interrupt.js";
import { execFile } from "node:child_process";
import { Socket } from "node:net";
import { promisify } from "node:util";
import { runInNewContext } from "node:vm";
import * as threads from "node:worker_threads";
import { describe, expect, test } from "vitest";
import { expected, range, sir, sirFilter, started } from "./support.js";

const MAIN = threads.threadId;
const pause = (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);

/** A model whose main thread is slow, so that the others are sure to get their share. */
function sharedOut(update, rest) {
  return dust_model({
    state: ["x", "thread"],
    initial() {},
    update(context) {
      if (threads.threadId === MAIN) pause(5);
      context.next.thread = threads.threadId;
      update(context);
    },
    ...rest,
  });
}

const row = (sys, name) => Array.from(dust_system_state(sys, { index_state: name }).data);

/** Takes steps until another thread has taken part in one, and gives each particle's x. */
async function stepWithHelp(sys) {
  do await dust_system_run_to_time(sys, dust_system_time(sys) + 1);
  while (row(sys, "thread").every((thread) => thread === MAIN));
  return row(sys, "x");
}

/** Takes steps until one fails. */
async function stepToFailure(sys) {
  for (;;) await dust_system_run_to_time(sys, dust_system_time(sys) + 1);
}

describe("any number of threads gives the same results", () => {
  test("in a system", async () => {
    const run = async (n_threads) => {
      const sys = started(sir, [{}, { beta: 0.4 }], { n_particles: 201, dt: 0.25, n_threads });
      const first = await dust_system_simulate(sys, range(0, 40));
      dust_system_update_pars(sys, [{ beta: 0.5 }, { gamma: 0.3 }]);
      await dust_system_run_to_time(sys, 60);
      expect(first.data.buffer).toBeInstanceOf(ArrayBuffer);
      return [first.data, dust_system_state(sys).data, dust_system_rng_state(sys)].join();
    };
    const alone = await run(1);
    expect([(await run(2)) === alone, (await run(3)) === alone]).toEqual([true, true]);
  });

  test("in filters that share the threads", async () => {
    const run = async (n_threads, seed) => {
      const filter = sirFilter({ n_particles: 300, n_threads, seed }, expected.data);
      const results = [];
      for (const beta of [0.2, 0.25, 0.3]) {
        results.push(await dust_likelihood_run(filter, { beta }, { save_trajectories: true }));
      }
      const arrays = [
        dust_likelihood_last_state(filter),
        dust_likelihood_last_trajectories(filter),
      ];
      return [results, ...arrays.map(({ data }) => data), dust_likelihood_rng_state(filter)].join();
    };
    const alone = [await run(1, 1), await run(1, 2)];
    const together = await Promise.all([run(2, 1), run(3, 2)]);
    expect(together.map((each, i) => each === alone[i])).toEqual([true, true]);
  });
});

describe("threads", () => {
  const options = { n_particles: 16, n_threads: 2 };

  test("stay alive between systems, and take over the work of a slow one", async () => {
    const helpers = new Set();
    for (const model of [sharedOut(() => {}), sharedOut(() => {})]) {
      const sys = started(model, {}, options);
      do await stepWithHelp(sys);
      while (row(sys, "thread").filter((thread) => thread === MAIN).length > 4);
      for (const thread of row(sys, "thread")) if (thread !== MAIN) helpers.add(thread);
      sys.release();
    }
    expect(helpers.size).toBe(1);
  });

  test("see changes to what a model refers to, and to functions among its parameters", async () => {
    let [direct, viaShared, viaPars] = [1, 10, 100];
    const model = sharedOut(({ next, shared, pars }) => (next.x = direct + shared + pars.f()), {
      pars: { f: () => viaPars },
      shared: () => viaShared,
    });
    const sys = started(model, {}, options);
    expect(new Set(await stepWithHelp(sys))).toEqual(new Set([111]));
    [direct, viaShared, viaPars] = [2, 20, 200];
    expect(new Set(await stepWithHelp(sys))).toEqual(new Set([222]));
    dust_system_update_pars(sys, { f: () => 300 });
    expect(new Set(await stepWithHelp(sys))).toEqual(new Set([322]));
  });

  test("report an invalid draw as one thread does", async () => {
    const failure = (n_threads) => {
      const sys = started(sir, { gamma: -1 }, { n_particles: 2000, n_threads });
      return dust_system_run_to_time(sys, 5).catch(({ name, message }) => ({ name, message }));
    };
    expect(await failure(2)).toEqual(await failure(1));

    const model = sharedOut(
      ({ rng, pars }) => rng.poisson(threads.threadId === MAIN ? 1 : pars.mean),
      {
        pars: { mean: -1 },
      },
    );
    const sys = started(model, {}, options);
    await expect(stepToFailure(sys)).rejects.toThrow(/particle \d+: 'lambda' .* but is -1/);
    dust_system_update_pars(sys, { mean: 1 });
    dust_system_set_state_initial(sys);
    expect(await stepWithHelp(sys)).toHaveLength(16);
  });

  test("that die are reported and replaced", async () => {
    const model = sharedOut(
      ({ pars }) => pars.die && threads.threadId !== MAIN && process.exit(3),
      {
        pars: { die: true },
      },
    );
    const sys = started(model, {}, options);
    await expect(stepToFailure(sys)).rejects.toThrow(/A thread .* stopped: it exited with code 3/);
    dust_system_update_pars(sys, { die: false });
    dust_system_set_state_initial(sys);
    expect(await stepWithHelp(sys)).toHaveLength(16);
  });

  test("explain a model that cannot be sent or set up, and the state is kept", async () => {
    const socket = new Socket();
    const unsendable = started(
      sharedOut(() => socket.destroyed),
      {},
      options,
    );
    await expect(stepWithHelp(unsendable)).rejects.toThrow(/socket/);
    const shared = () => threads.threadId === MAIN || JSON.parse("{");
    const homebound = started(
      sharedOut(() => {}, { shared }),
      {},
      options,
    );
    await expect(stepWithHelp(homebound)).rejects.toThrow(
      /could not be set up on a thread: .*JSON/,
    );
    expect([dust_system_time(unsendable), dust_system_time(homebound)]).toEqual([0, 0]);
  });

  test("neither keep a script alive nor let it end early", async () => {
    const script = `
      import { dust_example, dust_system_create, dust_system_simulate } from "byre";
      const sys = dust_system_create(dust_example("sir"), {}, { n_particles: 9, n_threads: 2 });
      console.log((await dust_system_simulate(sys, [1, 2])).shape.join());`;
    const args = ["--input-type=module", "-e", script];
    const { stdout } = await promisify(execFile)(process.execPath, args, {
      cwd: import.meta.dirname,
    });
    expect(stdout).toBe("5,9,2\n");
  });
});

describe.each([1, 2])("interrupting on %s threads", (n_threads) => {
  const endless = () => started(sir, {}, { n_particles: 50, n_threads });
  const recovers = async (sys) => {
    dust_system_set_state_initial(sys);
    expect((await dust_system_simulate(sys, [0, 1])).get("S", 49, 0)).toBe(990);
  };

  test("a signal stops a run, during which timers fire and the system is off limits", async () => {
    const sys = endless();
    await dust_system_run_to_time(sys, 0);
    const running = dust_system_run_to_time(sys, 1e14, { signal: AbortSignal.timeout(20) });
    expect(() => dust_system_state(sys)).toThrow(/still running. Put 'await'/);
    await expect(running).rejects.toMatchObject({ name: "TimeoutError" });
    expect(() => dust_system_state(sys)).toThrow(/interrupted/);
    await recovers(sys);
  });

  test("a signal that has already fired harms nothing", async () => {
    const sys = endless();
    await expect(dust_system_simulate(sys, [5], { signal: AbortSignal.abort() })).rejects.toThrow();
    expect(dust_system_time(sys)).toBe(0);
  });

  test("the host's interrupt stops a filter, and puts its streams back", async () => {
    const data = [1, 1e14].map((time) => ({ time, incidence: 1 }));
    const filter = dust_filter_create(sir, 0, data, { n_particles: 50, n_threads });
    const streams = dust_likelihood_rng_state(filter);
    const running = interruptSignal.run(AbortSignal.timeout(100), () =>
      dust_likelihood_run(filter, {}),
    );
    await expect(running).rejects.toMatchObject({ name: "TimeoutError" });
    expect(dust_likelihood_rng_state(filter)).toEqual(streams);
  });

  test("a model that never returns can be stopped from outside, as the kernel does", async () => {
    const model = dust_model({
      pars: { stuck: false },
      state: ["S"],
      initial: ({ next }) => void (next.S = 990),
      update({ pars }) {
        while (pars.stuck);
      },
    });
    const sys = started(model, {}, { n_particles: 50, n_threads });
    await dust_system_run_to_time(sys, 0);
    dust_system_update_pars(sys, { stuck: true });
    const run = () => dust_system_run_to_time(sys, 1);
    expect(() => runInNewContext("run()", { run }, { timeout: 300 })).toThrow(/timed out/);
    dust_system_update_pars(sys, { stuck: false });
    await recovers(sys);
  });
});

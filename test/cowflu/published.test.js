import { copyFileSync, readFileSync, readdirSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { cowflu_posterior, cowflu_us_data, region_stats } from "byre";
import { afterEach, beforeEach, describe, expect, test, vi } from "vitest";
import { needPublishedData } from "../support/needs.js";
import { tempDir } from "../support/temp.js";
import { sum } from "./support.js";

const dir = needPublishedData();
const SYSDATA = join("R", "sysdata.rda");
const fixture = (name) => new URL(`../table/fixtures/${name}`, import.meta.url);

// Every download goes to this server, which answers as `respond` says.
let server, respond, requests, cache;

beforeEach(async () => {
  requests = [];
  respond = (request, response) => response.end(readFileSync(join(dir, request.url)));
  server = createServer((request, response) => {
    requests.push(request.url);
    respond(request, response);
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  vi.stubEnv("BYRE_COWFLU_URL", `http://127.0.0.1:${server.address().port}/`);
  vi.stubEnv("BYRE_COWFLU_CACHE", (cache = tempDir()));
  vi.stubEnv("BYRE_COWFLU_DATA", "");
});

afterEach(() => {
  vi.useRealTimers();
  server.closeAllConnections();
  server.close();
  vi.unstubAllEnvs();
});

const cached = () => readdirSync(cache, { recursive: true }).filter((path) => path.includes("."));

describe.skipIf(!dir)("the published files", () => {
  test("hold the nation's herds", async () => {
    const us = await cowflu_us_data({ dir });
    expect(Object.keys(us)).toEqual([
      ...["states", "n_herds_per_region", "n_cows_per_herd", "p_region_export", "p_cow_export"],
      ...["movement_matrix", "outbreaks"],
    ]);
    expect([us.states.length, us.n_cows_per_herd.length]).toEqual([48, 35_974]);
    expect(sum(us.n_cows_per_herd)).toBe(9_308_707);
    expect(region_stats("California", us).n_herds).toBe(1117);
    expect(region_stats("Texas", us).first_herd).toBe(26_804);
    for (const row of us.movement_matrix) expect(sum(row)).toBeCloseTo(1, 8);
    expect(requests).toEqual([]);
  });

  test("hold the authors' posterior", async () => {
    const posterior = await cowflu_posterior();
    expect(requests).toEqual(["/inst/extdata/example_posterior_fits.rds"]);
    expect(posterior.numRows()).toBe(640_000);
    expect(posterior.object(639_999)).toMatchObject({ chain: 16, iteration: 40_000 });
    const medians = { alpha: 0.063306, beta: 1.864455, gamma: 1.084139, sigma: 1.049645 };
    for (const [name, median] of Object.entries({ ...medians, asc_rate: 0.647589 })) {
      const sorted = Float64Array.from(posterior.array(name)).sort();
      expect((sorted[319_999] + sorted[320_000]) / 2).toBeCloseTo(median, 5);
    }
  });

  test("come from 'dir', or else from BYRE_COWFLU_DATA", async () => {
    const flat = tempDir();
    copyFileSync(join(dir, SYSDATA), join(flat, "sysdata.rda"));
    vi.stubEnv("BYRE_COWFLU_DATA", flat);
    expect((await cowflu_us_data()).states).toHaveLength(48);
    await expect(cowflu_us_data({ dir: cache })).rejects.toThrow(/no R\/sysdata.rda.*'dir'/);
    await expect(cowflu_posterior()).rejects.toThrow(/posterior_fits.rds.*'BYRE_COWFLU_DATA'/);
    expect(requests).toEqual([]);
  });

  test("are downloaded once, and again if the cache is damaged", async () => {
    await cowflu_us_data();
    await cowflu_us_data();
    expect(requests).toEqual(["/R/sysdata.rda"]);
    writeFileSync(join(cache, cached()[0]), "damaged");
    const all = await Promise.all([cowflu_us_data(), cowflu_us_data()]);
    expect(all.map(({ states }) => states.length)).toEqual([48, 48]);
    expect(cached()).toHaveLength(1);
  });

  test("are refused when cut short", async () => {
    writeFileSync(join(cache, "sysdata.rda"), readFileSync(join(dir, SYSDATA)).subarray(0, 9000));
    await expect(cowflu_us_data({ dir: cache })).rejects.toThrow(/sysdata.rda.*(cut short|trunc)/);
  });
});

test("a foreign file is named as such", async () => {
  copyFileSync(fixture("workspace-2.rda"), join(cache, "sysdata.rda"));
  await expect(cowflu_us_data({ dir: cache })).rejects.toThrow(/not cowflu's data: usda_data/);
  copyFileSync(fixture("values-2.rds"), join(cache, "example_posterior_fits.rds"));
  await expect(cowflu_posterior({ dir: cache })).rejects.toThrow(/is not a fit/);
  writeFileSync(join(cache, "sysdata.rda"), "<html>Sign in</html>");
  await expect(cowflu_us_data({ dir: cache })).rejects.toThrow(/sysdata.rda/);
});

describe("a download", () => {
  const endless = (response) => response.write(Buffer.alloc(1e4), (e) => e || endless(response));

  test.each([
    ["is dropped", (response) => response.destroy(), /Cannot download/],
    ["is not found", (response) => response.writeHead(404).end(), /answered 404/],
    ["is another file", (response) => response.end("<html>Sign in</html>"), /SHA-256/],
    ["never ends", endless, /SHA-256/],
  ])("that %s says what to do, and keeps nothing", async (_, answer, cause) => {
    respond = (_request, response) => answer(response);
    const { message } = await cowflu_us_data().catch((error) => error);
    expect(message).toMatch(cause);
    expect(message).toMatch(/when online.*BYRE_COWFLU_DATA.*cowflu_synthetic_data/);
    expect(cached()).toEqual([]);
  });

  test("gives up on a silent server", async () => {
    vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
    respond = () => vi.advanceTimersByTime(20_000);
    await expect(cowflu_us_data()).rejects.toThrow(/no answer for 20 seconds/);
  });

  test("can be aborted", async () => {
    const controller = new AbortController();
    respond = () => controller.abort(new Error("Enough"));
    await expect(cowflu_us_data({ signal: controller.signal })).rejects.toThrow(/^Enough$/);
  });
});

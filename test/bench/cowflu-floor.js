// An estimate of the least time that an exact simulation could take: the draws that it needs,
// each at the cost of the cheapest exact draw, and with all other work free.
import { aliasTable, drawAlias } from "#lib/cowflu/draws/alias.js";
import { word } from "#lib/cowflu/draws/bits.js";
import { runLibrary, sum } from "../cowflu/support.js";

const COMPARTMENTS = ["S_herd", "E_herd", "I_herd", "R_herd"];
/** A shipment draws its seller, its destination and its buyer, as well as its cows. */
const DRAWS_TO_ROUTE = 3;

/**
 * The draws of one particle, with steps of 1: a binomial for each of S, E and I that is not empty
 * in a herd with infection, one draw for each herd newly exposed or declared, and those of the
 * shipments. Herds to which nothing happens are free.
 */
async function countDraws(scenario, seed) {
  const { n_herds_per_region, p_region_export } = scenario.fixed;
  const ships = n_herds_per_region.flatMap((n, region) => Array(n).fill(p_region_export[region]));
  const runs = await runLibrary(scenario, [...COMPARTMENTS, "outbreak_herd"], 1, seed);
  let draws = sum(runs.outbreak_herd.at(-1)[0]);
  for (let step = 0; step < scenario.times.length - 1; step++) {
    const [S, E, I, R] = COMPARTMENTS.map((name) => runs[name][step][0].map(Math.sign));
    const [declared, nextE] = [runs.outbreak_herd[step][0], runs.E_herd[step + 1][0]];
    ships.forEach((chance, herd) => {
      const moving = S[herd] + E[herd] + I[herd];
      draws += E[herd] + I[herd] > 0 ? moving : Math.sign(nextE[herd]);
      if (declared[herd] === 0) draws += chance * (DRAWS_TO_ROUTE + moving + R[herd]);
    });
  }
  return draws;
}

/** Seconds for 32 random bits and one look-up in a table that is in the nearest cache. */
function timeDraw() {
  const table = aliasTable([1, 2, 3, 4]);
  const count = 1e7;
  let total = 0;
  const started = performance.now();
  for (let i = 0; i < count; i++) total = (total + drawAlias(table, 0, 2, word())) | 0;
  if (total === 0) throw new Error("Nothing was drawn.");
  return (performance.now() - started) / 1000 / count;
}

/** The mean draws of a particle, and the seconds that they would take. */
export async function estimateFloor(scenario, particles = 16) {
  let draws = 0;
  for (let seed = 1; seed <= particles; seed++) draws += await countDraws(scenario, seed);
  const each = Math.min(timeDraw(), timeDraw(), timeDraw());
  return { draws: draws / particles, seconds: (each * draws) / particles };
}

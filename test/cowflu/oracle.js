// The cowflu model as its equations read, herd by herd, with no regard for speed. It shares no
// code with lib/cowflu, and is what the fast step is compared with.

const sum = (values) => values.reduce((total, value) => total + value, 0);
const softCap = (x, k) => x / (1 + x ** k) ** (1 / k);
const size = ({ S, E, I, R }) => S + E + I + R;
const COMPARTMENTS = ["S", "E", "I", "R"];

/** A function that draws a position in proportion to `weights`, or null if all are zero. */
function chooser(weights) {
  let total = 0;
  const running = weights.map((weight) => (total += weight));
  return (rng) => {
    const target = rng.real() * total;
    let [low, high] = [0, weights.length - 1];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (running[middle] > target) high = middle;
      else low = middle + 1;
    }
    return total > 0 ? low : null;
  };
}

export class Oracle {
  /** `pars` is the value of `cowflu_inputs`. */
  constructor(pars, dt, rng) {
    this.pars = { ...pars.inputs, ...pars };
    this.dt = dt;
    this.rng = rng;
    this.steps = 0;
    const { n_cows_per_herd, n_herds_per_region, start_herd, start_count } = this.pars;
    this.herds = n_cows_per_herd.map((S) => ({ S, E: 0, I: 0, R: 0, declared: false }));
    this.herds[start_herd - 1].S -= start_count;
    this.herds[start_herd - 1].I += start_count;
    let first = 0;
    this.regions = n_herds_per_region.map((count) => this.herds.slice(first, (first += count)));
    this.newlyDeclared = this.regions.map(() => 0);
  }

  runTo(time) {
    for (; this.steps < Math.round(time / this.dt); this.steps++) this.step(this.steps * this.dt);
  }

  step(time) {
    if (Number.isInteger(time)) this.newlyDeclared.fill(0);
    this.regions.forEach((herds) => this.infect(herds));
    const detected = this.regions.map((herds, region) =>
      herds.filter((herd) => !herd.declared && this.rng.real() < this.detection(herd, region)),
    );
    this.trade(time);
    detected.forEach((herds, region) => {
      for (const herd of herds) herd.declared = true;
      this.newlyDeclared[region] += herds.length;
    });
    this.introduce(time);
  }

  /** Infection, and then births and deaths. */
  infect(herds) {
    const { alpha, beta, gamma, sigma, mu } = this.pars;
    const draw = (cows, rate) => this.rng.binomial(cows, 1 - Math.exp(-rate * this.dt));
    const regionI = sum(herds.map(({ I }) => I));
    const regionN = sum(herds.map(size));
    for (const herd of herds) {
      const { S, E, I } = herd;
      const N = size(herd);
      const isAlone = N === 0 || N === regionN;
      const force = isAlone ? 0 : beta * gamma * (I / N + (alpha * (regionI - I)) / (regionN - N));
      const exposed = draw(S, force);
      const onsets = draw(E, sigma);
      const recovered = draw(I, gamma);
      herd.S -= exposed;
      herd.E += exposed - onsets;
      herd.I += onsets - recovered;
      herd.R += recovered;
      if (mu === 0) continue;
      for (const name of COMPARTMENTS) herd[name] -= draw(herd[name], mu);
      herd.S += draw(N, mu);
    }
  }

  detection(herd, region) {
    const { asc_rate, N_scaling, strength_scaling, I_scaling, proportion_scaling } = this.pars;
    const { I } = herd;
    const N = size(herd);
    if (N === 0) return 0;
    const effort = (asc_rate[region] ?? asc_rate) * this.dt;
    return this.pars.outbreak_detection_proportion_only
      ? softCap((I / N) * effort, proportion_scaling)
      : 1 - Math.exp(-(I / (N_scaling * N) ** strength_scaling + I / I_scaling) * effort);
  }

  trade(time) {
    const { movement_matrix, time_test, n_test } = this.pars;
    const buyers = this.regions.map((herds) => chooser(herds.map(size)));
    const moves = [];
    this.regions.forEach((_, region) => {
      const route = chooser(movement_matrix[region]);
      for (const { from, cows } of this.shipments(region)) {
        const destination = route(this.rng);
        const to = this.regions[destination][buyers[destination](this.rng)];
        if (!to || from.declared) continue;
        if (destination !== region && time >= time_test) {
          const tested = Math.min(n_test, size(cows));
          if (this.rng.hypergeometric(cows.I, size(cows) - cows.I, tested) > 0) continue;
        }
        moves.push({ from, to, cows });
      }
    });
    for (const { from, to, cows } of moves) {
      for (const name of COMPARTMENTS) {
        from[name] -= cows[name];
        to[name] += cows[name];
      }
    }
  }

  shipments(region) {
    const { pars, rng } = this;
    const herds = this.regions[region];
    const chance = softCap(pars.p_region_export[region] * this.dt, 10);
    const take = (cows) => rng.binomial(cows, pars.p_cow_export[region]);
    const load = ({ S, E, I, R }) => ({ S: take(S), E: take(E), I: take(I), R: take(R) });
    const shipments = [];
    if (pars.export_prob_depends_on_size) {
      const weights = herds.map(size);
      for (let due = rng.binomial(herds.length, chance); due > 0 && sum(weights) > 0; due--) {
        const chosen = chooser(weights)(rng);
        const cows = load(herds[chosen]);
        if (size(cows) > 0) weights[chosen] = 0;
        shipments.push({ from: herds[chosen], cows });
      }
      return shipments;
    }
    for (const from of herds) {
      if (size(from) === 0 || rng.real() >= chance) continue;
      let cows = load(from);
      while (pars.condition_on_export && size(cows) === 0) cows = load(from);
      shipments.push({ from, cows });
    }
    return shipments;
  }

  introduce(time) {
    const { seed_time, seed_herd, seed_amount } = this.pars;
    seed_time.forEach((when, i) => {
      if (when !== time) return;
      const herd = this.herds[seed_herd[i] - 1];
      const cows = Math.min(seed_amount[i], herd.S);
      herd.S -= cows;
      herd.I += cows;
    });
  }

  /** The values of one variable of the state. */
  read(variable) {
    if (variable === "outbreak_region") return [...this.newlyDeclared];
    if (variable === "outbreak_herd") return this.herds.map(({ declared }) => Number(declared));
    if (variable.endsWith("_herd")) return this.herds.map((herd) => herd[variable[0]]);
    return this.regions.map((herds, region) => {
      if (variable === "infected_herds_region") return herds.filter(({ I }) => I > 0).length;
      if (variable !== "probability_test_pass_region") {
        return sum(herds.map((herd) => herd[variable[0]]));
      }
      const chances = herds.map((herd) => this.chanceOfPassing(herd, region));
      return herds.length === 0 ? 1 : sum(chances) / herds.length;
    });
  }

  chanceOfPassing(herd, region) {
    const infected = Math.round(herd.I * this.pars.p_cow_export[region]);
    const others = Math.round((size(herd) - herd.I) * this.pars.p_cow_export[region]);
    let chance = 1;
    for (let i = 0; i < Math.min(this.pars.n_test, infected + others); i++) {
      chance *= Math.max(0, others - i) / (infected + others - i);
    }
    return chance;
  }
}

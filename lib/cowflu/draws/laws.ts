/** The relative chances of `least`, `least` + 1, and so on. */
export interface Outcomes {
  least: number;
  weights: number[];
}

/** The outcomes of a number of independent trials. */
export type Law = (trials: number) => Outcomes;

/** Outcomes this much rarer than the mode are beyond the resolution of a 32-bit draw. */
const NEGLIGIBLE = 2 ** -36;

/** The successes at one chance, given that there are at least `fewest`. */
export function binomialLaw(chance: number, fewest = 0): Law {
  const odds = chance / (1 - chance);
  return (trials) => {
    const mode = Math.max(fewest, Math.min(trials, Math.floor((trials + 1) * chance)));
    const weights = [1];
    for (let k = mode, weight = 1; k > fewest && weight > NEGLIGIBLE; k--) {
      weights.push((weight *= k / ((trials - k + 1) * odds)));
    }
    const least = mode - weights.reverse().length + 1;
    for (let k = mode, weight = 1; k < trials && weight > NEGLIGIBLE; k++) {
      weights.push((weight *= ((trials - k) * odds) / (k + 1)));
    }
    return { least, weights };
  };
}

/** One draw from `law`, less another. */
export function differenceLaw(law: Law): Law {
  return (trials) => {
    const { weights } = law(trials);
    const atGap = (gap: number): number =>
      weights.reduce((sum, weight, k) => (k < gap ? sum : sum + weight * weights[k - gap]), 0);
    const half = [atGap(0)];
    while (half.length < weights.length && half.at(-1)! > NEGLIGIBLE) half.push(atGap(half.length));
    return { least: 1 - half.length, weights: [...half.slice(1).reverse(), ...half] };
  };
}

/** The chance of at least one event under a cumulative hazard. */
export function chanceOf(hazard: number): number {
  return -Math.expm1(-hazard);
}

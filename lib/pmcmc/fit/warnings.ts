import type { PmcmcChain, PmcmcFit } from "./fit.js";
import type { PmcmcSummaryRow } from "./summary.js";

// The limits on R-hat and ESS are those of Vehtari and others (2021).
const HIGHEST_RHAT = 1.01;
const LEAST_ESS_PER_CHAIN = 100;
// The best rate falls from 44% for one parameter to about 7% for many and a noisy likelihood.
const LEAST_ACCEPTANCE = 0.05;
const HIGHEST_ACCEPTANCE = 0.7;

export function percent(rate: number): string {
  return `${(100 * rate).toFixed(rate < 0.1 ? 1 : 0)}%`;
}

function aboutSamples(fit: PmcmcFit, rows: readonly PmcmcSummaryRow[]): string[] {
  if (fit.resampled) return [];
  const leastEss = LEAST_ESS_PER_CHAIN * fit.chains.length;
  const vcv = fit.parameters.vcv();
  const free = rows.filter((_, i) => vcv[i][i] > 0);
  const about = (
    poor: (row: PmcmcSummaryRow) => boolean,
    text: (names: string) => string,
  ): string[] => {
    const names = free.filter(poor).map(({ name }) => name);
    return names.length > 0 ? [text(names.join(", "))] : [];
  };
  return [
    ...about(
      ({ rhat }) => rhat === null,
      (names) => `The samples of ${names} are too few, or too alike, to judge. Run more steps.`,
    ),
    ...about(
      ({ rhat }) => (rhat ?? 1) > HIGHEST_RHAT,
      (names) =>
        `R-hat is above ${HIGHEST_RHAT} for ${names}: the chains have not converged. ` +
        "Run more steps, or drop more as burn-in.",
    ),
    ...about(
      ({ ess_bulk, ess_tail }) => Math.min(ess_bulk ?? Infinity, ess_tail ?? Infinity) < leastEss,
      (names) =>
        `The effective sample size is below ${leastEss} (${LEAST_ESS_PER_CHAIN} a chain) for ` +
        `${names}, so the estimates are rough. Run more steps.`,
    ),
  ];
}

/** Pairs of chains with the same samples, which agree with each other and prove nothing. */
function twinsIn(fit: PmcmcFit): string[] {
  if (fit.resampled) return [];
  const draws = fit.draws("log_posterior");
  const seen = new Map<string, number>();
  return fit.chains.flatMap(({ chain, acceptance }) => {
    const [first, last] = [fit.chain.indexOf(chain), fit.chain.lastIndexOf(chain)];
    if (first < 0 || !acceptance) return [];
    const key = [draws[first], draws[last], Object.values(fit.theta(last))].join();
    const twin = seen.get(key);
    seen.set(key, twin ?? chain);
    return twin ? [`Chains ${twin} and ${chain} are the same. Give each fit its own seed.`] : [];
  });
}

function aboutChains(fit: PmcmcFit): string[] {
  const about = (poor: (chain: PmcmcChain) => boolean, text: string): string[] => {
    const numbers = fit.chains.filter(poor).map(({ chain }) => chain);
    return numbers.length > 0
      ? [`Chain${numbers.length > 1 ? "s" : ""} ${numbers.join(", ")} ${text}`]
      : [];
  };
  const noise = fit.filter.deterministic
    ? ""
    : ", or use more particles if the likelihood is noisy";
  return [
    ...about(({ finished }) => !finished, "stopped before the last step."),
    ...about(
      ({ acceptance }) => (acceptance ?? 1) < LEAST_ACCEPTANCE,
      `accepted under ${100 * LEAST_ACCEPTANCE}% of proposals. Propose smaller steps${noise}.`,
    ),
    ...about(
      ({ acceptance }) => (acceptance ?? 0) > HIGHEST_ACCEPTANCE,
      `accepted over ${100 * HIGHEST_ACCEPTANCE}% of proposals. Propose larger steps.`,
    ),
    ...twinsIn(fit),
  ];
}

export function warningsOf(fit: PmcmcFit, rows: readonly PmcmcSummaryRow[]): string[] {
  return [...aboutChains(fit), ...aboutSamples(fit, rows)];
}

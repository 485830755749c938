import { summaryBundle, type MimeBundle } from "../../base/display.js";
import { diagnose, type PmcmcDiagnostics } from "../diagnostics/convergence.js";
import { covariance, mean } from "../diagnostics/moments.js";
import { quantile } from "../diagnostics/ranks.js";
import type { PmcmcFit } from "./fit.js";
import { percent, warningsOf } from "./warnings.js";

type Statistic = "mean" | "sd" | "q2_5" | "median" | "q97_5";

/** One row of a fit's summary. What too few samples cannot tell is null. */
export interface PmcmcSummaryRow<Name extends string = string>
  extends Record<Statistic, number | null>, PmcmcDiagnostics {
  name: Name;
}

/** Chains that stopped at different steps are compared on the stretch that all of them have. */
function commonStretch(fit: PmcmcFit, draws: Float64Array): Float64Array[] {
  if (fit.resampled) return [];
  const chains = fit.chains
    .map(({ chain }) => draws.subarray(fit.chain.indexOf(chain), fit.chain.lastIndexOf(chain) + 1))
    .filter(({ length }) => length > 0);
  const shortest = Math.min(...chains.map(({ length }) => length));
  return chains.map((chain) => chain.subarray(chain.length - shortest));
}

export function summarise<Name extends string>(fit: PmcmcFit<Name>): PmcmcSummaryRow<Name>[] {
  return fit.names.map((name) => {
    const draws = fit.draws(name);
    const sorted = draws.toSorted();
    const at = (p: number): number | null => (draws.length > 0 ? quantile(sorted, p) : null);
    return {
      name,
      mean: draws.length > 0 ? mean(draws) : null,
      sd: draws.length > 1 ? Math.sqrt(covariance(draws)) : null,
      q2_5: at(0.025),
      median: at(0.5),
      q97_5: at(0.975),
      ...diagnose(commonStretch(fit, draws)),
    };
  });
}

function counted(count: number, noun: string): string {
  return `${count.toLocaleString("en-GB")} ${noun}${count === 1 ? "" : "s"}`;
}

function cellsOf(row: PmcmcSummaryRow): string[] {
  // Enough digits to tell the quantiles apart, however narrow the posterior is.
  const narrowness = row.sd && row.mean ? Math.log10(Math.abs(row.mean) / row.sd) : 0;
  const digits = 3 + Math.min(9, Math.max(0, Math.floor(narrowness)));
  const figure = (x: number | null, precision = digits): string =>
    x === null ? "NA" : String(Number(x.toPrecision(precision)));
  return [
    row.name,
    figure(row.mean),
    figure(row.sd, 3),
    ...[row.q2_5, row.median, row.q97_5].map((x) => figure(x)),
    row.rhat?.toFixed(3) ?? "NA",
    ...[row.ess_bulk, row.ess_tail].map((x) => x?.toFixed(0) ?? "NA"),
  ];
}

export function showFit(fit: PmcmcFit, rows: readonly PmcmcSummaryRow[]): MimeBundle {
  const { chains, n_samples, resampled } = fit;
  const rates = chains.map(({ acceptance }) => acceptance).filter((rate) => rate !== null);
  const each = rates.length > 1 ? ` (by chain: ${rates.map(percent).join(", ")})` : "";
  const notes = [
    rates.length > 0 && `Acceptance rate: ${percent(mean(rates))}${each}.`,
    resampled && "These samples were drawn at random from a fit. Judge convergence on that one.",
    !resampled &&
      chains.length === 1 &&
      "One chain can look settled when it is not: run 4 or more.",
    ...warningsOf(fit, rows).map((warning) => `Warning: ${warning}`),
  ];
  return summaryBundle(
    `MCMC fit: ${counted(n_samples, "sample")} from ${counted(chains.length, "chain")}`,
    ["parameter", "mean", "sd", "2.5%", "median", "97.5%", "R-hat", "bulk ESS", "tail ESS"],
    rows.map(cellsOf),
    notes.filter((note) => note !== false),
  );
}

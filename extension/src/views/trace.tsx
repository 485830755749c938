import * as React from "react";
import type { ChainTrace } from "../messages.js";

const DASHES = ["none", "5 2", "2 2", "7 2 2 2"];
const COLOURS = ["brand", "warn", "accent", "error"].map((name) => `var(--jp-${name}-color1)`);

/** Dashes tell chains apart where colours cannot. */
const stroke = (i: number): React.SVGProps<SVGPolylineElement> => ({
  stroke: COLOURS[i % COLOURS.length],
  strokeDasharray: DASHES[(i + Math.floor(i / DASHES.length)) % DASHES.length],
  vectorEffect: "non-scaling-stroke",
});

/** A running fit: each chain's log posterior so far, and its acceptance rate. */
export function Trace({ chains }: { chains: ChainTrace[] }): React.JSX.Element {
  const values = chains.flatMap((chain) => chain.logPosterior).filter((value) => value !== null);
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const points = ({ logPosterior }: ChainTrace): string =>
    logPosterior
      .flatMap((value, i) => {
        const x = i / Math.max(1, logPosterior.length - 1);
        return value === null ? [] : `${x},${high > low ? (high - value) / (high - low) : 0.5}`;
      })
      .join(" ");
  return (
    <div className="byre-Trace">
      {values.length > 0 && (
        <div className="byre-Trace-plot">
          <div>
            <span>{high.toFixed(1)}</span>
            <span>{low.toFixed(1)}</span>
          </div>
          <svg viewBox="0 0 1 1" preserveAspectRatio="none" role="img" aria-label="Log posterior">
            {chains.map((chain, i) => (
              <polyline key={chain.chain} points={points(chain)} {...stroke(i)} />
            ))}
          </svg>
        </div>
      )}
      {chains.map(({ chain, acceptance }, i) => (
        <div key={chain} className="byre-Trace-key">
          <svg viewBox="0 0 20 8" aria-hidden="true">
            <polyline points="0,4 20,4" {...stroke(i)} />
          </svg>
          chain {chain}: {Math.round(100 * acceptance)}% accepted
        </div>
      ))}
    </div>
  );
}

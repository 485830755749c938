/**
 * Trials that each succeed with chance 1 − exp(−hazard). Their hazards are spent from one
 * exponential allowance, and the trial that exhausts it succeeds. What is left of an exponential
 * is exponential again, so the trials are independent, yet only a success costs a draw.
 */
import { exponential } from "./bits.js";

const allowance = new Float64Array(1);

/** Call after `seedBits`, and whenever the allowance has failed to cover a hazard. */
export function resetAllowance(): void {
  allowance[0] = exponential();
}

/** Spends a hazard if the allowance covers it, which means that nothing succeeds. */
export function covers(hazard: number): boolean {
  const left = allowance[0] - hazard;
  if (left < 0) return false;
  allowance[0] = left;
  return true;
}

/** How many trials of one hazard fail before the one that exhausts the allowance. */
export function failuresAt(hazard: number): number {
  return (allowance[0] / hazard) | 0;
}

import { checkInteger } from "../base/check.js";
import { ArgumentError } from "../base/errors.js";
import type { CowfluFixedInputs } from "./fixed-inputs.js";
import { chanceOfPassing } from "./step/border-test.js";
import { BLOCK, BLOCK_BITS, MOST_COWS, MOST_COWS_IN_HERD, Total, lowestBit } from "./step/herds.js";
import type { Herds } from "./step/herds.js";

/** The state as users see it, in order. A particle stores far less, and works the rest out. */
export const VARIABLES = [
  "S_herd",
  "S_region",
  "E_herd",
  "E_region",
  "I_herd",
  "I_region",
  "R_herd",
  "R_region",
  "outbreak_herd",
  "outbreak_region",
  "infected_herds_region",
  "probability_test_pass_region",
] as const;

export type CowfluVariable = (typeof VARIABLES)[number];

export function lengthOf(name: CowfluVariable, inputs: CowfluFixedInputs): number {
  return name.endsWith("_herd") ? inputs.n_herds : inputs.n_regions;
}

/** What can be set. The other variables follow from these. */
const STORED = [
  "S_herd",
  "E_herd",
  "I_herd",
  "R_herd",
  "outbreak_herd",
  "outbreak_region",
] as const;

/** Reads and writes positions of the state, in the particle that `herds` views. */
export class StateView {
  /** The first position of each variable, and then the length of the state. */
  private readonly starts = [0];

  constructor(
    private readonly herds: Herds,
    private readonly inputs: CowfluFixedInputs,
  ) {
    for (const name of VARIABLES) this.starts.push(this.starts.at(-1)! + lengthOf(name, inputs));
  }

  read(positions: Int32Array, out: Float64Array, offset: number): void {
    for (let i = 0, variable = 0; i < positions.length; i++) {
      variable = this.variableAt(positions[i], variable);
      out[offset + i] = this.value(VARIABLES[variable], positions[i] - this.starts[variable]);
    }
  }

  /** Values of the derived variables are ignored. */
  write(positions: Int32Array, values: Float64Array, offset: number): void {
    const stored = new Map<CowfluVariable, Int32Array>(
      STORED.map((name) => [
        name,
        new Int32Array(lengthOf(name, this.inputs)).map((_, i) => this.value(name, i)),
      ]),
    );
    for (let i = 0, variable = 0; i < positions.length; i++) {
      variable = this.variableAt(positions[i], variable);
      const name = VARIABLES[variable];
      const target = stored.get(name);
      if (!target) continue;
      const at = positions[i] - this.starts[variable];
      const value = values[offset + i];
      const max = name === "outbreak_herd" ? 1 : MOST_COWS_IN_HERD;
      if (value !== target[at]) target[at] = checkInteger(`${name}[${at}]`, value, { min: 0, max });
    }
    this.rebuild([...stored.values()]);
  }

  private rebuild([S, E, I, R, declared, newlyDeclared]: Int32Array[]): void {
    const { herds } = this;
    const sizes = S.map((_, herd) => S[herd] + E[herd] + I[herd] + R[herd]);
    const tooLarge = sizes.findIndex((size) => size > MOST_COWS_IN_HERD);
    if (tooLarge >= 0 || sizes.reduce((sum, size) => sum + size, 0) > MOST_COWS) {
      throw new ArgumentError(
        `The state is over the limit of ${MOST_COWS_IN_HERD} cows in a herd and ${MOST_COWS} in all.`,
      );
    }
    herds.words.fill(0);
    herds.layout.slotOf.forEach((slot, herd) => {
      herds.addCows(slot, sizes[herd]);
      herds.addInfected(slot, E[herd], I[herd], R[herd]);
      if (declared[herd] === 1) herds.declare(slot);
    });
    newlyDeclared.forEach((count, region) => herds.setTotal(region, Total.newlyDeclared, count));
  }

  private variableAt(position: number, guess: number): number {
    let variable = position < this.starts[guess] ? 0 : guess;
    while (position >= this.starts[variable + 1]) variable++;
    return variable;
  }

  private value(name: CowfluVariable, at: number): number {
    const { herds } = this;
    const { slotOf } = herds.layout;
    switch (name) {
      case "S_herd":
        return herds.S(slotOf[at]);
      case "E_herd":
        return herds.E(slotOf[at]);
      case "I_herd":
        return herds.I(slotOf[at]);
      case "R_herd":
        return herds.R(slotOf[at]);
      case "outbreak_herd":
        return Number(herds.isDeclared(slotOf[at]));
      case "S_region":
        return herds.total(at, Total.cows) - herds.everInfectedIn(at);
      case "E_region":
        return herds.total(at, Total.E);
      case "I_region":
        return herds.total(at, Total.I);
      case "R_region":
        return herds.total(at, Total.R);
      case "outbreak_region":
        return herds.total(at, Total.newlyDeclared);
      case "infected_herds_region":
        return this.sumOverInfected(at, () => 1);
      case "probability_test_pass_region":
        return this.chanceOfPassingIn(at);
    }
  }

  private chanceOfPassingIn(region: number): number {
    const { herds, inputs } = this;
    // A particle that has not been set reads as zeros throughout, as in every other model.
    if (herds.isBlank()) return 0;
    const share = inputs.p_cow_export[region];
    const failing = this.sumOverInfected(region, (slot) => {
      const infectious = Math.round(herds.I(slot) * share);
      const others = Math.round((herds.cows(slot) - herds.I(slot)) * share);
      return 1 - chanceOfPassing(infectious, infectious + others, inputs.n_test);
    });
    return failing === 0 ? 1 : 1 - failing / herds.layout.herdsIn[region];
  }

  private sumOverInfected(region: number, term: (slot: number) => number): number {
    const { herds } = this;
    const { firstSlot } = herds.layout;
    if (herds.total(region, Total.I) === 0) return 0;
    let sum = 0;
    for (let first = firstSlot[region]; first < firstSlot[region + 1]; first += BLOCK) {
      for (let active = herds.activeIn(first >> BLOCK_BITS); active !== 0; active &= active - 1) {
        const slot = first + lowestBit(active);
        if (herds.I(slot) > 0) sum += term(slot);
      }
    }
    return sum;
  }
}

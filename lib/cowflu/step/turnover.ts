import { Binomials, chanceOf } from "../draws/binomials.js";
import type { Workspace } from "./workspace.js";

/** Births and deaths: each cow dies, and each bears a susceptible calf, at the same chance. */
export class Turnover {
  private readonly event: Binomials;

  constructor(
    private readonly workspace: Workspace,
    hazard: number,
  ) {
    this.event = new Binomials([chanceOf(hazard)]);
  }

  run(region: number): void {
    const { herds, counts, zeros, listed } = this.workspace;
    const first = herds.layout.firstSlot[region];
    const size = herds.layout.herdsIn[region];

    // Births and deaths of S for every herd, then deaths of E, I and R for those that have any.
    let count = 2 * size;
    let infected = 0;
    for (let i = 0; i < size; i++) {
      const slot = first + i;
      counts[2 * i] = counts[2 * i + 1] = herds.cows(slot);
      if (herds.isNaive(slot)) continue;
      counts[2 * i + 1] = herds.S(slot);
      counts[count++] = herds.E(slot);
      counts[count++] = herds.I(slot);
      counts[count++] = herds.R(slot);
      listed[infected++] = slot;
    }
    this.event.drawAll(zeros, counts, count);

    for (let j = 0, at = 2 * size; j < infected; j++, at += 3) {
      herds.addInfected(listed[j], 0 - counts[at], 0 - counts[at + 1], 0 - counts[at + 2]);
      counts[2 * (listed[j] - first) + 1] += counts[at] + counts[at + 1] + counts[at + 2];
    }
    herds.addAndRemoveCows(region, counts);
  }
}

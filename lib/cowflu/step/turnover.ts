import { binomialLaw, chanceOf, differenceLaw } from "../draws/laws.js";
import { OneLaw } from "../draws/one-law.js";
import type { Workspace } from "./workspace.js";

/**
 * Births and deaths: each cow dies, and each bears a susceptible calf, at the same chance. The
 * calves and the dead of S are all S, so one draw gives their difference.
 */
export class Turnover {
  private readonly events: OneLaw;
  private readonly net: OneLaw;

  constructor(
    private readonly workspace: Workspace,
    hazard: number,
  ) {
    const events = binomialLaw(chanceOf(hazard));
    this.events = new OneLaw(events);
    this.net = new OneLaw(differenceLaw(events));
  }

  run(region: number): void {
    const { herds, listed, counts } = this.workspace;
    const [changes, others] = counts;
    const first = herds.layout.firstSlot[region];
    const infected = this.gather(region, changes, others);
    this.net.drawAll(changes, herds.layout.herdsIn[region]);
    this.events.drawAll(others, 4 * infected);

    for (let j = 0, at = 0; j < infected; j++, at += 4) {
      const dead = others[at] + others[at + 1] + others[at + 2];
      changes[listed[j] - first] += others[at + 3] - dead;
      if (dead === 0) continue;
      herds.addInfected(listed[j], 0 - others[at], 0 - others[at + 1], 0 - others[at + 2]);
    }
    herds.addCowsToEach(region, changes);
  }

  /** Notes each herd's S. Lists the herds with other cows, each with its E, I, R and their sum. */
  private gather(region: number, susceptible: Int32Array, others: Int32Array): number {
    const { herds, listed } = this.workspace;
    const first = herds.layout.firstSlot[region];
    const size = herds.layout.herdsIn[region];
    let infected = 0;
    for (let i = 0; i < size; i++) {
      const slot = (first + i) | 0;
      susceptible[i] = herds.cows(slot);
      if (herds.isNaive(slot)) continue;
      const at = infected << 2;
      const E = (others[at] = herds.E(slot));
      const I = (others[at + 1] = herds.I(slot));
      const R = (others[at + 2] = herds.R(slot));
      susceptible[i] -= others[at + 3] = E + I + R;
      listed[infected++] = slot;
    }
    return infected;
  }
}

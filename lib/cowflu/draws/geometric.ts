import { aliasTable, drawAlias } from "./alias.js";
import { word } from "./bits.js";

const BITS = 8;
/** The last outcome stands for this many failures or more. */
const MANY = (1 << BITS) - 1;

/** The failures before a success, in trials of one fixed chance. */
export class Geometric {
  private readonly table: Int32Array;

  constructor(chance: number) {
    const exactly = Array.from(
      { length: MANY },
      (_, failures) => chance * (1 - chance) ** failures,
    );
    this.table = aliasTable([...exactly, (1 - chance) ** MANY]);
  }

  /** Gives up, with `limit` or more, once there have been that many failures. */
  draw(limit: number): number {
    for (let failures = 0; ;) {
      const more = drawAlias(this.table, 0, BITS, word());
      failures += more;
      if (more < MANY || failures >= limit) return failures;
    }
  }
}

import { checkInteger, checkOptions } from "../../base/check.js";
import { ArgumentError } from "../../base/errors.js";
import { nameKey } from "../../table/columns.js";
import { read_table } from "../../table/read-table.js";
import type { FileSource } from "../../table/source.js";
import { FILE_OPTIONS, type UsdaFileOptions } from "./file-options.js";
import { US_STATES, describeUnknown, stateFinder } from "./states.js";
import type { CowfluHerds } from "./us-data.js";

const LEFT_OUT_STATES = ["alaska", "hawaii"];
/** These bands are sums of others. */
const LEFT_OUT_BANDS = ["10 TO 49", "500 OR MORE"];
/** An open-ended band is taken to end at this multiple of its start. */
const OPEN_END = 1.5;
/** Far more than any state has had. */
const MOST_FARMS_IN_BAND = 1e6;

/** The row of one state and band of herd sizes. Its value is null if it is withheld. */
interface Band {
  state: number;
  label: string;
  low: number;
  high: number;
  value: number | null;
}

/**
 * Makes herds from two NASS census downloads: dairy farms, and their cows, by state and band of
 * herd size. Each band's cows are spread evenly over its farms; where they are withheld, its farms
 * get the band's midpoint. To use them: `cowflu_fixed_inputs({...us, ...census})`.
 */
export async function cowflu_read_census(
  farms: FileSource,
  cows: FileSource,
  options: UsdaFileOptions = {},
): Promise<CowfluHerds> {
  checkOptions("cowflu_read_census", options, FILE_OPTIONS);
  const farmBands = await readBands("farms", farms, options);
  const cowBands = await readBands("cows", cows, options);
  for (const key of cowBands.keys()) {
    if (!farmBands.has(key)) throw unmatched("cows", "farms", key);
  }

  const herds = US_STATES.map((): number[] => []);
  for (const [key, { state, low, high, value: count }] of farmBands) {
    if (count === null) throw new ArgumentError(`'farms' gives no number for ${key}.`);
    checkInteger(`farms: ${key}`, count, { max: MOST_FARMS_IN_BAND });
    if (count === 0) continue;
    if (!cowBands.has(key)) throw unmatched("farms", "cows", key);
    const midpoint = (low + (high === Infinity ? OPEN_END * low : high)) / 2;
    const total = cowBands.get(key)!.value ?? Math.floor(count * midpoint);
    if (total < count) {
      throw new ArgumentError(
        `${key} has ${count} farms but ${total} cows. Give the file of farms first, then that of cows.`,
      );
    }
    for (let farm = 0; farm < count; farm++) {
      herds[state].push(Math.floor(total / count) + (farm < total % count ? 1 : 0));
    }
  }
  return {
    states: US_STATES.filter((_, state) => herds[state].length > 0),
    n_herds_per_region: herds.map(({ length }) => length).filter((length) => length > 0),
    n_cows_per_herd: herds.flat(),
  };
}

function unmatched(present: string, absent: string, key: string): ArgumentError {
  return new ArgumentError(
    `'${present}' has a row for ${key}, but '${absent}' has none. Download both from one census.`,
  );
}

/** The bands of a file in its order, by a name such as "TEXAS (1 TO 9 HEAD)". */
async function readBands(
  name: "farms" | "cows",
  file: FileSource,
  options: UsdaFileOptions,
): Promise<Map<string, Band>> {
  const table = await read_table(file, {
    ...options,
    columns: ["State", "Data Item", "Domain Category", "Value"],
    types: { "Domain Category": "string", Value: "number" },
    na: ["(D)"],
  });
  const find = stateFinder(US_STATES);
  const bands = new Map<string, Band>();
  for (const row of table.objects() as Record<string, unknown>[]) {
    const item = String(row["Data Item"]);
    if (/operations/i.test(item) !== (name === "farms")) {
      throw new ArgumentError(
        `'${name}' holds "${item}". Give the file of operations first, then that of inventory.`,
      );
    }
    const category = (row["Domain Category"] as string | null) ?? "";
    const isTotal = nameKey(category) === "not specified";
    if (isTotal || LEFT_OUT_STATES.includes(nameKey(String(row.State)))) continue;
    const state = find(row.State);
    if (state === undefined) {
      throw new ArgumentError(`'${name}' has ${describeUnknown([row.State], US_STATES)}`);
    }
    const { label, low, high } = parseBand(name, category);
    if (LEFT_OUT_BANDS.includes(label)) continue;
    const key = `${US_STATES[state]} (${label} HEAD)`;
    const cell = row.Value;
    const value = cell === null ? null : checkInteger(`${name}: ${key}`, cell, { min: 0 });
    const clash = [...bands.values()].find(
      (other) => other.state === state && other.low <= high && low <= other.high,
    );
    if (clash) {
      throw new ArgumentError(
        `'${name}' counts herds twice: ${key} overlaps its band ${clash.label}. ` +
          "Download one year, by state, with each band once.",
      );
    }
    bands.set(key, { state, label, low, high, value });
  }
  if (bands.size === 0) throw new ArgumentError(`'${name}' has no rows by state and herd size.`);
  return bands;
}

function parseBand(name: string, category: string): Pick<Band, "label" | "low" | "high"> {
  const plain = category.replaceAll(",", "").replace(/\s+/g, " ");
  const [, low, high] = /\((\d+) (?:TO (\d+)|OR MORE) HEAD\)/i.exec(plain) ?? [];
  if (low === undefined) {
    throw new ArgumentError(
      `'${name}' has the Domain Category "${category}", which is not a band of herd sizes such as ` +
        '"INVENTORY OF MILK COWS: (1 TO 9 HEAD)".',
    );
  }
  const label = high === undefined ? `${low} OR MORE` : `${low} TO ${high}`;
  return { label, low: Number(low), high: Number(high ?? Infinity) };
}

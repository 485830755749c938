import { suggest } from "../../base/check.js";
import { nameKey } from "../../table/columns.js";

/** The 48 contiguous states, in the order and spelling of the published data. */
export const US_STATES: readonly string[] = Object.freeze(
  (
    "ALABAMA,ARIZONA,ARKANSAS,CALIFORNIA,COLORADO,CONNECTICUT,DELAWARE,FLORIDA,GEORGIA,IDAHO," +
    "ILLINOIS,INDIANA,IOWA,KANSAS,KENTUCKY,LOUISIANA,MAINE,MARYLAND,MASSACHUSETTS,MICHIGAN," +
    "MINNESOTA,MISSISSIPPI,MISSOURI,MONTANA,NEBRASKA,NEVADA,NEW HAMPSHIRE,NEW JERSEY,NEW MEXICO," +
    "NEW YORK,NORTH CAROLINA,NORTH DAKOTA,OHIO,OKLAHOMA,OREGON,PENNSYLVANIA,RHODE ISLAND," +
    "SOUTH CAROLINA,SOUTH DAKOTA,TENNESSEE,TEXAS,UTAH,VERMONT,VIRGINIA,WASHINGTON," +
    "WEST VIRGINIA,WISCONSIN,WYOMING"
  ).split(","),
);

/** Finds a state's position among `states`, whatever its case or padding. */
export function stateFinder(states: readonly string[]): (name: unknown) => number | undefined {
  const positions = new Map(states.map((state, i) => [nameKey(state), i]));
  return (name) => (name === null ? undefined : positions.get(nameKey(String(name))));
}

/** Names the states that were not found, with the nearest known one to the first. */
export function describeUnknown(unknown: readonly unknown[], states: readonly string[]): string {
  const names = unknown
    .slice(0, 10)
    .map((name) => (name === null ? "a blank" : `'${String(name)}'`));
  const more = unknown.length > names.length ? ` and ${unknown.length - names.length} more` : "";
  const noun = unknown.length === 1 ? "an unknown state" : "unknown states";
  return `${noun}: ${names.join(", ")}${more}.${suggest(String(unknown[0] ?? ""), states)}`;
}

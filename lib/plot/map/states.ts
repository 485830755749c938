import { lazyPackage } from "../../base/lazy.js";
import { nameKey } from "../../table/columns.js";
import { simplified } from "../figure/simplify.js";

type Topology = Parameters<typeof import("topojson-client").feature>[0];

/** The US Census Bureau's boundaries, already projected onto 975 by 610 pixels. */
const atlas = lazyPackage<Topology>("us-atlas/states-albers-10m.json");
const topojson = lazyPackage<typeof import("topojson-client")>("topojson-client");

/** Postal codes, each after its state's FIPS code. */
const POSTAL_CODES =
  "01AL 02AK 04AZ 05AR 06CA 08CO 09CT 10DE 11DC 12FL 13GA 15HI 16ID 17IL 18IN 19IA 20KS " +
  "21KY 22LA 23ME 24MD 25MA 26MI 27MN 28MS 29MO 30MT 31NE 32NV 33NH 34NJ 35NM 36NY 37NC " +
  "38ND 39OH 40OK 41OR 42PA 44RI 45SC 46SD 47TN 48TX 49UT 50VT 51VA 53WA 54WV 55WI 56WY";

type Ring = number[][];

export interface UsState {
  name: string;
  code: string;
  fips: string;
  shape: GeoJSON.Geometry;
  /** Where its label goes. */
  centre: [number, number];
}

/** Where the centre of a state's main body is too near its edge for a label. */
const NUDGES: Record<string, number[]> = {
  FL: [17, 8],
  LA: [-10, -6],
  CA: [-7, 0],
  ID: [0, 14],
  KY: [8, 0],
  MN: [-7, 0],
  WV: [-5, 5],
  VA: [5, 0],
  HI: [-34, 8],
};

/** The centroid of the largest ring, by the shoelace formula. */
function centreOf(rings: readonly Ring[], [dx, dy]: readonly number[] = [0, 0]): [number, number] {
  const moments = rings.map((ring) =>
    ring.slice(1).reduce(
      ([area, x, y], [x1, y1], i) => {
        const [x0, y0] = ring[i];
        const cross = x0 * y1 - x1 * y0;
        return [area + cross, x + (x0 + x1) * cross, y + (y0 + y1) * cross];
      },
      [0, 0, 0],
    ),
  );
  const [area, x, y] = moments.reduce((a, b) => (Math.abs(b[0]) > Math.abs(a[0]) ? b : a));
  return [x / (3 * area) + dx, y / (3 * area) + dy];
}

/** How far a border may move, in the atlas's pixels. */
const TOLERANCE = 0.6;

/** The atlas with less detail. A border is stored once, so neighbours still meet along it. */
function coarseAtlas(): Topology {
  const { transform, arcs, ...rest } = atlas();
  const { scale, translate } = transform!;
  const lines = arcs.map((steps) => {
    const at = [0, 0];
    return steps.map((step) => step.map((by, i) => (at[i] += by) * scale[i] + translate[i]));
  });
  return { ...rest, arcs: lines.map((line) => simplified(line, TOLERANCE)) };
}

let states: UsState[] | undefined;

/** The 50 states and the District of Columbia, in order of name. */
export function usStates(): UsState[] {
  if (states) return states;
  const codes = new Map(POSTAL_CODES.split(" ").map((pair) => [pair.slice(0, 2), pair.slice(2)]));
  const all = topojson().feature(
    coarseAtlas(),
    atlas().objects.states,
  ) as GeoJSON.FeatureCollection<GeoJSON.Polygon | GeoJSON.MultiPolygon, { name: string }>;
  states = all.features.map(({ id, properties: { name }, geometry }) => {
    const code = codes.get(String(id)) ?? "";
    const rings = geometry.type === "Polygon" ? geometry.coordinates : geometry.coordinates.flat();
    return { name, code, fips: String(id), shape: geometry, centre: centreOf(rings, NUDGES[code]) };
  });
  return states.sort((a, b) => (a.name < b.name ? -1 : 1));
}

/** A state by its name, its postal code or its FIPS code, whatever the case or padding. */
export function findState(given: unknown): UsState | undefined {
  const key = nameKey(String(given)).padStart(2, "0");
  return usStates().find(({ name, code, fips }) =>
    [name, code, fips].some((each) => nameKey(each) === key),
  );
}

/** What a map of the 48 contiguous states leaves out unless it has a value for them. */
export const OUTLYING = ["AK", "HI", "DC"];

import { Unreadable } from "../limits.js";
import { numbersOf, OBJECT_COST, type Budget, type RNode } from "./node.js";
import { damaged } from "./stream.js";

/** A double as `as.character` spells it: 15 digits, in the shorter of two notations. */
function spellDouble(value: number, scipen: number): string {
  if (!Number.isFinite(value)) return String(value).replace("Infinity", "Inf");
  const [mantissa, exponent] = Number(value.toPrecision(15)).toExponential().split("e");
  const scientific = `${mantissa}e${exponent[0]}${exponent.slice(1).padStart(2, "0")}`;
  const decimals = Math.max(0, mantissa.replace(/\D/g, "").length - 1 - Number(exponent));
  if (decimals > 100) return scientific;
  const fixed = decimals > 0 ? value.toFixed(decimals) : BigInt(Math.round(value)).toString();
  return fixed.length <= scientific.length + scipen ? fixed : scientific;
}

const partsOf = (node: RNode): RNode[] =>
  node.type === "pairlist" || node.type === "list" ? node.values : [];

/** The plain vector that one of format 3's compact ("ALTREP") vectors stands for. */
export function expandAltrep(info: RNode, state: RNode, budget: Budget): RNode {
  const [name, home] = partsOf(info).map((part) => (part.type === "symbol" ? part.name : ""));
  if (!name) throw damaged("a compact vector has no class");
  if (name === "compact_intseq" || name === "compact_realseq") {
    const [length, start, step] = numbersOf(state).map((part) => part ?? NaN);
    if (!Number.isInteger(length) || length < 0 || !Number.isFinite(start + step)) {
      throw damaged("a sequence has no length");
    }
    budget.spend(length);
    const term = (_: number, i: number): number => start + i * step;
    return name === "compact_intseq"
      ? { type: "integer", values: new Int32Array(length).map(term) }
      : { type: "double", values: new Float64Array(length).map(term) };
  }
  if (name !== "deferred_string" && !name.startsWith("wrap_")) {
    throw new Unreadable(
      `it holds a vector (${name}) that only the R package ${home} can read. ` +
        "In R, save it again with version = 2.",
    );
  }
  const [inner, detail] = partsOf(state);
  if (!inner || !("values" in inner)) throw damaged("a compact vector is empty");
  if (name !== "deferred_string") return { ...inner };
  budget.spend(inner.values.length * (OBJECT_COST / 2));
  const scipen = numbersOf(detail)[0] ?? 0;
  const spell = (value: number): string =>
    inner.type === "double" ? spellDouble(value, scipen) : String(value);
  return {
    type: "character",
    values: numbersOf(inner).map((value) => (value === null ? null : spell(value))),
  };
}

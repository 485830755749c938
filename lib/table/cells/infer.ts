import { cellText, type Cell } from "../grid.js";
import { Unreadable } from "../limits.js";
import type { RawColumn } from "./column.js";
import { numberAsDate, parseDate, type DateOrder } from "./dates.js";
import { parseNumber, type DecimalMark } from "./numbers.js";

export const COLUMN_TYPES = ["string", "number", "date", "boolean"] as const;
export type ColumnType = (typeof COLUMN_TYPES)[number];

export interface InferOptions {
  na: ReadonlySet<string>;
  decimal?: DecimalMark;
  date_order?: DateOrder;
  pointIsDecimal: boolean;
  note(message: string): void;
}

/** Stands for a missing number or date. Among other text it may well mean something. */
const PLACEHOLDER =
  /^(#?n\/?a|n\.a\.|<na>|nan|nat|null|none|-+|[–—]|\.\.?|#(div\/0|value|ref|num|null)!|#name\?)$/i;

/** One way to read the cells of a column, under a convention such as the decimal mark. */
interface Kind {
  type: ColumnType;
  /** The option that names the convention. */
  option?: "decimal" | "date_order";
  conventions: readonly string[];
  read(cell: Cell, convention: string, forced: boolean): number | boolean | undefined;
}

const KINDS: readonly Kind[] = [
  {
    type: "number",
    option: "decimal",
    conventions: [".", ","],
    read(cell, mark, forced) {
      if (typeof cell !== "string") return typeof cell === "number" ? cell : undefined;
      const code = forced && /^[+-]?\d+([.,]\d+)?$/.test(cell);
      const text = code ? cell.replace(/^([+-]?)0+(?=\d)/, "$1") : cell;
      return (
        parseNumber(text, mark as DecimalMark) ?? (code && /^\d+$/.test(cell) ? +cell : undefined)
      );
    },
  },
  {
    type: "date",
    option: "date_order",
    conventions: ["dmy", "mdy"],
    read(cell, order, forced) {
      if (cell instanceof Date) return cell.getTime();
      const text = cellText(cell);
      if (forced && /^[\d.]+$/.test(text) && Number(text) > 0) return numberAsDate(Number(text));
      return parseDate(text, order as DateOrder);
    },
  },
  {
    type: "boolean",
    conventions: [""],
    read(cell, _, forced) {
      const text = cellText(cell);
      if ((forced ? /^(true|t|yes|y|1)$/i : /^true$/i).test(text)) return true;
      return (forced ? /^(false|f|no|n|0)$/i : /^false$/i).test(text) ? false : undefined;
    },
  },
];

/** The values of a column's distinct cells, under each convention that reads them all. */
interface Verdict {
  column: RawColumn;
  kind?: Kind;
  readings: Map<string, unknown[]>;
}

const choices = ({ option, conventions }: Kind): string =>
  conventions.map((convention) => `{${option}: "${convention}"}`).join(" or ");

class Judge {
  constructor(private readonly options: InferOptions) {}

  #isMissing = (cell: Cell): boolean =>
    cell === "" || (this.options.na.size > 0 && this.options.na.has(cellText(cell)));

  #isAbsent = (cell: Cell): boolean =>
    this.#isMissing(cell) || (typeof cell === "string" && PLACEHOLDER.test(cell));

  #conventions(kind: Kind): readonly string[] {
    const given = kind.option && this.options[kind.option];
    return given ? [given] : kind.conventions;
  }

  #fits(kind: Kind, cell: Cell, forced = false): boolean {
    return this.#conventions(kind).some((way) => kind.read(cell, way, forced) !== undefined);
  }

  #readAll(
    column: RawColumn,
    kind: Kind,
    way: string,
    forced: boolean,
  ): { values: unknown[]; misfit?: Cell } {
    const values = [];
    for (const cell of column.distinct) {
      const value = this.#isMissing(cell) ? null : kind.read(cell, way, forced);
      if (value === undefined && !this.#isAbsent(cell)) return { values, misfit: cell };
      values.push(value ?? null);
    }
    return { values };
  }

  #try(column: RawColumn, kind: Kind, forced: boolean): Verdict | undefined {
    const readings = new Map<string, unknown[]>();
    const misfits: Cell[] = [];
    for (const way of this.#conventions(kind)) {
      // Plain fractions were read with one mark, which the rest of the column must share.
      if (kind.type === "number" && column.settledMark && way !== column.settledMark) continue;
      const { values, misfit } = this.#readAll(column, kind, way, forced);
      if (misfit === undefined) readings.set(way, values);
      else misfits.push(misfit);
    }
    if (readings.size > 0) return { column, kind, readings };
    const alien = column.distinct.find((c) => !this.#isAbsent(c) && !this.#fits(kind, c, forced));
    if (alien === undefined) {
      const cited = misfits.map((cell) => column.cite(cell)).join(" and ");
      throw new Unreadable(
        `the column '${column.name}' writes its ${kind.type}s in two ways: see ${cited}. ` +
          `Make them agree, or keep them as text with {types: {"${column.name}": "string"}}.`,
      );
    }
    if (!forced) return undefined;
    throw new Unreadable(
      `the column '${column.name}' holds ${column.cite(alien)}, which is not a ${kind.type}. ` +
        "If it marks a missing value, give it in 'na'.",
    );
  }

  /** Text that is mostly numbers or dates is more likely a slip than a column of labels. */
  #noteNearMiss(column: RawColumn): void {
    if (column.distinct.some((cell) => typeof cell === "object" && !(cell instanceof Date))) return;
    const sample = column.distinct.filter((cell) => !this.#isAbsent(cell)).slice(0, 1000);
    const isCode = (cell: Cell): boolean => /^(0\d+|\d{16,})$/.test(cellText(cell));
    const isAmount = (cell: Cell): boolean =>
      /^(-?\p{Sc} ?[\d., -]+|[\d., -]+[%\p{Sc}])$/u.test(cellText(cell));
    if (sample.some(isCode)) return;
    for (const kind of KINDS.slice(0, 2)) {
      const alike = (cell: Cell): boolean =>
        this.#fits(kind, cell) || (kind === KINDS[0] && isAmount(cell));
      if (!sample.some(alike)) continue;
      if (2 * column.count(alike) < column.count((cell) => !this.#isAbsent(cell))) continue;
      const alien = column.distinct.find(
        (cell) => !this.#isAbsent(cell) && !this.#fits(kind, cell),
      );
      this.options.note(
        `the column '${column.name}' is kept as text, because ${column.cite(alien ?? "")} is not ` +
          `a ${kind.type}. If that marks a missing value, give it in 'na'.`,
      );
      return;
    }
  }

  #asText(column: RawColumn, forced: boolean): Verdict {
    const values = column.distinct.map((cell) => {
      if (this.#isMissing(cell) || (!forced && cell === "NA")) return null;
      return !forced && typeof cell === "object" && !(cell instanceof Date) ? cell : cellText(cell);
    });
    return { column, readings: new Map([["", values]]) };
  }

  judge(column: RawColumn, type: ColumnType | undefined): Verdict {
    if (type === "string") return this.#asText(column, true);
    const kinds = KINDS.filter((kind) => kind.type === (type ?? kind.type));
    const onlyWords = !type && column.plain === 0 && column.distinct.every(this.#isAbsent);
    if (onlyWords && column.distinct.some((cell) => /^(none|-+)$/i.test(cellText(cell)))) {
      return this.#asText(column, false);
    }
    for (const kind of column.plain > 0 ? kinds.slice(0, 1) : kinds) {
      const verdict = this.#try(column, kind, type !== undefined);
      if (verdict) return verdict;
    }
    const written = column.asWritten();
    this.#noteNearMiss(written);
    return this.#asText(written, false);
  }

  /** Chooses between two readings by the conventions that other columns prove, or refuses to. */
  settle({ column, kind, readings }: Verdict, proofs: ReadonlySet<string>): unknown[] {
    const [first, second] = readings.values();
    const differs = second ? first.findIndex((value, i) => value !== second[i]) : -1;
    if (!kind || differs < 0) return first;
    const proven = kind.conventions.filter((way) => proofs.has(way));
    if (proven.length === 1) return proven[0] === kind.conventions[0] ? first : second;
    if (proven.length === 0 && kind.type === "number" && this.options.pointIsDecimal) return first;
    const [one, other] = [first, second].map(({ [differs]: value }) =>
      kind.type === "date" ? cellText(new Date(value as number)) : value,
    );
    throw new Unreadable(
      `in the column '${column.name}', ${column.cite(column.distinct[differs])} could be ` +
        `${one} or ${other}. Say which with ${choices(kind)}.`,
    );
  }
}

/** Gives each column one type, and all of a file's columns one way of writing numbers and dates. */
export function inferColumns(
  columns: readonly RawColumn[],
  types: readonly (ColumnType | undefined)[],
  options: InferOptions,
): unknown[][] {
  const judge = new Judge(options);
  const verdicts = columns.map((column, i) => judge.judge(column, types[i]));
  const proofs = new Set(
    verdicts.flatMap(({ readings }) => (readings.size === 1 ? [...readings.keys()] : [])),
  );
  return verdicts.map((verdict) => {
    const values = verdict.column.expand(judge.settle(verdict, proofs));
    if (verdict.kind?.type !== "date") return values;
    return values.map((time) => (time === null ? null : new Date(time as number)));
  });
}

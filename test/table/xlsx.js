import { strToU8, zipSync } from "fflate";

/** Styles 1 to 4: a built-in date, a custom date and time, a five-digit code, a time of day. */
const STYLES =
  '<styleSheet><numFmts><numFmt numFmtId="164" formatCode="[$-409]d\\-mmm\\-yy\\ hh:mm"/>' +
  '<numFmt numFmtId="165" formatCode="00000"/><numFmt numFmtId="166" formatCode="0 &quot;days&quot;"/>' +
  `</numFmts><cellXfs>${[0, 14, 164, 165, 20, 166].map((id) => `<xf numFmtId="${id}"/>`).join("")}</cellXfs></styleSheet>`;

/** A workbook of `{name: rows}`. A cell is text, a number, a boolean, null, or `{style, value}`. */
export function workbook(sheets, { merge, date1904 = false, level = 6 } = {}) {
  const strings = [];
  const cell = (value, address) => {
    if (value === null) return "";
    const body = (attributes, text) => `<c r="${address}" ${attributes}><v>${text}</v></c>`;
    if (typeof value === "string") return body('t="s"', strings.push(value) - 1);
    if (typeof value === "boolean") return body('t="b"', Number(value));
    return value.xml ?? body(`s="${value.style ?? 0}"`, value.value ?? value);
  };
  const row = (cells, r) =>
    `<row r="${r + 1}">${cells.map((value, c) => cell(value, "ABCDEFGH"[c] + (r + 1))).join("")}</row>`;
  const merged = merge ? `<mergeCells><mergeCell ref="${merge}"/></mergeCells>` : "";
  const names = Object.keys(sheets);
  const each = (markup) => names.map(markup).join("");
  const parts = {
    "xl/workbook.xml": `<workbook xmlns:r="urn:relationships"><workbookPr date1904="${Number(date1904)}"/><sheets>${each((name, i) => `<sheet name="${name}" r:id="r${i}"/>`)}</sheets></workbook>`,
    "xl/_rels/workbook.xml.rels": `<Relationships>${each((_, i) => `<Relationship Id="r${i}" Target="worksheets/${i}.xml"/>`)}</Relationships>`,
    "xl/styles.xml": STYLES,
  };
  for (const [i, name] of names.entries()) {
    parts[`xl/worksheets/${i}.xml`] =
      `<worksheet><sheetData>${sheets[name].map(row).join("")}</sheetData>${merged}</worksheet>`;
  }
  parts["xl/sharedStrings.xml"] =
    `<sst>${strings.map((text) => `<si><t>${text}</t></si>`).join("")}</sst>`;
  const files = Object.entries(parts).map(([name, xml]) => [name, strToU8(xml)]);
  return zipSync(Object.fromEntries(files), { level, mtime: new Date(2024, 0, 2) });
}

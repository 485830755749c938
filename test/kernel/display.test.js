import { expect, test } from "vitest";
import { describeKernel } from "./support/suite.js";

describeKernel("display", (kernel) => {
  const shown = async (code) => {
    const cell = await kernel.run(code);
    expect(cell.error).toBe("");
    return cell.data;
  };

  test("a table has its column types, as HTML and as text", async () => {
    const data = await shown(`aq.table({
      state: ["CA", null], cows: [1234567.891, 1 / 3], seen: [new Date("2024-03-25"), null], mixed: [1, "1"] })`);
    expect(data["text/plain"].split("\n")).toEqual([
      "Table: 2 rows × 4 columns",
      "state         cows  seen        mixed",
      "<string>  <number>  <date>      <number | string>",
      "CA         1234568  2024-03-25  1",
      "NA        0.333333  NA          1",
    ]);
    expect(data["text/html"]).toMatch(/<th[^>]*>cows<\/th>.*<th[^>]*>number<\/th>.*<td[^>]*>CA</);
  });

  test("a table's text stays text", async () => {
    const data = await shown(`aq.table({ "<i>": ["<script>alert('&')</script>"] }).groupby("<i>")`);
    expect(data["text/html"]).not.toMatch(/<i>|<script|'&'/);
    expect(data["text/html"]).toContain("&#60;script&#62;");
  });

  test("a large table shows its two ends, in its own order", async () => {
    const data = await shown(`const n = Array.from({ length: 100_000 }, (_, i) => i);
      aq.table(Object.fromEntries(n.slice(0, 50).map((i) => ["c" + i, n]))).orderby(aq.desc("c0"))`);
    const lines = data["text/plain"].split("\n");
    expect(lines[0]).toBe("Table: 100,000 rows × 50 columns");
    expect([3, 13, 23].map((i) => lines[i].trim().split(" ")[0])).toEqual(["99999", "…", "0"]);
    expect(data["text/html"].match(/<td/g)).toHaveLength(21 * 31);
  });

  test("a table is printed as a table, and in brief inside another value", async () => {
    const cell = await kernel.run("const one = aq.table({ a: [1] }); console.log(one); ({ one })");
    expect(cell.stdout).toBe("Table: 1 row × 1 column\n       a\n<number>\n       1\n");
    expect(cell.data["text/plain"]).toBe("{ one: [Table: 1 row × 1 column] }");
  });

  test("an empty table says so", async () => {
    expect((await shown("aq.table({ a: [] })"))["text/plain"]).toBe("Table: 0 rows × 1 column\na");
  });

  test.each([
    ["the preload", ""],
    ["an import", 'import * as Plot from "@observablehq/plot";'],
  ])("a figure made with %s is one SVG, with its legend", async (_, head) => {
    const data = await shown(`${head} Plot.plot({ color: { legend: true },
      marks: [Plot.dot([{ x: 1, breed: "Jersey" }, { x: 2, breed: "Holstein" }], { x: "x", fill: "breed" })] })`);
    expect(data["image/svg+xml"]).toMatch(/^<svg [^]*<\/svg>$/);
    expect(data["image/svg+xml"]).toMatch(/<text[^>]*>Jersey</);
    expect(data["text/plain"]).toMatch(/Figure/);
  });

  test("the library's objects each have a form of their own", async () => {
    const cell = await kernel.run(`
      const system = dust_system_create(dust_example("sir"), {}, { n_particles: 2, seed: 1 });
      dust_system_set_state_initial(system);
      const priors = pmcmc_parameters([pmcmc_parameter("beta", 0.2, { min: 0, max: 1 })], [[1e-3]]);
      const filter = dust_filter_create(dust_example("sir"), 0, [{ time: 1, incidence: 2 }], { n_particles: 5 });
      const control = pmcmc_control({ n_steps: 20, seed: 1, progress: false });
      const fit = await pmcmc(priors, filter, { control });
      const id = await task_create_expr(() => 1, { driver: false });
      display.clear();
      display(await dust_system_simulate(system, [0, 1, 2]), priors, fit, await task_info(id))`);
    expect(cell.error).toBe("");
    const forms = cell
      .all("display_data")
      .slice(-4)
      .map(({ data }) => data);
    const expected = [/5 × 2 × 3/, /beta/, /beta/, /status[^]*created/];
    for (const [i, pattern] of expected.entries()) {
      expect(forms[i]["text/plain"]).toMatch(pattern);
      expect(forms[i]["text/html"]).toMatch(pattern);
    }
  });

  test.each([
    ["html('<b>bold</b> &amp; <style>b {}</style>')", "text/html", "bold &"],
    ["markdown('# Title')", "text/markdown", "# Title"],
    ["latex('$R_0$')", "text/latex", "$R_0$"],
    ["json({ a: [1] })", "application/json", "{ a: [ 1 ] }"],
    ["svg(Buffer.from('<svg/>'))", "image/svg+xml", "[image/svg+xml]"],
    ["raw('text/csv', 'a,b')", "text/csv", "[text/csv]"],
  ])("display.%s has a plain-text form too", async (call, mime, text) => {
    const [{ data }] = (await kernel.run(`display.${call}`)).all("display_data");
    expect(Object.keys(data).sort()).toEqual([mime, "text/plain"].sort());
    expect(data["text/plain"]).toBe(text);
  });

  test("images go as base64", async () => {
    const cell = await kernel.run("display.png(Uint8Array.of(137, 80)); display.jpeg('/9j/')");
    expect(cell.all("display_data")).toMatchObject([
      { data: { "image/png": "iVA=" } },
      { data: { "image/jpeg": "/9j/" } },
    ]);
  });

  test("a slot is updated in place, from a later cell too, and its last value always arrives", async () => {
    const first = await kernel.run("const slot = display.slot(); slot('start')");
    const later = await kernel.run("for (let i = 1; i <= 3000; i++) slot(i)");
    const updates = later.all("update_display_data");
    expect(updates.length).toBeLessThan(3000);
    expect(updates.at(-1)).toMatchObject({
      data: { "text/plain": "3000" },
      transient: first.all("display_data")[0].transient,
    });
    expect(later.all("display_data")).toEqual([]);
  });

  test("output can be cleared", async () => {
    const { outputs } = await kernel.run("display.clear({ wait: true }); display(2)");
    expect(outputs).toMatchObject([{ type: "clear_output", content: { wait: true } }, {}]);
  });

  test("a user's object defines its own forms", async () => {
    const data = await shown(`class Herd implements Displayable {
      [display_symbol]() { return { "text/plain": "a herd", "text/html": "<b>a herd</b>" } }
    }
    new Herd()`);
    expect(data).toEqual({ "text/plain": "a herd", "text/html": "<b>a herd</b>" });
    expect(await kernel.value("Herd")).toBe("[class Herd]");
  });

  test.each([
    ["({ [display_symbol]: () => 'text' })", /must be an object such as/],
    ["({ [display_symbol]() { throw new Error('mine') } })", /Error: mine\n.*Cell/],
    ["display.raw('html', 'a')", /'mime' must be such as "text\/html"/],
    ["display.raw('text/html', 5)", /must be a string or a Uint8Array, but is 5/],
  ])("%s is explained", async (code, message) => {
    expect(await kernel.failure(code)).toMatch(message);
  });

  test("a huge or circular value is cut short", async () => {
    const code =
      "const ring: unknown[] = [new Float64Array(1e7), 'x'.repeat(1e7)]; ring.push(ring); ring";
    expect((await kernel.value(code)).length).toBeLessThan(20_000);
  });
});

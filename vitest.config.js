import { defineConfig } from "vitest/config";
import { NoSkips } from "./test/support/no-skips.js";

const JUPYTER = ["kernel", "status", "cli", "extension", "docs"].map((area) => `test/${area}/`);
const PACKAGE = ["test/package/"];
const testsIn = (folders) => folders.map((folder) => `${folder}**/*.test.js`);

const project = (name, test) => ({
  test: {
    name,
    // Tests load the built package through Node's own loader. Vite's would rewrite the source of
    // functions, which is what tasks, threads and Arquero expressions are made from.
    experimental: { viteModuleRunner: false, nodeLoader: false },
    setupFiles: ["test/support/setup.js"],
    pool: "forks",
    testTimeout: 120_000,
    hookTimeout: 120_000,
    ...test,
  },
});

const globalSetup = ["test/support/jupyter-setup.js"];

// Extra certificates treble the time that Node takes to start, and only the registries need them.
const env = { NODE_EXTRA_CA_CERTS: "" };

export default defineConfig({
  test: {
    maxWorkers: "100%",
    reporters: ["default", new NoSkips()],
    projects: [
      project("library", {
        include: testsIn(["test/"]),
        exclude: testsIn([...JUPYTER, ...PACKAGE]),
        env,
      }),
      project("jupyter", { include: testsIn(JUPYTER), globalSetup, env }),
      // These need the package registries, so only `npm run test:package` runs them.
      project("package", {
        include: testsIn(PACKAGE),
        globalSetup,
        testTimeout: 600_000,
        hookTimeout: 600_000,
      }),
    ],
  },
});

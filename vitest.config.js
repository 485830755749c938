import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.js"],
    // Tests load the built package through Node's own loader. Vite's would rewrite the source of
    // functions, which is what tasks, threads and Arquero expressions are made from.
    experimental: { viteModuleRunner: false, nodeLoader: false },
    setupFiles: ["test/support/setup.js"],
    pool: "forks",
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});

import js from "@eslint/js";
import globals from "globals";
import tseslint from "typescript-eslint";

/** A folder may import from the rows below its own, never from its own row or one above. */
const LAYERS = [
  ["kernel/cli"],
  ["kernel"],
  ["lib/plot"],
  ["lib/cowflu", "lib/pmcmc"],
  ["lib/dust"],
  ["lib/tasks"],
  ["lib/queue"],
  ["lib/context"],
  ["lib/process"],
  ["lib/capture"],
  ["lib/scope"],
  ["lib/table", "lib/random"],
  ["lib/base"],
];

const layerRules = LAYERS.flatMap((row, depth) =>
  depth === 0
    ? []
    : row.map((folder) => {
        const banned = LAYERS.slice(0, depth + 1)
          .flat()
          .filter((other) => other !== folder)
          .map((other) => other.split("/").at(-1));
        return {
          files: [`${folder}/**/*.ts`],
          ignores: ["kernel/cli/**"],
          rules: {
            "no-restricted-imports": [
              "error",
              {
                patterns: [
                  {
                    regex: `^(\\.\\.?/)+(lib/|kernel/)?(${banned.join("|")})/|^byre$|/extension/`,
                    message: "Imports point down the table in docs/architecture.md, never up.",
                  },
                ],
              },
            ],
          },
        };
      }),
);

export default tseslint.config(
  { ignores: ["dist", "site", ".byre-home", "**/.byre", "test/**/fixtures"] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ["**/*.ts", "**/*.tsx"],
    extends: [tseslint.configs.recommended],
    rules: {
      "@typescript-eslint/explicit-module-boundary-types": "error",
      "@typescript-eslint/no-unused-vars": [
        "error",
        { argsIgnorePattern: "^_", varsIgnorePattern: "^_" },
      ],
    },
  },
  {
    files: ["test/extension/**", "test/bench/panel.bench.js"],
    languageOptions: { globals: globals.browser },
  },
  layerRules,
  {
    files: ["extension/**/*.{ts,tsx}"],
    rules: {
      "no-restricted-imports": [
        "error",
        {
          patterns: [
            {
              regex: "^(\\.\\./)+(lib/|kernel/(?!status/messages\\.js$))",
              message: "The extension shares only the status message types with the rest.",
            },
          ],
        },
      ],
    },
  },
);

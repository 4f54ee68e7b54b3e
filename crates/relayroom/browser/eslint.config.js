// Patterns are relative to the top of the repository, from where ESLint is run.

import js from "@eslint/js";
import globals from "globals";

/** The ways by which a name could become markup. */
const MARKUP = ["innerHTML", "outerHTML", "insertAdjacentHTML"];

export default [
  { ignores: ["**/target/", "**/node_modules/"] },
  js.configs.recommended,
  {
    languageOptions: { globals: globals.browser },
    rules: {
      eqeqeq: "error",
      "no-var": "error",
      "prefer-const": ["error", { destructuring: "all" }],
      "no-restricted-properties": ["error", ...MARKUP.map((property) => ({ property, message: "Names must stay text." }))],
    },
  },
  { files: ["crates/relayroom/browser/**"], languageOptions: { globals: globals.node } },
];

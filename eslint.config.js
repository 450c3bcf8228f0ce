import js from "@eslint/js";
import globals from "globals";

export default [
  { ignores: ["data/", "dist/", "examples/clients/typed/", "internal/console/static/third_party/"] },
  js.configs.recommended,
  { rules: { eqeqeq: ["error", "smart"], "no-var": "error", "prefer-const": "error" } },
  { files: ["internal/console/**"], languageOptions: { globals: globals.browser } },
  { files: ["**/*.mjs"], languageOptions: { globals: globals.nodeBuiltin } },
];

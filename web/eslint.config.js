import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import globals from "globals";
import typescript from "typescript-eslint";

export default defineConfig(
  { ignores: ["**/dist"] },
  js.configs.recommended,
  { files: ["*.js", "test/**/*.js", "modeller/*.js"], languageOptions: { globals: { ...globals.node, ...globals.browser } } },
  {
    files: ["{src,page}/*.js", "**/*.ts"],
    extends: [typescript.configs.strictTypeChecked],
    languageOptions: { globals: globals.browser, parserOptions: { projectService: true } },
  },
  { files: ["**/*.ts"], rules: { "@typescript-eslint/explicit-function-return-type": "error" } },
  {
    files: ["{src,page}/*.js"],
    // These rules do not see a cast that is written in JSDoc.
    rules: { "@typescript-eslint/no-unsafe-assignment": "off", "@typescript-eslint/no-unsafe-return": "off", "@typescript-eslint/no-unsafe-member-access": "off" },
  },
);

import js from "@eslint/js";
import ts from "typescript-eslint";

const markupSinks = ["innerHTML", "outerHTML", "insertAdjacentHTML", "setHTML"];

export default ts.config({ ignores: ["web"] }, js.configs.recommended, {
  files: ["**/*.ts"],
  extends: ts.configs.strictTypeChecked,
  languageOptions: { parserOptions: { projectService: true } },
  rules: {
    "no-restricted-properties": ["error", ...markupSinks.map((property) => ({ property, message: "Feed text must stay text." }))],
    "@typescript-eslint/restrict-template-expressions": ["error", { allowNumber: true }],
    "@typescript-eslint/no-confusing-void-expression": ["error", { ignoreArrowShorthand: true }],
  },
});

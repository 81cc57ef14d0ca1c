import js from "@eslint/js";

export default [
  js.configs.recommended,
  // `tsc` finds undefined names, and knows the browser's and those of the other scripts.
  { rules: { "no-undef": "off" } },
  { rules: { eqeqeq: "error", "prefer-const": ["error", { destructuring: "all" }] } },
  {
    files: ["**/*.js"],
    languageOptions: { sourceType: "script" },
    rules: {
      "no-unused-vars": ["error", { vars: "local" }],
      "no-restricted-properties": [
        "error",
        ...["innerHTML", "outerHTML", "insertAdjacentHTML"].map((property) => ({
          property,
          message: "Program text has to stay text.",
        })),
      ],
    },
  },
];

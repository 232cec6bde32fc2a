import { readFileSync } from "node:fs";

import js from "@eslint/js";
import globals from "globals";

// The files of release 0.1.0 are neither linted nor typed. tsconfig.json lists them.
const { exclude: untyped } = JSON.parse(readFileSync(new URL("tsconfig.json", import.meta.url)));

// tsc cannot check a file and leave alone those that it imports, so each file opts in.
const optsIn = {
  create: (context) => ({
    Program(node) {
      const comments = context.sourceCode.getAllComments();
      if (comments.some((comment) => comment.value.trim() === "@ts-check")) return;
      context.report({ node, message: "Start the file with // @ts-check, so that tsc checks it." });
    },
  }),
};

export default [
  { ignores: [...untyped, ".venv*/", "build/", "dist/"] },
  js.configs.recommended,
  {
    languageOptions: { globals: globals.browser },
    rules: { eqeqeq: "error", "no-var": "error", "prefer-const": "error" },
  },
  {
    files: ["explorer/**/*.js"],
    plugins: { local: { rules: { "ts-check": optsIn } } },
    rules: { "local/ts-check": "error" },
  },
];

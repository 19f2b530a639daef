/** How the command line is bundled, for the package and for the tests. @type {import("rolldown").InputOptions} */
export const BUNDLE_OPTIONS = {
  input: "scripts/cli.ts",
  platform: "node",
  // The project's own extends Astro's, which the wheel's build does not install.
  tsconfig: false,
  transform: { target: "node20.19" },
  // The Modal SDK does without this native module where it is missing.
  external: ["cbor-extract"],
  // Its `main` is a UMD file, whose imports no bundler can follow.
  resolve: { alias: { "jsonc-parser": "jsonc-parser/lib/esm/main.js" } },
  logLevel: "warn",
};

/**
 * From the bottom up. A part imports only from itself and from lower levels, never from a neighbour on its own.
 * docs/architecture.md draws the same.
 */
const MODEL = [["src/model/schemas/"], ["src/model/rules/"], ["src/model/views/"]];

const WORKER = [
  ...MODEL,
  ["scripts/errors.ts", "scripts/packages/"],
  ["scripts/host/"],
  ["scripts/catalog/", "scripts/stores/", "scripts/terminal/"],
  ["scripts/runners/", "scripts/data/"],
  ["scripts/plan/"],
  ["scripts/cache/"],
  ["scripts/measure/"],
  ["scripts/cycles/", "scripts/conformance/", "scripts/paired/", "scripts/editing/"],
  ["scripts/fastest/", "scripts/survey/", "scripts/why/", "scripts/switching/"],
  ["scripts/site/", "scripts/verify/", "scripts/operation/"],
  ["scripts/doctor/"],
  ["scripts/commands/"],
  ["scripts/cli.ts", "scripts/step-cli.ts", "scripts/checkout/"],
  ["tests/"],
  ["bench/"],
];

// dependency-cruiser cannot read .astro files, so biome.json holds those to the same order.
const SITE = [
  ...MODEL,
  ["src/styles/"],
  ["src/data/"],
  ["src/components/"],
  ["src/layouts/"],
  ["src/pages/", "src/content.config.ts"],
];

const OURS = "^(scripts|src|bench|tests)/";

/** @param {string[]} parts */
const anyOf = (parts) => `^(${parts.map((part) => part.replaceAll(".", "[.]")).join("|")})`;

/** @param {string[][]} levels */
const downOnly = (levels) =>
  levels.flatMap((level, index) =>
    level.map((part) => ({
      name: `${part} imports only downward`,
      severity: "error",
      from: { path: anyOf([part]) },
      to: { path: OURS, pathNot: anyOf([part, ...levels.slice(0, index).flat()]) },
    })),
  );

export default {
  forbidden: [
    ...downOnly(WORKER),
    ...downOnly(SITE).slice(MODEL.length),
    {
      name: "every part has a level",
      severity: "error",
      from: { path: "^(scripts|src|bench)/", pathNot: anyOf([...WORKER, ...SITE].flat()) },
      to: {},
    },
    {
      name: "the model does no I/O",
      severity: "error",
      from: { path: "^src/model/" },
      to: { dependencyTypes: ["core"] },
    },
    { name: "no circle of files", severity: "error", from: {}, to: { circular: true } },
  ],
  options: { tsPreCompilationDeps: true, doNotFollow: { path: "node_modules" }, skipAnalysisNotInRules: true },
};

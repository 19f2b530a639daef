import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    projects: [
      { test: { name: "unit", include: ["tests/unit/**/*.test.ts"], testTimeout: 60_000 } },
      {
        test: {
          name: "integration",
          include: ["tests/integration/**/*.test.ts"],
          globalSetup: "tests/support/global-setup.ts",
          testTimeout: 480_000,
          hookTimeout: 480_000,
        },
      },
    ],
    // Twice the two cores, as many tests sleep or wait for the disk.
    maxWorkers: 4,
    // Tests start the command line some hundred times, and this halves each start.
    env: { NODE_COMPILE_CACHE: `${import.meta.dirname}/node_modules/.cache/compiled` },
  },
});

import { defineConfig } from "@playwright/test";
import { browserLaunchOptions } from "./tests/browser/chromium.ts";

export default defineConfig({
  testDir: "tests/browser",
  globalSetup: "./tests/browser/build-sites.ts",
  fullyParallel: true,
  forbidOnly: true,
  workers: 2,
  timeout: 120_000,
  reporter: "dot",
  use: { actionTimeout: 30_000, launchOptions: await browserLaunchOptions() },
});

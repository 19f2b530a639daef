import { expect, test } from "vitest";
import { allJobs } from "../../scripts/cycles/jobs.ts";
import { Forecast } from "../../scripts/cycles/schedule.ts";
import { displayOn } from "../../scripts/measure/events.ts";
import { Progress } from "../../scripts/terminal/progress.ts";
import { sketchPlan } from "../support/recording-runner.ts";

test("the time left is only a lower bound until something has run on every target", () => {
  const plan = sketchPlan({ scenarios: ["cold"], targets: ["requests", "pandas"] });
  const jobs = allJobs(plan);
  const [small, large] = jobs.filter(({ kind }) => kind === "probe");
  const pending = jobs.filter(({ kind }) => kind === "cold");
  const forecast = new Forecast(plan);
  const shown = (concurrency: number) => {
    let written = "";
    const left = forecast.timeLeft(pending, concurrency);
    const progress = new Progress({ write: (text) => (written += text) }, undefined);
    displayOn(progress)({ type: "started", name: "next", position: "1/22", left });
    return written;
  };

  expect(shown(1)).toBe("[1/22] next\n");
  forecast.learn(small, 3);
  expect(shown(1)).toBe("[1/22] next, at least 30 s left\n");
  forecast.learn(large, 117);
  expect(shown(1)).toBe("[1/22] next, about 20 min left\n");
  expect(shown(50)).toBe("[1/22] next, about 1 min left\n");
});

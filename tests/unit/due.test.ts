import { mkdtempSync } from "node:fs";
import { join } from "node:path";
import { beforeEach, expect, test } from "vitest";
import { decide, recordAttempt, type ScheduleMode } from "../../scripts/operation/schedule.ts";
import { StepFailed } from "../../scripts/runners/runner.ts";
import { FolderStore } from "../../scripts/stores/folder.ts";
import { planKey } from "../../src/model/schemas/keys.ts";
import type { Plan } from "../../src/model/schemas/plan.ts";
import { serialize } from "../../src/model/schemas/stored.ts";
import { madeUpCycle } from "../fixtures/cycles.ts";
import { madeUpPlan } from "../fixtures/plans.ts";
import { scratchFolder } from "../support/cli.ts";
import { Cloud, simulate } from "../support/simulated-runner.ts";

const scratch = scratchFolder();
const march = (day: number, time = "04:20"): string => `2030-03-${`${day}`.padStart(2, "0")}T${time}:00.000Z`;
const cycleOn = (day: number, official = true) =>
  madeUpCycle({ startedAt: march(day), official, targets: { rich: "1" } });
const LAST = cycleOn(1);
const NEXT = madeUpPlan({ startedAt: march(14), small: true });

let store: FolderStore;
beforeEach(() => {
  store = new FolderStore(mkdtempSync(join(scratch, "store-")));
});

const on = (now: string, mode: ScheduleMode = "schedule", summaries = [LAST]) =>
  decide({ mode, now: new Date(now), summaries, store });
const begin = (plan: Plan) => store.put(planKey(plan.id), serialize(plan));
const attempted = (...days: number[]) =>
  Promise.all(days.map((day) => recordAttempt(store, LAST, new Date(march(day)))));

test.each([
  [march(2), "none"],
  [march(13, "23:59"), "none"],
  [march(14, "04:17"), "start"],
  [march(30), "start"],
])("after a cycle on 1 March, at %s the answer is %s", async (now, action) => {
  expect(await on(now)).toMatchObject({ action, reason: expect.stringContaining("14 March 2030") });
});

test("unofficial cycles neither put off an official one nor are taken up", async () => {
  await begin({ ...NEXT, filters: ["tool"] });
  expect(await on(march(15), "schedule", [cycleOn(14, false)])).toMatchObject({ action: "start" });
});

test("an attempt that was killed is resumed for two days, and then begun afresh", async () => {
  await attempted(14);
  await begin(NEXT);
  expect(await on(march(16, "04:19"))).toMatchObject({ action: "resume", cycle: NEXT.id });
  expect(await on(march(16, "04:21"))).toMatchObject({ action: "start" });
});

test("an unfinished cycle from before the last success is left alone", async () => {
  await begin(NEXT);
  expect(await on(march(15, "09:00"), "schedule", [LAST, cycleOn(15)])).toMatchObject({ action: "none" });
});

test("after two attempts the schedule waits for as long as it takes, and a person may go on or start afresh", async () => {
  await attempted(14, 15);
  await begin(NEXT);
  expect(await on(march(16, "04:00"))).toMatchObject({ action: "wait" });
  expect(await on(march(31))).toMatchObject({ action: "wait" });
  expect(await on(march(15, "09:00"), "continue")).toMatchObject({ action: "resume", cycle: NEXT.id });
  expect(await on(march(15, "09:00"), "fresh")).toMatchObject({ action: "start" });
});

test("a committed success clears the count of attempts", async () => {
  await attempted(14, 15, 16);
  expect(await on(march(29), "schedule", [LAST, cycleOn(16)])).toMatchObject({ action: "start" });
});

test("a person may start a cycle that is not due", async () => {
  expect(await on(march(2), "continue")).toMatchObject({ action: "start" });
});

test("a finished cycle whose summary was never committed is rebuilt, however old and after any attempts", async () => {
  await attempted(14, 15);
  await simulate(NEXT, store);
  expect(await on(march(25))).toMatchObject({ action: "rebuild", cycle: NEXT.id });
  expect(await on(march(25), "schedule", [LAST, cycleOn(14)])).toMatchObject({ action: "none" });
});

test("a cycle in which nothing was timed is a failed attempt, and is neither rebuilt nor resumed", async () => {
  const cloud = new Cloud();
  cloud.trouble = () => {
    throw new StepFailed("tool", "error: no wheel");
  };
  await simulate(NEXT, store, { cloud });
  await attempted(14);
  expect(await on(march(15))).toMatchObject({ action: "start" });
  await attempted(15);
  expect(await on(march(16))).toMatchObject({ action: "wait" });
});

import { expect, test, vi } from "vitest";
import { Interrupted } from "../../scripts/errors.ts";
import { sendAlert } from "../../scripts/operation/pagerduty.ts";
import { jobsOf } from "../support/actions.ts";
import { fakePagerDuty } from "../support/pagerduty.ts";

// A pause takes no time here, but moves the clock that the throttle goes by.
const clock = vi.hoisted(() => ({ seconds: 0 }));
vi.mock("node:timers/promises", () => ({
  setTimeout: async (milliseconds: number) => {
    clock.seconds += milliseconds / 1000;
  },
}));

const pagerDuty = await fakePagerDuty();
const ALERT = { cause: "drift", detail: "Too few CPUs." } as const;

test("a page outlasts a throttle of five minutes", async () => {
  clock.seconds = 0;
  pagerDuty.throttle.isOn = () => clock.seconds < 300;
  await sendAlert(ALERT, pagerDuty);
  expect([...pagerDuty.open.keys()]).toEqual(["typeclock/drift"]);
});

test.each(["alarm", "report"])("the pager gives up before the %s job is stopped", async (job) => {
  clock.seconds = 0;
  let requests = 0;
  pagerDuty.throttle.isOn = () => ++requests > 0;
  await expect(sendAlert(ALERT, pagerDuty)).rejects.toThrow(/answered 429/);
  const minutes = Number(/timeout-minutes: (\d+)/.exec(jobsOf("cycle.yml")[job])?.[1]);
  expect(clock.seconds + requests * 15).toBeLessThan(minutes * 60);
});

test("an interrupt ends the waiting", async () => {
  const interrupt = new AbortController();
  pagerDuty.throttle.isOn = () => {
    interrupt.abort(new Interrupted("Interrupted."));
    return true;
  };
  await expect(sendAlert(ALERT, { ...pagerDuty, signal: interrupt.signal })).rejects.toThrow(Interrupted);
});

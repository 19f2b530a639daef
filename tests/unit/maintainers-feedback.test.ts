import { expect, test } from "vitest";
import { commentWindow, methodologyStatus, sortFeedback, strictStatus } from "../../src/model/rules/freeze.ts";
import { type Feedback, feedbackSchema } from "../../src/model/schemas/feedback.ts";
import { madeUpCycle } from "../fixtures/cycles.ts";

function entry(kind: Feedback["kind"], date: string, more: object = {}): Feedback {
  const common = {
    kind,
    date,
    methodologyVersion: 1,
    from: "a test",
    link: "https://example.org",
    summary: "Made up.",
  };
  return feedbackSchema.parse({ ...common, ...(kind === "sent" ? {} : { tool: "ty" }), ...more });
}

const SENT = entry("sent", "2030-08-01");

test.each<[string, Feedback[], string]>([
  ["not opened", [entry("objection", "2030-08-01")], "2030-09-01T00:00:00Z"],
  ["not opened", [entry("sent", "2030-08-01", { methodologyVersion: 2 })], "2030-09-01T00:00:00Z"],
  ["not opened", [SENT], "2030-07-31T23:59:00Z"],
  ["open", [SENT], "2030-08-08T23:59:00Z"],
  ["closed", [SENT, entry("comment", "2030-08-08")], "2030-08-09T00:00:00Z"],
  ["open", [entry("objection", "2030-08-08"), SENT], "2030-08-15T23:59:00Z"],
  ["closed", [SENT, entry("objection", "2030-08-09")], "2030-08-10T00:00:00Z"],
])("the comment window is %s (case %#)", (state, feedback, now) => {
  expect(commentWindow(feedback, 1, now).state).toBe(state);
});

test("a version is a draft until the window has closed and an official cycle exists, then frozen for six months", () => {
  const status = (feedback: Feedback[], official: boolean, now: string): unknown =>
    methodologyStatus(
      commentWindow(feedback, 1, now),
      [madeUpCycle({ startedAt: "2030-08-31T00:00:00Z", official })],
      1,
      now,
    );
  expect(status([], true, "2030-09-01")).toEqual({ state: "draft", awaits: [expect.stringContaining("window")] });
  expect(status([SENT], false, "2030-09-01")).toEqual({ state: "draft", awaits: ["an official cycle exists"] });
  expect(status([SENT], true, "2030-09-01")).toEqual({
    state: "frozen",
    from: "2030-08-31T00:00:00Z",
    until: "2031-02-28T00:00:00.000Z",
  });
  expect(status([entry("sent", "2030-09-01")], true, "2030-10-01")).toMatchObject({ from: "2030-09-09T00:00:00.000Z" });
  expect(status([SENT], true, "2031-03-01")).toMatchObject({ state: "thawed" });
});

test("a ratification holds for one checker and one version", () => {
  const feedback = [entry("ratification", "2030-08-02")];
  expect(["ty", "zuban", "mypy"].map((name) => strictStatus(feedback, 1, name))).toEqual([
    "ratified",
    "not yet ratified",
    "settled",
  ]);
  expect(strictStatus(feedback, 2, "ty")).toBe("not yet ratified");
});

test("an objection stands until it is resolved", () => {
  const [standing, resolved] = [entry("objection", "2030-08-02"), entry("objection", "2030-08-03", { resolved: true })];
  expect(sortFeedback([standing, resolved], 1)).toEqual({
    ratifications: [],
    disagreements: [standing],
    others: [resolved],
  });
});

import { expect, test } from "vitest";
import { surveyReport } from "../../scripts/survey/report.ts";
import { SURVEY_PACKAGES } from "../../scripts/survey/run.ts";
import { SURVEYS } from "../../src/model/rules/kinds.ts";
import { TARGETS } from "../../src/model/rules/methodology.ts";
import { explaining, trialVerdict } from "../../src/model/rules/reproducers.ts";
import { usualTimesTable } from "../../src/model/views/fastest/survey.ts";
import { describeToolInSurvey, surveyHeadline, surveyOmissions } from "../../src/model/views/fastest/survey-wording.ts";
import { describeStatus } from "../../src/model/views/why/reproducers.ts";
import { CRASHED, MADE_UP_SURVEY, madeUpReproducer, madeUpSurvey, timedAt } from "../fixtures/survey.ts";

const rowOf = (survey, tool: string) => survey.summary.find((row) => row.tool === tool);

test("the list has at least sixty packages, none twice, and no built-in target", () => {
  const names = [...SURVEY_PACKAGES, ...TARGETS].map(({ name }) => name);
  expect(SURVEY_PACKAGES.length).toBeGreaterThanOrEqual(60);
  expect(new Set(names).size).toBe(names.length);
});

test("the terminal says once why a package could not be installed", () => {
  const unplanned = { ...CRASHED, outcome: "unplanned", reason: "it has no wheel." } as const;
  const blocks = surveyReport(madeUpSurvey(7, (_, index) => (index === 2 ? unplanned : undefined)));
  expect(JSON.stringify(blocks).match(/[\w-]+: it has no wheel/g)).toEqual(["package-2: it has no wheel"]);
});

test("the factors are the checkers' own, whatever the packages' sizes", () => {
  const { summary } = madeUpSurvey(7);
  expect(summary.map(({ tool, factor }) => `${tool} ${factor?.toFixed(2)}`).join()).toBe(
    "ty 1.00,zuban 1.20,pyrefly 1.40,mypy 9.00,pyright 20.00,basedpyright 24.00",
  );
});

test("an outlier and a crash move no other checker's dots, and neither is dropped in silence", () => {
  const survey = madeUpSurvey(9, (tool, index, seconds) => {
    if (tool === "zuban" && index === 2) return timedAt(5 * seconds);
    return tool === "pyright" && index === 4 ? CRASHED : undefined;
  });
  const ty = rowOf(survey, "ty");
  expect(ty.worst.relative / ty.median).toBeCloseTo(1, 4);
  const zuban = rowOf(survey, "zuban");
  expect(zuban).toMatchObject({ outliers: 1, worst: { target: "package-2" } });
  expect(zuban.worst.relative / zuban.median).toBeCloseTo(5, 3);
  expect(rowOf(survey, "pyright")).toMatchObject({ compared: 8, failed: 1 });
  expect(surveyOmissions(survey)).toEqual(["Pyright crashed on package-4, which its median leaves out."]);
});

test("a time for other work wins nothing", () => {
  const survey = madeUpSurvey(3, (tool, index, seconds) => {
    const timed = timedAt(seconds / 100);
    return tool === "mypy" && index === 1
      ? { ...timed, coverage: { ...timed.coverage, ownImports: false } }
      : undefined;
  });
  expect(rowOf(survey, "mypy")).toMatchObject({ compared: 2, uncompared: 1, fastestOn: 0 });
  expect(surveyHeadline(survey)).toContain("surely beaten on none. On the other 3, the runs cannot tell");
  expect(surveyOmissions(survey)[0]).toContain("mypy did not follow the project's own imports on package-1");
});

test("a stored figure counts for nothing, and verify names a time without proof", () => {
  const [first, ...rest] = MADE_UP_SURVEY.results;
  const problemsWith = (change: object) =>
    SURVEYS.problems({ ...MADE_UP_SURVEY, results: [{ ...first, ...change }, ...rest] });
  expect(problemsWith({})).toEqual([]);
  expect(SURVEYS.schema.parse({ ...MADE_UP_SURVEY, results: [{ ...first, seconds: 9 }, ...rest] })).toEqual(
    MADE_UP_SURVEY,
  );
  expect(problemsWith({ coverage: null })).toContain("results[0] has a time without proof");
});

test.each([
  ["shows", timedAt(0.3), timedAt(0.09)],
  ["shows", CRASHED, timedAt(0.1)],
  ["mended", timedAt(0.12), timedAt(0.1)],
  ["unsure", timedAt(0.2), timedAt(0.1)],
  ["unsure", CRASHED, CRASHED],
  ["unsure", { ...CRASHED, outcome: "incomplete" }, timedAt(0.1)],
  ["unsure", { ...timedAt(0.1), coverage: { files: 1, checked: 1, unannotatedBodies: false } }, timedAt(0.1)],
])("a reproducer's trial %# is %s", (verdict, troubled, plain) => {
  expect(trialVerdict({ with: troubled, without: plain })).toBe(verdict);
});

const ZUBAN = { name: "zuban", label: "Zuban" };

test("a reproducer explains another checker's result only once it has shown the trouble with that checker", () => {
  const own = madeUpReproducer("a", "rich", { "0.11.1": [timedAt(5), timedAt(0.1)] });
  const alsoIn = ["zuban", "ty"].map((checker) => ({ ...own.foundIn, checker, package: "pip" }));
  const explains = (trials) =>
    ["zuban", "ty"].map((name) => explaining([{ ...own, alsoIn, trials }], { name, version: "1.0" }, "pip").length);
  expect(explains(own.trials)).toEqual([1, 0]);
  expect(explains([...own.trials, { ...own.trials[0], checker: "ty" }])).toEqual([1, 1]);
});

test("a reproducer explains only the releases that have the trouble, and one that comes back is not fixed", () => {
  const [slow, fast] = [
    [timedAt(5), timedAt(0.1)],
    [timedAt(0.1), timedAt(0.1)],
  ];
  const fixed = madeUpReproducer("a", "rich", { "0.11.1": slow, "0.12.0": slow, "0.13.0": fast, "0.14.0": fast });
  expect(describeStatus(fixed, ZUBAN)).toBe("Fixed in Zuban 0.13.0. It last showed in 0.12.0.");
  const explains = (version: string) => explaining([fixed], { name: "zuban", version }, "rich").length > 0;
  expect(["0.10.0", "0.11.1", "0.12.5", "0.13.0"].map(explains)).toEqual([false, true, true, false]);
  const back = madeUpReproducer("a", "rich", { "0.11.1": slow, "0.12.0": fast, "0.13.0": slow });
  expect(describeStatus(back, ZUBAN)).toContain("It shows in Zuban 0.13.0");
});

test("a shorter time counts against the usual winner only where it is surely shorter", () => {
  const survey = madeUpSurvey(9, (tool, index, seconds) => {
    if (tool !== "zuban") return undefined;
    return index === 2 ? timedAt(seconds / 1.4) : index === 4 ? timedAt(seconds / 5) : undefined;
  });
  expect(surveyHeadline(survey)).toContain("and surely beaten on package-4. On the other 8,");
  expect(rowOf(survey, "zuban").fastestOn).toBe(1);
});

test("every figure of a survey is against the same checker", () => {
  const survey = madeUpSurvey(9);
  expect(surveyHeadline(survey)).toContain("pyrefly 1.4×");
  expect(usualTimesTable(survey).rows[2].map(({ text }) => text)).toEqual(["pyrefly", "", "1.4×", "1.4×"]);
  expect(describeToolInSurvey(survey, rowOf(survey, "pyrefly"))[0]).toContain(
    "usually takes 1.4×. Its slowest check that finished took 1.4×",
  );
});

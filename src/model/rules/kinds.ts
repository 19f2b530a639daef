import type { z } from "zod";
import { type ConformanceResult, conformanceSchema } from "../schemas/conformance.ts";
import { measuredEditsSchema } from "../schemas/edit-sessions.ts";
import { type Edits, editsSchema } from "../schemas/edits.ts";
import { type Fastest, fastestSchema, measuredFastestSchema } from "../schemas/fastest.ts";
import { FORMAT_VERSION, type PairName } from "../schemas/fields.ts";
import { type Coverage, manifestSchema } from "../schemas/manifest.ts";
import { measuredVersusSchema, type Versus, versusSchema } from "../schemas/paired.ts";
import { planSchema, type Tool } from "../schemas/plan.ts";
import { measuredReproducerSchema, type Reproducer, reproducerSchema } from "../schemas/reproducer.ts";
import { type Summary, summarySchema } from "../schemas/summary.ts";
import { measuredSurveySchema, type Survey, surveySchema } from "../schemas/survey.ts";
import { measuredSwitchSchema, type Switch, switchSchema } from "../schemas/switching.ts";
import { type Why, whySchema } from "../schemas/why.ts";
import { differences } from "./differences.ts";
import { withEditResults } from "./edits.ts";
import { withVerdict } from "./paired/verdict.ts";
import { stepOf } from "./release-steps.ts";
import { withTrialVerdicts } from "./reproducers.ts";
import { isProof, rankResults, unprovenResults } from "./results.ts";
import { withSurveyFigures } from "./survey.ts";
import { withAdvice } from "./switching.ts";
import { blamedModules, objectionTo, relationOf, usualOf } from "./why.ts";

/** A kind of result that is stored as JSON files in a subfolder of a data folder. */
export interface ResultKind<T> {
  folder: string;
  /** Reads a file, and adds what follows from it. */
  schema: z.ZodType<T>;
  /** The part of a result that is stored, if that is not all of it. */
  measured?: z.ZodType<object>;
  /** Whether people edit its files, so that these hold no hash of themselves. */
  isEdited?: boolean;
  /** What `verify` finds wrong, beyond what the schema does. */
  problems?(result: T): string[];
}

function kindOf<Measured extends object, T>(
  folder: string,
  measured: z.ZodType<Measured>,
  complete: (measured: Measured) => T,
  problems: (result: T) => string[],
): ResultKind<T> {
  return { folder, measured, schema: measured.transform(complete), problems };
}

export const FASTEST: ResultKind<Fastest> = kindOf(
  "fastest",
  measuredFastestSchema,
  (each) => ({ formatVersion: FORMAT_VERSION, ...each, results: rankResults(each, each.target, each.results) }),
  ({ tools, target, results }) => [...unknownIn(results, tools, [target]), ...unprovenResults(results)],
);

export const SURVEYS: ResultKind<Survey> = kindOf("survey", measuredSurveySchema, withSurveyFigures, (survey) => [
  ...unknownIn(survey.results, survey.tools, survey.targets),
  ...unprovenResults(survey.results),
]);

export const REPRODUCERS: ResultKind<Reproducer> = {
  ...kindOf("reproducers", measuredReproducerSchema, withTrialVerdicts, ({ trials }) =>
    trials.flatMap((trial) => unprovenResults([trial.with, trial.without], `the trial of ${trial.version}`)),
  ),
  isEdited: true,
};

export const EDITS: ResultKind<Edits> = kindOf("edits", measuredEditsSchema, withEditResults, (edits) =>
  unknownIn(edits.series, edits.tools, edits.targets),
);

export const VERSUS: ResultKind<Versus> = kindOf(
  "versus",
  measuredVersusSchema,
  ({ id, comparisons }) => ({ formatVersion: FORMAT_VERSION, id, comparisons: comparisons.map(withVerdict) }),
  ({ comparisons }) =>
    comparisons.flatMap(({ a, b }) => [a, b]).flatMap(({ label, seconds, probe }) => unproven(label, seconds, probe)),
);

/** A step between two releases is stored as `versus` would store it, in a folder of its own. */
export const RELEASES: ResultKind<Versus> = {
  ...VERSUS,
  folder: "releases",
  problems: (result) => [
    ...(VERSUS.problems?.(result) ?? []),
    ...result.comparisons.flatMap((each) =>
      stepOf(each) ? [] : `${each.b.label} is no later release of ${each.a.label}`,
    ),
  ],
};

export const SWITCHES: ResultKind<Switch> = kindOf("switch", measuredSwitchSchema, withAdvice, (result) =>
  [result.current, ...result.candidates].flatMap(({ id, seconds, coverage }) => unproven(id, seconds, coverage)),
);

/** What a search found is what it did, and cannot be computed again. */
export const WHY: ResultKind<Why> = { folder: "why", schema: whySchema, problems: whyProblems };
export const CYCLES: ResultKind<Summary> = { folder: "cycles", schema: summarySchema };
export const CONFORMANCE: ResultKind<ConformanceResult> = { folder: "conformance", schema: conformanceSchema };

/** Those whose files hold their own samples, so that `verify` needs nothing else. */
export const SAMPLED_KINDS: readonly ResultKind<unknown>[] = [
  VERSUS,
  RELEASES,
  EDITS,
  SURVEYS,
  REPRODUCERS,
  WHY,
  FASTEST,
  SWITCHES,
];

function unproven(name: string, seconds: number | null, coverage: Coverage | null): string[] {
  return seconds === null || isProof(coverage) ? [] : [`${name} has a time without proof`];
}

function unknownIn(entries: readonly PairName[], tools: readonly Tool[], targets: { name: string }[]): string[] {
  return entries
    .filter(({ tool, target }) => !tools.some(({ id }) => id === tool) || !targets.some(({ name }) => name === target))
    .map(({ tool, target }) => `${tool} on ${target} is not of the file's tools and targets`);
}

function whyProblems(result: Why): string[] {
  const { outcome, places, pairs } = result;
  if (outcome === "spread" && places.length > 0) return ["the outcome is spread, but it names places"];
  if (outcome !== "found") return [];
  if (places.length === 0 || pairs.length === 0) return ["the outcome is found, but it has no places or no pairs"];
  const objection = objectionTo(result);
  const stated = { with: result.with, without: result.without };
  const actual = {
    with: { ...result.with, ...usualOf(pairs, "with") },
    without: { ...result.without, ...usualOf(pairs, "without") },
  };
  const claims = [result.relation, ...places.map(({ dependency }) => dependency)];
  const borneOut = [null, relationOf(result), ...blamedModules(result)];
  const unfounded = result.evidence ? claims.filter((claim) => !borneOut.includes(claim)) : [];
  return [
    ...(objection ? [`the outcome is found, but ${objection}`] : []),
    ...[...new Set(unfounded)].map((claim) => `no run in its evidence bears out "${claim}"`),
    ...differences(stated, actual),
  ];
}

/** The stored formats, each published as `schemas/<name>.json`. */
export const SCHEMAS: Readonly<Record<string, z.ZodType>> = {
  summary: summarySchema,
  manifest: manifestSchema,
  plan: planSchema,
  conformance: conformanceSchema,
  versus: versusSchema,
  edits: editsSchema,
  survey: surveySchema,
  reproducer: reproducerSchema,
  why: whySchema,
  fastest: fastestSchema,
  switch: switchSchema,
};

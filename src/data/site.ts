// All that the pages show. It is read once: work over all cycles on every page would make the build quadratic.

import { getCollection } from "astro:content";
import { globSync, readFileSync } from "node:fs";
import { greatest, sort } from "d3-array";
import { featured as featuredOf, inContext } from "../model/rules/cycle-context.ts";
import * as kinds from "../model/rules/kinds.ts";
import { chainsOf } from "../model/rules/release-chain.ts";
import { stepsIn } from "../model/rules/release-steps.ts";
import { searchOf } from "../model/rules/survey.ts";
import { BUILD_INFO_FILE, buildInfoSchema } from "../model/schemas/build-info.ts";
import { parseStored } from "../model/schemas/stored.ts";
import { chainGroups } from "../model/views/changes/release-change.ts";
import { inPageOrder } from "../model/views/conformance/cases.ts";
import { featuredEdits } from "../model/views/editor/measures.ts";
import { overviewColumns } from "../model/views/overview.ts";

function readAll<T>({ folder, schema }: kinds.ResultKind<T>): T[] {
  return globSync(`content/${folder}/*.json`).map((path) => parseStored(schema, readFileSync(path), path));
}

/** Newest first. A result that was copied under another name counts once. */
function read<T extends { id: string }>(kind: kinds.ResultKind<T>): T[] {
  return sort(new Map(readAll(kind).map((each) => [each.id, each])).values(), ({ id }) => id).reverse();
}

export const { builtAt, program, repository, checkers } = parseStored(
  buildInfoSchema,
  readFileSync(BUILD_INFO_FILE),
  BUILD_INFO_FILE,
);
export const feedback = (await getCollection("feedback")).map(({ data }) => data);

const storedCycles = read(kinds.CYCLES);
export const cycles = inContext(storedCycles, feedback);
export const featured = featuredOf(cycles);
/** Where each cycle can be downloaded as it is stored, less the file's ending. */
export const cycleFiles = storedCycles.flatMap((summary) =>
  [`cycles/${summary.id}`, ...(summary.id === featured?.id ? ["latest"] : [])].map((name) => ({ name, summary })),
);

export const rankings = read(kinds.FASTEST);
export const switches = read(kinds.SWITCHES);
export const comparisons = read(kinds.VERSUS);
export const reproducers = read(kinds.REPRODUCERS).reverse();
export const suites = inPageOrder(readAll(kinds.CONFORMANCE).flatMap((result) => result.suites));
export const allEdits = read(kinds.EDITS);
export const edits = featuredEdits(allEdits);
export const surveys = read(kinds.SURVEYS);
export const survey = greatest(surveys, ({ results }) => results.length);

/** Only searches of a surveyed package are shown, and without the code that they quote, which may be private. */
export const searches = read(kinds.WHY)
  .filter((each) => surveys.some((survey) => survey.results.some((result) => searchOf([each], survey, result))))
  .map((each) => ({ ...each, places: each.places.map((place) => ({ ...place, source: [] })), reproducer: null }))
  .reverse();

const releases = sort(readAll(kinds.RELEASES), ({ id }) => id);
export const releaseGroups = chainGroups(
  chainsOf(stepsIn(releases)),
  checkers.map(({ name }) => name),
);
/** In the order of the groups, so that a checker's first is its foremost. */
export const chains = releaseGroups.flatMap((group) => group.chains);
/** Those that the chains are made of and their direct comparisons, each with its stored file. */
export const steps = chains
  .flatMap((chain) => [...chain.releases.flatMap(({ step }) => step ?? []), ...chain.direct])
  .flatMap((step) =>
    releases.filter((each) => each.comparisons.includes(step.comparison)).map((result) => ({ step, result })),
  );

export const columns = overviewColumns({ featured, survey, edits, suites, chains });

import { randomInt } from "node:crypto";
import { isDeepStrictEqual } from "node:util";
import { SURVEYS } from "../../src/model/rules/kinds.ts";
import { TIMEOUT_SECONDS } from "../../src/model/rules/methodology.ts";
import { SURVEY_RUNS, withSurveyFigures } from "../../src/model/rules/survey.ts";
import type { CONFIGS } from "../../src/model/schemas/axes.ts";
import { cycleId, FORMAT_VERSION } from "../../src/model/schemas/fields.ts";
import {
  CODE_KINDS,
  type CodeKind,
  type Survey,
  type SurveyTarget,
  surveySchema,
} from "../../src/model/schemas/survey.ts";
import { chosenDataFolder } from "../data/data-folder.ts";
import { readResults, writeResult } from "../data/results.ts";
import { UsageError } from "../errors.ts";
import type { Context } from "../host/context.ts";
import { inSession, type MeasuringOptions } from "../measure/session.ts";
import { parseTargets, parseTools } from "../plan/request.ts";
import { createResolver } from "../plan/resolver.ts";
import { resolveTools } from "../plan/tools.ts";
import type { Report } from "../terminal/table.ts";
import { measurePackage } from "./measure.ts";
import { surveyPlanReport, surveyReport } from "./report.ts";

export interface SurveyOptions extends MeasuringOptions {
  tool?: string[];
  target?: string[];
  config?: (typeof CONFIGS)[number];
  again?: boolean;
}

/** Most downloaded first. docs/reference/survey.md has the rule that chose them. */
const BY_KIND: Readonly<Record<CodeKind, string>> = {
  web: "urllib3 h11 jinja2 httpx httpcore yarl aiohttp uvicorn oauthlib selenium playwright",
  data: "numpy fsspec sqlalchemy pyarrow openpyxl psycopg2-binary tabulate joblib contourpy sqlparse pymysql",
  "command line": "click pytest pip wheel tqdm virtualenv awscli hatchling typer keyring build",
  SDK: "boto3 botocore aiobotocore s3transfer s3fs google-auth google-api-core opentelemetry-sdk huggingface-hub msal sentry-sdk",
  generated:
    "googleapis-common-protos opentelemetry-semantic-conventions openai yandexcloud google-cloud-batch azure-keyvault-secrets mypy-boto3-s3 dbt-protos mypy-boto3-sqs",
  other:
    "packaging setuptools typing-extensions charset-normalizer idna python-dateutil cryptography cffi pyyaml pydantic pygments",
};

export const SURVEY_PACKAGES: readonly { name: string; kind: CodeKind }[] = CODE_KINDS.flatMap((kind) =>
  BY_KIND[kind].split(" ").map((name) => ({ name, kind })),
);

/** Measures each package that the survey still lacks, and stores it at once. The same command goes on where it stopped. */
export async function runSurvey(options: SurveyOptions, context: Context): Promise<Report<Survey>> {
  const dataFolder = chosenDataFolder(options, context.cwd);
  const fresh = await planSurvey(options, context);
  const stored = options.again ? [] : await readResults(SURVEYS, [dataFolder]);
  const survey = stored.findLast((each) => each.finishedAt === null && asksTheSame(each, fresh)) ?? fresh;
  const left = survey.targets.filter(({ name }) => !survey.results.some(({ target }) => target === name));
  if (options.dryRun) return { json: survey, blocks: surveyPlanReport(survey, left) };

  survey.protocol = fresh.protocol;
  const save = (): Promise<string> => writeResult(SURVEYS, dataFolder, survey.id, survey);
  for (const target of left) {
    // A session for each package, as the cache sheds old images only between sessions.
    await inSession(context, {}, async (session) => {
      const index = survey.targets.indexOf(target);
      if (survey !== fresh && target === left[0])
        session.emit({ type: "note", text: `Going on with the survey ${survey.id}. To start anew, add --again.` });
      session.emit({ type: "note", text: `[${index + 1}/${survey.targets.length}] ${target.name}` });
      const [measured, results] = await measurePackage(session, survey, target).catch((error: unknown) => {
        if (survey.results.length > 0)
          session.emit({ type: "note", text: "The finished packages are saved. Run the same command to go on." });
        throw error;
      });
      survey.targets[index] = measured;
      Object.assign(survey, withSurveyFigures({ ...survey, results: [...survey.results, ...results] }));
      await save();
    });
  }
  survey.finishedAt = context.now().toISOString();
  return { json: surveySchema.parse(survey), blocks: surveyReport(survey), path: await save() };
}

/** A survey before its first package. */
async function planSurvey(options: SurveyOptions, context: Context): Promise<Survey> {
  const { config = "strict", timeout: timeoutSeconds = TIMEOUT_SECONDS, maxMemory } = options;
  const [requests, targets] = [parseTools(options.tool), parsePackages(options.target, context.cwd)];
  return inSession(context, { dryRun: true }, async ({ runner, emit }) => {
    emit({ type: "resolving" });
    const start = context.now();
    const wanted = { asOf: null, platform: null, uses: [config] };
    const { tools: resolved, omitted } = await resolveTools(await createResolver(context), requests, wanted);
    const tools = resolved.map(({ tool }) => tool);
    emit({ type: "planned", plan: { tools, omitted, targets: [] } });
    return {
      ...{ formatVersion: FORMAT_VERSION, id: cycleId(start), startedAt: start.toISOString(), finishedAt: null },
      ...{ machineClass: await runner.machineClass(), config, seed: randomInt(2 ** 32), tools, omitted, targets },
      protocol: { ...SURVEY_RUNS, timeoutSeconds, ...(maxMemory && { maxMemoryBytes: maxMemory }) },
      ...{ summary: [], results: [] },
    };
  });
}

function parsePackages(specifiers: readonly string[] | undefined, cwd: string): SurveyTarget[] {
  // A folder that happens to have a listed package's name is not meant.
  const requests = specifiers
    ? parseTargets({ target: specifiers }, cwd)
    : SURVEY_PACKAGES.map(({ name }) => ({ name, pin: null }));
  const seen = new Set<string>();
  return requests.map((request) => {
    if ("folder" in request)
      throw new UsageError(
        `survey takes packages from the index, and ${request.file ?? request.folder} is on this machine. Time it with run --target.`,
      );
    const { name, pin } = request;
    if (seen.has(name)) throw new UsageError(`A survey holds one release of each package. Name ${name} once.`);
    seen.add(name);
    const kind = SURVEY_PACKAGES.find((listed) => listed.name === name)?.kind ?? null;
    return { name, pin, kind, version: null, python: null, size: null, dependencies: {}, notes: [] };
  });
}

/** A checker that was not pinned may have had a release since. The survey then goes on with the one that it began with. */
function asksTheSame(one: Survey, other: Survey): boolean {
  const question = ({ machineClass, config, protocol, tools, targets }: Survey): unknown[] => [
    [machineClass, config, { ...protocol, evicted: null }],
    tools.map(({ name, version, pinned }) => [name, pinned && version]),
    targets.map(({ name, pin }) => [name, pin]),
  ];
  return isDeepStrictEqual(question(one), question(other));
}

import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { z } from "zod";
import { field } from "../../../src/model/schemas/fields.ts";
import { CHECKERS, CONFIG_FILES } from "../../catalog/index.ts";
import { UsageError } from "../../errors.ts";
import { isSource } from "../../plan/layout.ts";
import { parseToml, readSuiteFile, type SuiteFolder, within } from "./reading.ts";
import { fileCase, type Suite } from "./suite.ts";

const GROUPS = "src/test_groups.toml";
const groupsSchema = z.record(
  z.string(),
  z.object({ name: z.string().optional(), href: field.webAddress.nullable().catch(null) }),
);
const recordSchema = z.object({
  ignore_errors: z.array(z.string()).default([]),
  conformance_automated: z.enum(["Pass", "Fail"]).optional(),
});

/** The `conformance` folder of python/typing, given it, the checkout's root or its `tests`. */
export function findUpstream(folder: SuiteFolder): SuiteFolder | undefined {
  const candidates = [folder, within(folder, "conformance")];
  if (folder.path.endsWith("/tests")) candidates.push(within(folder, ".."));
  return candidates.find(({ path }) => existsSync(join(path, GROUPS)) && existsSync(join(path, "tests")));
}

export function readUpstream(root: SuiteFolder): Omit<Suite, "commit"> {
  const groups = readToml(root, GROUPS, groupsSchema);
  const tests = within(root, "tests");
  const names = readdirSync(tests.path).filter((name) => isSource(name) || CONFIG_FILES.includes(name));
  const sources = names.sort().map((name) => readSuiteFile(tests, name));
  const checkers = [...new Set(CHECKERS.map(({ conformance }) => conformance.upstream))];
  const cases = sources.flatMap((source) => {
    const [name, chapter] = [source.file.replace(/\.pyi?$/, ""), source.file.replace(/_.*/s, "")];
    if (!isSource(source.file) || !Object.hasOwn(groups, chapter)) return [];
    const ignored = Object.fromEntries(checkers.map((each) => [each, readRecord(root, each, name).ignore_errors]));
    return { ...fileCase(source, name, chapter), ignored };
  });
  const chapters = Object.entries(groups)
    .filter(([id]) => cases.some(({ description }) => description.chapter === id))
    .map(([id, { name = id, href }]) => ({ id, name, url: href }));
  const files = Object.fromEntries(sources.map(({ file, text }) => [file, text]));
  const identity = { id: "typing", kind: "upstream", name: "python/typing" } as const;
  return { ...identity, python: "3.12", folder: tests.path, chapters, files, cases };
}

/** What upstream has recorded for one checker on one test. */
export function readRecord(root: SuiteFolder, checker: string, test: string): z.infer<typeof recordSchema> {
  const file = `results/${checker}/${test}.toml`;
  return existsSync(join(root.path, file)) ? readToml(root, file, recordSchema) : { ignore_errors: [] };
}

function readToml<T>(root: SuiteFolder, file: string, schema: z.ZodType<T>): T {
  const { shown, text } = readSuiteFile(root, file);
  const { data, error } = schema.safeParse(parseToml(text, shown));
  if (!error) return data;
  const [issue] = error.issues.map(({ path, message }) => `${z.core.toDotPath(path)}: ${message}`);
  throw new UsageError(`${shown} is not as python/typing writes it (${issue}). Restore it from git.`);
}

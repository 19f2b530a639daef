import { createHash } from "node:crypto";
import { existsSync, readdirSync, realpathSync, statSync } from "node:fs";
import { basename, dirname, join, posix, resolve } from "node:path";
import { formatCount } from "../../../src/model/rules/phrases.ts";
import type { Chapter } from "../../../src/model/schemas/conformance.ts";
import { UsageError } from "../../errors.ts";
import type { Context, Host } from "../../host/context.ts";
import { ROOT } from "../../host/installation.ts";
import { runProcess } from "../../host/process.ts";
import { checkFileCount, isSource } from "../../plan/layout.ts";
import { MARKDOWN_PYTHON, readMarkdown } from "../markdown/cases.ts";
import { readMarkers } from "../markers.ts";
import { readSuiteFile, SuiteError, type SuiteFile, type SuiteFolder } from "./reading.ts";
import { type Case, fileCase, isRun, type Suite } from "./suite.ts";
import { findUpstream, readUpstream } from "./upstream.ts";

const OWN_CASES: string = join(ROOT, "conformance");

const ADVICE = "Give a checkout of python/typing, .py files with # E markers, or Markdown with py code blocks.";

/** Reads the suite at a path or, without one, typeclock's own cases. */
export async function loadSuite(given: string | undefined, context: Host & Pick<Context, "cwd">): Promise<Suite> {
  const shown = given ?? OWN_CASES;
  if (shown === "" || !existsSync(resolve(context.cwd, shown))) {
    throw new UsageError(`There is no file or folder at "${shown}". ${ADVICE}`);
  }
  const path = realpathSync(resolve(context.cwd, shown));
  const isFolder = statSync(path).isDirectory();
  const suite = await (isFolder ? loadFolder({ path, shown }, context) : loadFile({ path, shown }, context));
  if (suite.cases.some(isRun)) return suite;

  const [first] = suite.cases.map(({ description }) => description);
  if (first === undefined) {
    const problem = `the suite is empty: it holds no case. ${ADVICE}`;
    throw isFolder ? new UsageError(`${shown}: ${problem}`) : new SuiteError(shown, 1, problem);
  }
  const problem = `the suite is empty: ${formatCount(suite.cases.length, "case is", "cases are")} skipped and none is left.`;
  const file = isFolder ? join(shown, first.file) : shown;
  throw new SuiteError(file, first.line, `${problem} This one is skipped because ${first.skipped}.`);
}

async function loadFolder(folder: SuiteFolder, host: Host): Promise<Suite> {
  const upstream = findUpstream(folder);
  if (upstream) return { ...readUpstream(upstream), commit: await commitOf(host, upstream.path, ".") };

  // A README describes its folder, and its examples are no cases.
  const names = listSuiteFiles(folder.path).filter((file) => !/^readme\.md$/i.test(basename(file)));
  return { ...identityOf(folder.path), ...readFolder(folder, names), commit: await commitOf(host, folder.path, ".") };
}

async function loadFile({ path, shown }: SuiteFolder, host: Host): Promise<Suite> {
  if (!isSource(path) && !isMarkdown(path)) throw new UsageError(`${shown} is neither Python nor Markdown. ${ADVICE}`);
  const content = readFolder({ path: dirname(path), shown: dirname(shown) }, [basename(path)]);
  return { ...identityOf(path), ...content, commit: await commitOf(host, content.folder, basename(path)) };
}

/** The hash keeps two suites of one name apart, without storing where they are. */
function identityOf(path: string): Pick<Suite, "id" | "kind" | "name"> {
  if (path === realpathSync(OWN_CASES)) return { id: "typeclock", kind: "own", name: "typeclock" };
  const name = basename(path);
  const words = name.toLowerCase().match(/[a-z0-9]{1,20}/g) ?? ["suite"];
  const hash = createHash("sha256").update(path).digest("hex").slice(0, 8);
  return { id: [...words.slice(0, 4), hash].join("-"), kind: "custom", name };
}

/** The commit that holds these files as they are now, or null: no git, or a file is new, changed or gone. */
async function commitOf({ env, signal }: Host, folder: string, scope: string): Promise<string | null> {
  const git = async (...args: string[]): Promise<string | null> => {
    const argv = ["git", "--no-optional-locks", "--literal-pathspecs", "-C", folder, ...args];
    const { exitCode, stdout } = await runProcess(argv, { env, signal });
    return exitCode === 0 ? stdout.trim() : null;
  };
  // An ignored folder inside some other repository has no changes either, but it has no tracked files.
  if (!(await git("ls-files", "--", scope))) return null;
  const changes = await git("status", "--porcelain", "--untracked-files=all", "--", scope);
  return changes === "" ? git("rev-parse", "HEAD") : null;
}

/** Reads Markdown cases and `# E` files. Every case can import every Python file. */
function readFolder(folder: SuiteFolder, names: string[]): Omit<Suite, "id" | "kind" | "name" | "commit"> {
  const chapters: Chapter[] = [];
  const written: Case[] = [];
  for (const file of names.filter(isMarkdown)) {
    const { chapter, cases } = readMarkdown(readSuiteFile(folder, file), written.length);
    if (cases.length > 0) chapters.push(chapter);
    written.push(...cases);
  }

  checkFileCount(names.filter(isSource).length, folder.shown);
  const sources = names.filter(isSource).map((file) => readSuiteFile(folder, file));
  const files = Object.fromEntries(sources.map(({ file, text }) => [file, text]));
  const marked = sources.flatMap((source) => {
    const { file } = source;
    if (!asserts(source) && (written.length > 0 || posix.basename(file).startsWith("_"))) return [];
    const skipped = `${file}i` in files ? "its stub hides it from some checkers" : null;
    return fileCase(source, file, posix.dirname(file), skipped);
  });
  for (const id of new Set(marked.map(({ description }) => description.chapter))) {
    chapters.push({ id, name: id === "." ? "Python files" : id, url: null });
  }
  return { python: MARKDOWN_PYTHON, folder: folder.path, chapters, files, cases: [...written, ...marked] };
}

function asserts(source: SuiteFile): boolean {
  const { required, optional, tags } = readMarkers(source);
  return required.size + optional.size + tags.size > 0 || /\bassert_type\(/.test(source.text);
}

const NOT_OURS = /^(\..*|node_modules|__pycache__|site-packages|venv|dist|build)$/;

function isMarkdown(path: string): boolean {
  return /\.(md|markdown)$/i.test(path);
}

/** A folder's Python and Markdown files, sorted. Links are followed, so that a library can be linked in beside its cases. */
function listSuiteFiles(root: string, folder: string = ".", above: readonly string[] = []): string[] {
  const real = realpathSync(join(root, folder));
  return (above.includes(real) ? [] : readdirSync(real).sort()).flatMap((name) => {
    const [path, file] = [join(real, name), posix.join(folder, name)];
    if (NOT_OURS.test(name) || !existsSync(path) || existsSync(join(path, "pyvenv.cfg"))) return [];
    if (statSync(path).isDirectory()) return listSuiteFiles(root, file, [...above, real]);
    return statSync(path).isFile() && (isSource(name) || isMarkdown(name)) ? file : [];
  });
}

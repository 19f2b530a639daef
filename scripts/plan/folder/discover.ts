import { type Dirent, existsSync, readFileSync, realpathSync, statSync } from "node:fs";
import { readdir } from "node:fs/promises";
import { join, posix } from "node:path";
import ignore from "ignore";
import type { LeftOutKind } from "../../../src/model/schemas/plan.ts";
import { decodeText } from "../../../src/model/schemas/text.ts";
import { codeOf } from "../../errors.ts";
import { attempt, isInside, listing } from "../imports/finder.ts";
import { isNotebook } from "../layout.ts";
import type { FolderRequest } from "../request.ts";
import { matcher } from "../selection.ts";

/** All paths are relative to the folder. */
export interface Discovery {
  /** Python files and notebooks, each with its kind if only `--all-files` checks it. */
  files: Map<string, LeftOutKind | undefined>;
  /** Folders below the top that are projects of their own, outermost first. */
  projects: string[];
  skipped: { reason: string; path: string }[];
}

/** What the folders above say of a folder. */
interface Inherited {
  /** The path of a folder ends in a slash. */
  isIgnored(path: string): boolean;
  belowPackage: boolean;
  kind: LeftOutKind | undefined;
}

/** A package may have a module called `setup` or `manage`, so beside an `__init__.py` those two prove nothing. */
const PROJECT_SCRIPTS = ["setup.py", "manage.py"];
const MANIFESTS = ["pyproject.toml", "setup.cfg", "requirements.txt", "Pipfile", "environment.yml"];
export const PROJECT_FILES = [...MANIFESTS, ...PROJECT_SCRIPTS];
const NEVER_SOURCE = /^(\..*|__pycache__)$/;
const ENVIRONMENT = /^(venv|node_modules|site-packages|dist|.*\.(egg|egg-info|dist-info))$/i;
const BUILD_OUTPUT = /^_?build$/i;
const EXAMPLES = /^(docs?|docs_src|examples?|benchmarks?|setup\.py|noxfile\.py)$/i;
const TEST_FILE = /^(test_.*|.*_tests?|tests|conftest)\.pyi?$/i;
const TEST_WORD = /(^|[_-])test(s|ing|suite)?($|[_-])/i;

/** Finds a project's own code. `--include` replaces the defaults and .gitignore; `--exclude` wins over all. */
export async function discover(request: FolderRequest, signal: AbortSignal): Promise<Discovery> {
  const { folder: root, include, exclude, tracked } = request;
  const realRoot = realpathSync(root);
  const included = include.length > 0 ? matcher(include) : undefined;
  const excluded = matcher(exclude);
  const found: Discovery = { files: new Map(), projects: [], skipped: [] };

  async function visit(folder: string, above: Inherited): Promise<void> {
    signal.throwIfAborted();
    const skip = (reason: string, path: string): void => {
      if (above.kind === undefined) found.skipped.push({ reason, path });
    };
    const entries = await readdir(join(root, folder), { withFileTypes: true }).catch((error: unknown) => {
      if (folder === "." || codeOf(error) !== "EACCES") throw error;
      skip("unreadable", folder);
      return [];
    });
    const has = (name: string): boolean => entries.some((entry) => entry.name === name);
    if (folder !== "." && (has("pyvenv.cfg") || has("conda-meta")))
      return skip("environments and build output", folder);
    const inPackage = has("__init__.py");
    const isProject = folder !== "." && !above.belowPackage && isProjectFolder(has);
    if (isProject) found.projects.push(folder);
    const hasRules = entries.some((entry) => entry.name === ".gitignore" && entry.isFile());
    const isIgnored = hasRules ? withGitignore(root, folder, above) : above.isIgnored;

    // A package may be called `venv` or `build`, and so may the folders inside one.
    const isGenerated = (name: string): boolean =>
      (ENVIRONMENT.test(name) || (!included && BUILD_OUTPUT.test(name))) &&
      (name === "node_modules" || !(inPackage || existsSync(join(root, folder, name, "__init__.py"))));

    for (const entry of entries.sort((a, b) => (a.name < b.name ? -1 : 1))) {
      const [{ name }, path] = [entry, posix.join(folder, entry.name)];
      const type = NEVER_SOURCE.test(name) ? "other" : typeOf(entry, join(root, path), realRoot);
      const isFolder = type === "folder";
      if (type === "other") continue;
      if (excluded(path)) skip("matched by --exclude", path);
      else if (type === "stray") skip("links that lead outside the folder or nowhere", path);
      else if (isFolder && isGenerated(name)) skip("environments and build output", path);
      else if (!included && !tracked?.has(join(root, path)) && isIgnored(isFolder ? `${path}/` : path))
        skip("ignored by git", path);
      else {
        let { kind } = above;
        if (!included && !kind && isTests(join(root, path), isFolder, inPackage)) kind = "tests";
        if (!included && !kind && !inPackage && (folder === "." || isProject) && EXAMPLES.test(name)) kind = "examples";
        if (isFolder) await visit(path, { isIgnored, belowPackage: inPackage || above.belowPackage, kind });
        else if (!included || included(path)) found.files.set(path, isNotebook(name) ? "notebooks" : kind);
      }
    }
  }

  await visit(".", { isIgnored: () => false, belowPackage: false, kind: undefined });
  return found;
}

export function isProjectFolder(has: (name: string) => boolean): boolean {
  return MANIFESTS.some(has) || (PROJECT_SCRIPTS.some(has) && !has("__init__.py"));
}

/** Whether a folder's name says that it holds something other than a project's own code. */
export function isAuxiliaryFolder(name: string): boolean {
  return [NEVER_SOURCE, ENVIRONMENT, BUILD_OUTPUT, EXAMPLES, /^test(s|ing)?$/i].some((pattern) => pattern.test(name));
}

/** In a package, a name such as `test` or `test_utils.py` is often a public module's, so the content decides. */
function isTests(path: string, isFolder: boolean, inPackage: boolean): boolean {
  const name = posix.basename(path);
  if (!isFolder) return TEST_FILE.test(name) && (!inPackage || /^(tests|conftest)\./i.test(name) || definesTests(path));
  if (/^_*tests_*$/i.test(name) || (!inPackage && /^test(ing|[_-]?data)?$/i.test(name))) return true;
  const files = TEST_WORD.test(name) ? listing(path) : [];
  return files.some((file) => /(^|_)test(_.*)?\.py$/i.test(file) && definesTests(join(path, file)));
}

function definesTests(path: string): boolean {
  const isFile = statSync(path, { throwIfNoEntry: false })?.isFile() === true;
  return isFile && /^[ \t]*(async +)?def +test/m.test(decodeText(readFileSync(path)));
}

/** A link to a folder inside is passed over: its files are found where they really are, and loops cannot arise. */
function typeOf(entry: Dirent, path: string, realRoot: string): "folder" | "file" | "stray" | "other" {
  const named = /\.(pyi?|ipynb)$/i.test(entry.name);
  if (entry.isDirectory()) return "folder";
  if (!entry.isSymbolicLink()) return entry.isFile() && named ? "file" : "other";
  const real = attempt(() => realpathSync(path));
  if (real === undefined) return named ? "stray" : "other";
  const target = statSync(real);
  if (!isInside(real, realRoot)) return named || target.isDirectory() ? "stray" : "other";
  return named && target.isFile() ? "file" : "other";
}

/** The nearest .gitignore that has something to say decides. */
function withGitignore(root: string, folder: string, above: Inherited): Inherited["isIgnored"] {
  const rules = ignore({ ignorecase: false }).add(decodeText(readFileSync(join(root, folder, ".gitignore"))));
  return (path) => {
    const { ignored, unignored } = rules.test(folder === "." ? path : path.slice(folder.length + 1));
    return ignored || (!unignored && above.isIgnored(path));
  };
}

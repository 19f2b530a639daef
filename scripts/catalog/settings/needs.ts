import { posix } from "node:path";
import { CONFIG_FILES } from "../index.ts";

/** The files in which some checker looks for settings. */
export const SETTINGS_FILES = CONFIG_FILES.filter((name) => !name.endsWith("ignore"));

const ENVIRONMENT_KEY = /"?(?:\w+\.)*(?:venvPath|venv|python(?:[-_](?:executable|interpreter|interpreter[-_]path))?)"?/;
const ENVIRONMENT_ENTRY = String.raw`${ENVIRONMENT_KEY.source}[ \t]*[=:][ \t]*(?:"(?:\\.|[^"\\\n])*"|'.*?')`;
/** The last entry of an inline table, any other in TOML or JSON, or a line of an INI file. */
const ENVIRONMENT = new RegExp(
  String.raw`,\s*${ENVIRONMENT_ENTRY}(?=\s*\})|(?<=^|[\s{,])${ENVIRONMENT_ENTRY}(?:\s*,)?|^python_executable[ \t]*[=:].*`,
  "gm",
);

const READ =
  /\.(pyi?|ipynb|toml|ini|cfg|lock)$|(^|\/)(py\.typed|VERSIONS|Pipfile|\.python-version|environment\.ya?ml)$|(pyright|baseline).*\.json$|(requirement|constraint).*\.(txt|in)$/i;

/** Whether a checker, or the installer of its dependencies, may read a file without being told its name. */
export function isReadByCheckers(path: string): boolean {
  return READ.test(path) || CONFIG_FILES.includes(posix.basename(path));
}

/** A file of settings that names no environment, so that its checker takes the sandbox's. */
export function withoutEnvironment(text: string): string {
  return text.replace(ENVIRONMENT, "");
}

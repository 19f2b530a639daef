import { posix } from "node:path";
import { CONFIG_FILES } from "../index.ts";

/** The files in which some checker looks for settings. */
export const SETTINGS_FILES = CONFIG_FILES.filter((name) => !name.endsWith("ignore"));

const READ =
  /\.(py[iw]?|ipynb|toml|ini|cfg|lock)$|(^|\/)(py\.typed|VERSIONS|Pipfile|\.python-version|environment\.ya?ml)$|(pyright|baseline).*\.json$|(requirement|constraint).*\.(txt|in)$/i;

/** Whether a checker, or the installer of its dependencies, may read a file without being told its name. */
export function isReadByCheckers(path: string): boolean {
  return READ.test(path) || CONFIG_FILES.includes(posix.basename(path));
}

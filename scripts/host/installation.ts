import { existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { z } from "zod";

/** The folder with typeclock's package.json. Compiled code sits one level deeper than its source. */
export const ROOT: string = packageFolder(dirname(fileURLToPath(import.meta.url)));

/** The lock file is in every checkout and in no package. */
export const IS_CHECKOUT: boolean = existsSync(join(ROOT, "package-lock.json"));

export const PACKAGE = z
  .object({ version: z.string(), dependencies: z.record(z.string(), z.string()) })
  .parse(JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8")));

/** What the user types to start typeclock, for messages that suggest a command. */
export const PROGRAM: string = IS_CHECKOUT ? "npm run -s typeclock --" : "npx typeclock";

function packageFolder(folder: string): string {
  return existsSync(join(folder, "package.json")) ? folder : packageFolder(dirname(folder));
}

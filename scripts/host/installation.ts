import { existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { z } from "zod";
import { formatCommand } from "../../src/model/views/format.ts";

/** The folder with typeclock's package.json, for the source and for the bundle. */
export const ROOT: string = packageFolder(dirname(fileURLToPath(import.meta.url)));

export const HARNESS_FOLDER: string = join(ROOT, "scripts", "harness");

/** The lock file is in every checkout and in no package. */
export const IS_CHECKOUT: boolean = existsSync(join(ROOT, "package-lock.json"));

export const PACKAGE = z
  .object({ version: z.string(), dependencies: z.record(z.string(), z.string()) })
  .parse(JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8")));

/** In a wheel, ROOT is `typeclock/package` in site-packages. */
const WHEEL_METADATA = join(ROOT, "..", "..", `typeclock-${PACKAGE.version}.dist-info`);
export const IS_WHEEL: boolean = !IS_CHECKOUT && existsSync(WHEEL_METADATA);

/** What the user types to start typeclock, for messages that suggest a command. */
export const PROGRAM: string = IS_CHECKOUT ? "npm run -s typeclock --" : IS_WHEEL ? wheelProgram() : "npx typeclock";

function packageFolder(folder: string): string {
  return existsSync(join(folder, "package.json")) ? folder : packageFolder(dirname(folder));
}

/** uvx runs a program from uv's cache, and does not put it on the user's PATH. */
function wheelProgram(): string {
  if (!/\/archive-v\d+\//.test(ROOT)) return "typeclock";
  const origin = join(WHEEL_METADATA, "direct_url.json");
  if (!existsSync(origin)) return "uvx typeclock";
  const { url, vcs_info: git } = z
    .object({ url: z.string(), vcs_info: z.object({ requested_revision: z.string().optional() }).optional() })
    .parse(JSON.parse(readFileSync(origin, "utf8")));
  const source = git ? `git+${url}${git.requested_revision ? `@${git.requested_revision}` : ""}` : url;
  return formatCommand(["uvx", "--from", source, "typeclock"]);
}

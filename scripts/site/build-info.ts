import type { Config } from "../../src/model/schemas/axes.ts";
import type { BuildInfo } from "../../src/model/schemas/build-info.ts";
import type { Command } from "../../src/model/schemas/plan.ts";
import { formatCommand } from "../../src/model/views/format.ts";
import { plainAddress } from "../../src/model/views/paths.ts";
import { CHECKERS } from "../catalog/index.ts";
import { UsageError } from "../errors.ts";
import { IS_CHECKOUT, PROGRAM } from "../host/installation.ts";

/** Commands are those of each checker's newest release, with TARGET for the code to check. */
export function buildInfo(now: Date, repository: string | undefined): BuildInfo {
  const checkers = CHECKERS.map((checker) => {
    const command = (config: Config): Command =>
      checker.command({ config, version: null, paths: ["TARGET"], namespaces: false });
    const { name, label, extra, strictDocs } = checker;
    return { name, label, extra, strictDocs, commands: { defaults: command("defaults"), strict: command("strict") } };
  });
  return { builtAt: now.toISOString(), ...installationOf(repository?.trim()), checkers };
}

/** A clone's npm script works only inside the clone, so no page shows it. */
function installationOf(setting: string | undefined): Pick<BuildInfo, "program" | "repository"> {
  if (!setting) return { program: IS_CHECKOUT ? "typeclock" : PROGRAM, repository: null };
  const address = plainAddress(setting, /^(https?|file)$/);
  if (!address) {
    throw new UsageError(
      "TYPECLOCK_REPOSITORY_URL must be a plain web address, such as https://github.com/OWNER/typeclock. Correct it or unset it.",
    );
  }
  const repository = address.href.replace(/(\.git)?\/*$/, "");
  // uv needs git for a git address. GitHub also serves a repository as an archive, for which uv is enough.
  const source = address.host === "github.com" ? `${repository}/archive/HEAD.tar.gz` : `git+${address.href}`;
  return { program: formatCommand(["uvx", "--from", source, "typeclock"]), repository };
}

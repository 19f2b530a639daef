import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { BUILD_INFO_FILE } from "../../src/model/schemas/build-info.ts";
import { ROOT } from "../host/installation.ts";
import { processContext } from "../host/process-context.ts";
import { buildInfo } from "../site/build-info.ts";
import { stageJson } from "../site/staging.ts";

// `npm run dev`: Astro's own server in the checkout, where the committed results already lie as the pages expect them.
const { env, now } = processContext();
await stageJson(ROOT, BUILD_INFO_FILE, buildInfo(now(), env.TYPECLOCK_REPOSITORY_URL));
const astro = [join(ROOT, "node_modules", "astro", "bin", "astro.mjs"), "dev", ...process.argv.slice(2)];
const options = { cwd: ROOT, env: { ...env, ASTRO_TELEMETRY_DISABLED: "1" }, stdio: "inherit" } as const;
process.exitCode = spawnSync(process.execPath, astro, options).status ?? 0;

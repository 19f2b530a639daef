import { join } from "node:path";
import { ROOT } from "../../scripts/host/installation.ts";

/** Written by global-setup.ts. It is not in dist/, which the test of the npm package removes and builds again. */
export const BUNDLED_CLI = join(ROOT, "node_modules/.cache/bundled/cli.mjs");

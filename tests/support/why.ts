import { chmodSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { whySchema } from "../../src/model/schemas/why.ts";
import { playground, writeFiles } from "./cli.ts";

export function whyPlayground() {
  const ground = playground();
  const { folder, typeclock } = ground;
  return {
    ...ground,
    read: (...path: string[]) => readFileSync(join(folder, ...path), "utf8"),

    async why(args: string[]) {
      const { code, stdout, stderr } = await typeclock(["why", "--json", ...args]);
      if (code !== 0) throw new Error(`why exited with ${code}:\n${stderr}`);
      return whySchema.parse(JSON.parse(stdout));
    },

    /** A checker in a few lines of shell. In its `action`, `has` looks for a word in the files that it is to check. */
    script(name: string, action: string) {
      const lines = [
        '#!/bin/sh\n[ "$1" = --version ] && exec echo ty dev',
        'shift; paths=$(echo "$*" | sed s/--verbose.*//); has() { grep -rqs "$1" $paths; }',
        'panic() { echo "thread main panicked at src/$1.rs:1:1:"; echo oops; exit 101; }',
        action,
        "grep -rhoE 'typeclock_(undefined|loose)_[0-9]+' $paths | sed 's/.*/`&`/'; echo 'Found 1 diagnostic'\n",
      ];
      chmodSync(join(writeFiles(folder, { [name]: lines.join("\n") }), name), 0o755);
      return `ty@./${name}`;
    },
  };
}

import { MODAL_CLASS } from "../../../src/model/rules/methodology.ts";

/** Modal counts physical cores, each of which has two hardware threads. */
export const OWN_CPUS: number = 2 * MODAL_CLASS.cpus;

// Not taskset, which would need to be told the numbers of the CPUs that the container may use.
const NARROW = `import os, sys
os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[: int(sys.argv[1])])
os.execvp(sys.argv[2], sys.argv[2:])`;

/**
 * The same command, for which at most `cpus` CPUs exist. Modal's limit only throttles a container, so a checker would
 * start a thread for each CPU of the host, and its time would depend on which host it got.
 */
export function withAffinity(argv: readonly string[], cpus: number, python: string): string[] {
  return [python, "-I", "-S", "-c", NARROW, String(cpus), ...argv];
}

import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { HARNESS_FOLDER } from "../../scripts/host/installation.ts";
import { UNSEEN_WORK } from "../../src/model/rules/results.ts";
import { warningsOn } from "../../src/model/views/caveats.ts";
import { cycleCaveats } from "../../src/model/views/fastest/cycle-wording.ts";
import { madeUpCycle } from "../fixtures/cycles.ts";

const READ = `
import builtins, io, json, os, sys
from process import machine
(release, version), files = json.loads(sys.argv[1])
os.uname = lambda: os.uname_result(("Linux", "", release, version, "x86_64"))
machine.read_lscpu = lambda: ""
builtins.open = lambda path: io.StringIO(files[path])
print(json.dumps({**machine.main(), "others": machine.others_cpu_seconds()}))`;

// As runsc 20221219 gives them on an AMD EPYC of family 25.
const OLD = ["4.4.0", "#1 SMP Sun Jan 10 15:06:54 PST 2016"];
const SILENT = "cpu  0 0 0 0 0 0 0 0 0 0\n";
const BUSY = "cpu  900000 0 0 0 0 0 0 0 0 0\n";

function seen(kernel: string[], family: number, stat: string) {
  const cpuinfo = `vendor_id\t: AuthenticAMD\ncpu family\t: ${family}\nmodel\t\t: 17\nmodel name\t: unknown\n`;
  const machine = JSON.stringify([kernel, { "/proc/cpuinfo": cpuinfo, "/proc/stat": stat }]);
  return JSON.parse(execFileSync("python3", ["-B", "-c", READ, machine], { cwd: HARNESS_FOLDER, encoding: "utf8" }));
}

test.each([
  ["an old gVisor", OLD, 175, SILENT],
  ["a new one that counts its own guests", ["4.19.0-gvisor", "#1"], 25, BUSY],
])("under %s the CPU's family is the true one, and other work is unknown", (_, kernel, family, stat) => {
  expect(seen(kernel, family, stat)).toMatchObject({
    gvisor: true,
    cpuKind: "AuthenticAMD, cpu family 25, model 17 (seen through gVisor)",
    others: null,
  });
});

test("a real kernel of the same age is believed, unless it counts nothing", () => {
  const linux = ["4.4.0", "#1 SMP Mon Jan 11 2016"];
  const { gvisor, others } = seen(linux, 25, BUSY);
  expect([gvisor, others > 8000, seen(linux, 25, SILENT).others]).toEqual([undefined, true, null]);
});

test("the site says once for a cycle that the host could not be watched", () => {
  const summary = madeUpCycle();
  const cells = summary.cells.map((cell) => ({ ...cell, evicted: null, warnings: [UNSEEN_WORK] }));
  expect(cycleCaveats({ ...summary, cells }).filter((text) => text.includes(UNSEEN_WORK))).toEqual([UNSEEN_WORK]);
  expect(cells.flatMap(warningsOn)).toEqual([]);
});

import { deflateSync } from "node:zlib";
import { range } from "d3-array";
import { formatCommand } from "../../../src/model/views/format.ts";
import { Drift, UsageError } from "../../errors.ts";
import { UV_VERSION } from "../../host/toolchain.ts";
import { type Blame, type BuildStep, type ImageLayout, type Recipe, stepsOf } from "../recipe.ts";

export const BASE = {
  python: "3.13.11",
  /** python:3.13.11-slim-bookworm */
  image: "python@sha256:20080e807bfc404f8450b185cf0fc95d553462673598549613735f70a5b4d5d0",
  /** uv's name for Debian 12 on amd64. */
  platform: "x86_64-manylinux_2_36",
  library: "/usr/local/lib/python3.13",
};

export const TOP = "/typeclock";
export const LAYOUT: ImageLayout = { image: `${TOP}/image`, python: "/usr/local/bin/python3", uv: `${TOP}/uv/bin/uv` };
export const SANDBOX_ROOT = `${TOP}/sandbox`;

// Python throws away bytecode whose source has another time than it had, and a layer need not keep a file's time.
const UNTIMED_BYTECODE = ["-f", "--invalidation-mode", "unchecked-hash"];
const STEP_VARIABLES = ["UV_NO_CACHE=1", "NO_COLOR=1", "PYC_INVALIDATION_MODE=UNCHECKED_HASH"];

/** Keeps a Dockerfile's line well under the limit of 64 kB. */
const CHUNK_CHARACTERS = 48_000;

const UNPACK = [
  "import base64, json, pathlib, sys, zlib",
  "archive, folder = map(pathlib.Path, sys.argv[1:])",
  "files = json.loads(zlib.decompress(base64.b64decode(archive.read_bytes())))",
  "[(folder / name).parent.mkdir(parents=True, exist_ok=True) for name in files]",
  "[(folder / name).write_bytes(text.encode()) for name, text in files.items()]",
  "archive.unlink()",
].join("; ");

/** Shell lines: one command, after those that write the files it needs. */
export interface Layer {
  preparation: string[];
  command: string;
  blame: Blame;
}

/** A layer for each command, so that a failed build says which one failed, and images share what comes first. */
export function layersOf(recipe: Recipe): Layer[] {
  if (recipe.source.kind === "folder") {
    throw new UsageError("A folder's code stays on this machine, so it cannot be timed on Modal. Leave out --runner.");
  }
  if (recipe.python !== BASE.python) {
    throw new Drift(
      `The plan needs CPython ${recipe.python}, and Modal's images have ${BASE.python}. Start a new cycle.`,
    );
  }
  const { image, python } = LAYOUT;
  const pip = [python, "-m", "pip", "install", "--no-cache-dir", "--only-binary", ":all:"];
  const steps: BuildStep[] = [
    // The official images ship without it, so checkers written in Python would compile it in every cold run.
    { argv: [python, "-m", "compileall", "-q", "-j", "0", ...UNTIMED_BYTECODE, "-x", "/site-packages/", BASE.library] },
    { argv: [...pip, "--target", `${TOP}/uv`, `uv==${UV_VERSION}`] },
    ...stepsOf(recipe, LAYOUT).map((step) => ({ ...step, argv: ["env", ...STEP_VARIABLES, ...step.argv] })),
  ];
  const layers = steps.map(({ files, argv, blame = "harness" }) => ({
    preparation: files ? commandsToWriteFiles(files, image, python) : [],
    command: formatCommand(argv),
    blame,
  }));
  // A container's files are its own already. Copying the workspace at its start would read it before a cold run.
  // mv copies where an overlay refuses to rename.
  const move = `mv ${image}/workspace ${SANDBOX_ROOT}`;
  return [...layers, { preparation: [`mkdir -p ${SANDBOX_ROOT}`], command: move, blame: "harness" }];
}

/**
 * Shell lines that write files into a folder of an image, as the SDK cannot send one with a build.
 * They travel as one compressed archive, so that the lines stay few however many files there are.
 */
export function commandsToWriteFiles(files: Record<string, string>, folder: string, python: string): string[] {
  const archive = `${folder}/archive`;
  const text = deflateSync(JSON.stringify(files), { level: 9 }).toString("base64");
  const lines = range(0, text.length, CHUNK_CHARACTERS).map((start) => {
    const chunk = text.slice(start, start + CHUNK_CHARACTERS);
    return `${formatCommand(["mkdir", "-p", folder])} && echo '${chunk}' >> ${formatCommand([archive])}`;
  });
  return [...lines, formatCommand([python, "-I", "-B", "-c", UNPACK, archive, folder])];
}

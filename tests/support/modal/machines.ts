import { existsSync } from "node:fs";
import { cp, mkdir, mkdtemp, symlink, writeFile } from "node:fs/promises";
import { join } from "node:path";
import type { Environment } from "../../../scripts/host/context.ts";
import { type Finished, runProcess } from "../../../scripts/host/process.ts";
import { BASE } from "../../../scripts/runners/modal/layers.ts";

/** Where one container's paths really are. */
export interface Mounts {
  image: string;
  sandbox: string;
}

/**
 * Runs builds and commands as plain processes, by rewriting a container's paths to temporary folders.
 * The base image is this machine's CPython, with a standard library of one file for the build to compile.
 */
export class Machines {
  readonly library: string;
  readonly #folder: string;
  readonly #network: Environment;

  /** `network` is how a build reaches the package index. */
  constructor(folder: string, network: Environment) {
    this.#folder = folder;
    this.#network = network;
    this.library = join(folder, "base", BASE.library.replace("/usr/local/", ""));
  }

  async installBase(python: string): Promise<void> {
    await mkdir(this.library, { recursive: true });
    await writeFile(join(this.library, "example.py"), "");
    await mkdir(join(this.#folder, "base/bin"));
    await symlink(python, join(this.#folder, "base/bin/python3"));
  }

  /** Returns the new layer's folder, or nothing if a line failed. */
  async build(
    [from, ...lines]: string[],
    parent: string | undefined,
    signal: AbortSignal,
  ): Promise<string | undefined> {
    if (from !== (parent ? "FROM base" : `FROM ${BASE.image}`)) throw new Error(`Unexpected base: ${from}`);
    const layer = await mkdtemp(join(this.#folder, "layer-"));
    const options = { env: this.#network, cwd: layer, signal };
    if (parent) await runProcess(["cp", "-al", `${parent}/.`, layer], options);
    const mounts = { image: layer, sandbox: join(layer, "sandbox") };
    for (const line of lines) {
      if (!line.startsWith("RUN ") || line.includes("\n") || line.length > 65_535)
        throw new Error(`Unexpected: ${line}`);
      const { exitCode } = await runProcess(["sh", "-c", this.#inward(line.slice(4), mounts)], options);
      if (exitCode !== 0) return undefined;
    }
    return layer;
  }

  async mount(image: string): Promise<Mounts> {
    const sandbox = join(await mkdtemp(join(this.#folder, "container-")), "sandbox");
    // As in a real container, a command cannot start in a folder that its image lacks.
    if (existsSync(join(image, "sandbox"))) await cp(join(image, "sandbox"), sandbox, { recursive: true });
    return { image, sandbox };
  }

  async run(
    mounts: Mounts,
    argv: string[],
    { cwd, stdin, env, signal }: { cwd: string; stdin: string; env: Environment; signal: AbortSignal },
  ): Promise<Finished> {
    const inward = (text: string): string => this.#inward(text, mounts);
    const outward = (text: string): string =>
      text
        .replaceAll(mounts.sandbox, "/typeclock/sandbox")
        .replaceAll(join(this.#folder, "base"), "/usr/local")
        .replace(new RegExp(`${RegExp.escape(this.#folder)}/layer-\\w+`, "g"), "/typeclock");
    const finished = await runProcess(argv.map(inward), { cwd: inward(cwd), stdin: inward(stdin), env, signal });
    return { ...finished, stdout: outward(finished.stdout), stderr: outward(finished.stderr) };
  }

  #inward(text: string, { image, sandbox }: Mounts): string {
    const places: Record<string, string> = {
      "/typeclock/sandbox": sandbox,
      "/typeclock": image,
      "/usr/local": join(this.#folder, "base"),
    };
    return text.replace(
      /(?<![\w/+])(\/typeclock\/sandbox|\/typeclock|\/usr\/local)\b/g,
      (path) => places[path] ?? path,
    );
  }
}

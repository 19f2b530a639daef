import { userInfo } from "node:os";
import { join, resolve } from "node:path";

export type Environment = Readonly<Record<string, string | undefined>>;

export interface Output {
  write(text: string): unknown;
  isTTY?: boolean;
  columns?: number;
}

/** What the worker needs of the machine that it runs on. */
export interface Host {
  env: Environment;
  /** Holds the toolchain, the images and the copies of folder targets. */
  cache: string;
  /** Aborts on Ctrl-C, with an Interrupted as its reason. */
  signal: AbortSignal;
}

/** Everything that enters from outside. Only commands take all of it. */
export interface Context extends Host {
  cwd: string;
  now: () => Date;
  stdout: Output;
  stderr: Output;
}

export function cacheFolder(env: Environment): string {
  return resolve(env.TYPECLOCK_CACHE || join(env.XDG_CACHE_HOME || join(homeFolder(env), ".cache"), "typeclock"));
}

export function homeFolder(env: Environment): string {
  return env.HOME || userInfo().homedir;
}

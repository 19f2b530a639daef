import { existsSync } from "node:fs";
import { access, link, rm, rmdir } from "node:fs/promises";
import { dirname, join, posix } from "node:path";
import { field } from "../../src/model/schemas/fields.ts";
import { codeOf, Fault } from "../errors.ts";
import { readIfPresent, replaceFile, walk } from "../host/files.ts";
import { KeyTaken, type Store } from "./store.ts";

export class FolderStore implements Store {
  readonly location = { kind: "folder" } as const;
  readonly #root: string;

  constructor(root: string) {
    this.#root = root;
  }

  async put(key: string, content: string): Promise<void> {
    try {
      await replaceFile(this.#path(key), content, link);
    } catch (error) {
      const stored = codeOf(error) === "EEXIST" ? await readIfPresent(this.#path(key)) : undefined;
      if (stored === undefined) throw error;
      if (!stored.equals(Buffer.from(content))) throw new KeyTaken(key);
    }
  }

  async get(key: string): Promise<Uint8Array | undefined> {
    return readIfPresent(this.#path(key));
  }

  async list(prefix: string): Promise<string[]> {
    const folder = posix.dirname(`${prefix}_`);
    const keys = existsSync(join(this.#root, folder)) ? await walk(this.#root, folder) : [];
    return keys.filter((key) => key.startsWith(prefix) && field.key.safeParse(key).success);
  }

  async remove(key: string): Promise<void> {
    await rm(this.#path(key), { force: true });
    // A bucket has no empty folders either. Failure means that something else is still in it.
    await rmdir(dirname(this.#path(key))).catch(() => {});
  }

  async confirmPublic(key: string): Promise<void> {
    await access(this.#path(key));
  }

  #path(key: string): string {
    if (!field.key.safeParse(key).success) throw new Fault(`"${key}" is not a key of a store.`);
    return join(this.#root, key);
  }
}

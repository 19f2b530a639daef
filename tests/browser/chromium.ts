import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";
import { copyFile, mkdir, mkdtemp, readFile, rename, rm, stat, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { brotliDecompressSync } from "node:zlib";
import type { LaunchOptions } from "@playwright/test";
import { ROOT } from "../../scripts/host/installation.ts";

const ARCHIVES = fileURLToPath(new URL("../bin/", import.meta.resolve("@sparticuz/chromium")));
/** The browser's own fonts have no monospaced one, as every reader's machine does. */
const MONOSPACE = fileURLToPath(import.meta.resolve("dejavu-fonts-ttf/ttf/DejaVuSansMono.ttf"));
const CACHE = join(ROOT, "node_modules", ".cache");

/** The browser in @sparticuz/chromium, with the libraries and fonts that it ships, so that the machine needs none. */
export async function browserLaunchOptions(): Promise<LaunchOptions> {
  // The package's own unpacking leaves the libraries out except on AWS Lambda, and can leave half a file in /tmp.
  const folder = join(CACHE, `browser-${(await stat(join(ARCHIVES, "chromium.br"))).size}`);
  if (!existsSync(folder)) await unpack(folder);
  return {
    executablePath: join(folder, "chromium"),
    args: ["--no-zygote", "--disable-gpu", "--font-render-hinting=none"],
    env: { HOME: folder, LD_LIBRARY_PATH: join(folder, "lib"), FONTCONFIG_FILE: join(folder, "bundled-fonts.conf") },
  };
}

async function unpack(folder: string): Promise<void> {
  await mkdir(CACHE, { recursive: true });
  const draft = await mkdtemp(`${folder}.draft-`);
  const inflate = async (name: string): Promise<Buffer> => brotliDecompressSync(await readFile(join(ARCHIVES, name)));
  await writeFile(join(draft, "chromium"), await inflate("chromium.br"), { mode: 0o755 });
  for (const name of ["al2023.tar.br", "swiftshader.tar.br", "fonts.tar.br"]) {
    execFileSync("tar", ["-x", "--no-same-owner", "-C", draft], { input: await inflate(name) });
  }
  await copyFile(MONOSPACE, join(draft, "fonts", "DejaVuSansMono.ttf"));
  await writeFile(
    join(draft, "bundled-fonts.conf"),
    '<fontconfig><dir prefix="relative">fonts</dir><cachedir prefix="xdg">fontconfig</cachedir><alias><family>sans-serif</family><prefer><family>Open Sans</family></prefer></alias></fontconfig>',
  );
  // If this fails with the folder in place, another run of the tests got there first.
  await rename(draft, folder).catch((error: unknown) =>
    existsSync(folder) ? rm(draft, { recursive: true }) : Promise.reject(error),
  );
}

import { readFileSync } from "node:fs";
import { UsageError } from "../errors.ts";

const THEN_INSTALL = "Then install typeclock there, and run the same command.";
const IN_A_CONTAINER = `  docker run --rm -it -v "$PWD:/code" -w /code python:3.13 bash\n${THEN_INSTALL}`;

/** typeclock reads /proc, and drops files from the page cache. */
export function requireLinux(): void {
  if (process.platform === "linux") return;
  if (process.platform === "win32")
    throw new UsageError(
      `typeclock needs Linux, and this is Windows. Start Linux with WSL 2:\n  wsl --install\n${THEN_INSTALL}`,
    );
  const system = process.platform === "darwin" ? "macOS" : process.platform;
  throw new UsageError(
    `typeclock needs Linux to measure, and this is ${system}. In your project's folder, start a container:\n${IN_A_CONTAINER}`,
  );
}

/** hyperfine has no wheel for musl. A machine has the C library that Node itself was loaded with. */
export function requireGlibc(): void {
  // Alpine names the library after its loader, and others call it libc.so. glibc's name has a version in it.
  if (!/\/(ld-musl-[^/\n]+|libc\.so)$/m.test(readFileSync("/proc/self/maps", "utf8"))) return;
  const cause =
    "typeclock needs a Linux with the C library glibc, and this one has musl, as Alpine does. Its timer, hyperfine, has no wheel for musl.";
  throw new UsageError(`${cause} In your project's folder, start a container that has glibc:\n${IN_A_CONTAINER}`);
}

import { readFileSync } from "node:fs";
import { UsageError } from "../errors.ts";

const IN_A_CONTAINER = `  docker run --rm -it -v "$PWD:/code" -w /code python:3.13 bash`;
const THEN_INSTALL = "Then install typeclock there, and run the same command.";

/** typeclock reads /proc, and drops files from the page cache. */
export function requireLinux(): void {
  if (process.platform === "linux") return;
  const lines =
    process.platform === "win32"
      ? ["typeclock needs Linux, and this is Windows. Start Linux with WSL 2:", "  wsl --install"]
      : [
          `typeclock needs Linux to measure, and this is ${process.platform === "darwin" ? "macOS" : process.platform}. In your project's folder, start a container:`,
          IN_A_CONTAINER,
        ];
  throw new UsageError([...lines, THEN_INSTALL].join("\n"));
}

/** hyperfine has no wheel for musl. A machine has the C library that Node itself was loaded with. */
export function requireGlibc(): void {
  // Alpine names the library after its loader, and others call it libc.so. glibc's name has a version in it.
  if (!/\/(ld-musl-[^/\n]+|libc\.so)$/m.test(readFileSync("/proc/self/maps", "utf8"))) return;
  const cause =
    "typeclock needs a Linux with the C library glibc, and this one has musl, as Alpine does. Its timer, hyperfine, has no wheel for musl.";
  throw new UsageError(
    [`${cause} In your project's folder, start a container that has glibc:`, IN_A_CONTAINER, THEN_INSTALL].join("\n"),
  );
}

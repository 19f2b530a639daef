import { getBOMEncoding } from "@exodus/bytes/encoding-lite.js";

/**
 * Decodes UTF-8, or what a byte-order mark names. The mark goes, and line ends become `\n`.
 * Other bytes become U+FFFD, which does no harm in a comment; `fatal` throws instead.
 */
export function decodeText(bytes: Uint8Array, { fatal = false }: { fatal?: boolean } = {}): string {
  return new TextDecoder(getBOMEncoding(bytes) ?? "utf-8", { fatal }).decode(bytes).replace(/\r\n?/g, "\n");
}

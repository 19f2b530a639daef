import mdx from "@astrojs/mdx";
import { defineConfig } from "astro/config";
import { siteAddress } from "./src/model/views/paths.ts";

const address = siteAddress(process.env.TYPECLOCK_SITE_URL);
if (!address) throw new Error("TYPECLOCK_SITE_URL must be an address such as https://example.org/typeclock/.");

export default defineConfig({
  site: address.origin,
  base: address.pathname,
  integrations: [mdx()],
  // Spaces between inline elements are part of the text.
  compressHTML: true,
  // A page is one request, and keeps its looks when opened as a file.
  build: { inlineStylesheets: "always" },
  // Shorter than the default attribute, on every styled element.
  scopedStyleStrategy: "class",
  markdown: { syntaxHighlight: false },
  // Keeps Vite from searching the folders above for a PostCSS config.
  vite: { css: { postcss: {} } },
});

import { readFile } from "node:fs/promises";
import { createRequire } from "node:module";
import { join } from "node:path";
import { initWasm, Resvg } from "@resvg/resvg-wasm";
import type { APIRoute } from "astro";
import { featured } from "../data/site.ts";
import { CARD_SIZE, type Card, cardOf } from "../model/views/fastest/card.ts";
import { escapeMarkup } from "../model/views/format.ts";
import tokens from "../styles/tokens.css?raw";

export const GET: APIRoute = async () =>
  new Response(await renderPng(cardSvg(cardOf(featured))), { headers: { "content-type": "image/png" } });

const { width: WIDTH, height: HEIGHT } = CARD_SIZE;
const MARGIN = 60;
const BARS = { x: 370, y: 186, width: 560, height: 34, step: 54 };

/** The picture that a chat shows for a link to the site, in the light theme's colours. */
function cardSvg({ title, subtitle, rows, notes }: Card): string {
  const [ink, muted] = [colour("--ink"), colour("--muted")];
  const bars = rows.map(({ name, label, share, figure }, index) => {
    const y = BARS.y + index * BARS.step;
    const length = Math.max(3, share * BARS.width);
    const fill = colour(`[data-tool="${name}"]`) ?? muted;
    return [
      text(label, MARGIN, y + 27, 28, ink),
      `<rect x="${BARS.x}" y="${y}" width="${length}" height="${BARS.height}" fill="${fill}"/>`,
      text(figure, BARS.x + length + 14, y + 27, 28, ink, 700),
    ].join("");
  });
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${HEIGHT}" font-family="Open Sans">`,
    `<rect width="100%" height="100%" fill="${colour("--paper")}"/>`,
    text(title, MARGIN, 96, 52, ink, 700),
    text(subtitle, MARGIN, 146, 26, muted),
    ...bars,
    ...notes.map((note, index) => text(note, MARGIN, HEIGHT - 24 - (notes.length - 1 - index) * 28, 20, muted)),
    "</svg>",
  ].join("");
}

function text(content: string, x: number, y: number, size: number, fill: string | undefined, weight = 400): string {
  return `<text x="${x}" y="${y}" font-size="${size}" font-weight="${weight}" fill="${fill}">${escapeMarkup(content)}</text>`;
}

/** The first light colour after a name or selector in the site's tokens. */
function colour(name: string): string | undefined {
  return /light-dark\((#\w+)/.exec(tokens.split(name)[1] ?? "")?.[1];
}

// From the project's folder: Astro bundles this file elsewhere.
const { resolve } = createRequire(join(process.cwd(), "package.json"));
const FONTS = [400, 700].map((weight) => `@fontsource/open-sans/files/open-sans-latin-${weight}-normal.woff2`);

/** Draws an SVG as a PNG with a font of our own, so that the building machine needs none. */
async function renderPng(svg: string): Promise<Uint8Array<ArrayBuffer>> {
  await initWasm(await readFile(resolve("@resvg/resvg-wasm/index_bg.wasm"))).catch((error: unknown) => {
    // The development server draws again after each reload.
    if (!String(error).includes("Already initialized")) throw error;
  });
  const fontBuffers = await Promise.all(FONTS.map((font) => readFile(resolve(font))));
  return new Uint8Array(new Resvg(svg, { font: { fontBuffers } }).render().asPng());
}

// Bundles both modellers into dist/, with the notices of exactly those packages that end up in the bundles.

import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

import { build } from "esbuild";

const { metafile } = await build({
  entryPoints: ["process-editor.ts", "choreography-editor.ts"],
  outdir: "dist",
  bundle: true,
  format: "esm",
  minify: true,
  metafile: true,
  legalComments: "eof",
  logLevel: "error",
  banner: { js: "/*! The licences of the packages in this file are in notices.txt. */\nvar module={};" },
  loader: { ".svg": "dataurl", ".woff": "dataurl", ".woff2": "dataurl", ".ttf": "empty", ".eot": "empty" },
});

const inputs = Object.keys(metafile.inputs);
const folders = new Set(inputs.flatMap((input) => input.match(/^.*node_modules\/(@[^/]+\/)?[^/]+/)?.[0] ?? []));
const notices = [...new Set([...folders].map(noticeOf))].sort();
writeFileSync("dist/notices.txt", ["The modeller in chorcheck's workbench contains these packages.", ...notices].join(`\n\n${"-".repeat(80)}\n`) + "\n");

/**
 * A package that says nothing of its licence fails the build.
 * @param {string} folder
 * @returns {string}
 */
function noticeOf(folder) {
  const read = (name) => readFileSync(join(folder, name), "utf8").trim();
  const filesLike = (pattern) => readdirSync(folder).filter((name) => pattern.test(name)).sort();
  const { name, version, author } = JSON.parse(read("package.json"));

  const texts = filesLike(/^(licen[cs]e|copying|notice)/i).map(read);
  if (texts.length === 0) {
    // A few small packages have only a section in their README.
    const section = filesLike(/^readme/i).map(read).join("\n").match(/^#+ *licen[cs]e\s+([^#]+)/im)?.[1];
    if (!section) throw new Error(`${name} ${version} has no licence text`);
    texts.push(`Licence: ${section.trim()}${author ? `\nAuthor: ${author.name ?? author}` : ""}`);
  }

  // An icon font names its makers in its SVG form.
  const fonts = inputs.filter((input) => input.startsWith(`${folder}/`) && !input.slice(folder.length).includes("node_modules") && /\.svg\b/.test(input));
  const makers = fonts.flatMap((font) => readFileSync(font.replace(/[?#].*/, ""), "utf8").match(/<metadata>(.+?)<\/metadata>/)?.[1] ?? []);
  return [`${name} ${version}`, ...texts, ...new Set(makers.map((maker) => `Its icon font: ${maker}`))].join("\n\n");
}

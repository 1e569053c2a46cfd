// Builds the static workbench, as `node build-page.js FOLDER`. `make page` calls it.

import { execFileSync } from "node:child_process";
import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";

const TARGET = "wasm32-unknown-unknown";
/** The browser itself sees to it that the page talks to no other host. A static host sets no such header. */
const POLICY = "default-src 'none'; script-src 'self' blob: 'wasm-unsafe-eval'; worker-src blob:; connect-src 'self'; style-src 'self' blob: 'unsafe-inline'; img-src data: blob:; font-src data:; base-uri 'none'";

const web = fileURLToPath(new URL(".", import.meta.url));
const [root, site] = [dirname(web), resolve(process.argv[2])];
const [assets, work] = [join(site, "assets"), join(root, "build/wasm")];

/** @type {(...arguments_: string[]) => string} */
const cargo = (...arguments_) =>
  execFileSync(process.env.CARGO ?? "cargo", arguments_, { cwd: root, env: { ...process.env, CARGO_TARGET_DIR: work }, stdio: ["ignore", "pipe", "inherit"], encoding: "utf8", maxBuffer: 1 << 28 });

cargo("rustc", "--locked", "--lib", "--crate-type", "cdylib", "--target", TARGET, "--profile", "page");
execFileSync(process.execPath, ["build.js"], { cwd: join(web, "modeller"), stdio: "inherit" });

rmSync(assets, { recursive: true, force: true });
mkdirSync(assets, { recursive: true });
cargo("run", "--locked", "--package", "chorcheck-bindings", "--", join(work, TARGET, "page/chorcheck.wasm"), assets);
// The later folder's backend.js replaces the earlier one's.
for (const folder of ["src", "page"]) copy(folder, /\.js$/);
copy(".", /\.css$/);
copy("modeller/dist", /\.(js|css)$/);

const page = readFileSync(join(web, "index.html"), "utf8");
writeFileSync(join(site, "index.html"), page.replace("<title>", `<meta http-equiv="Content-Security-Policy" content="${POLICY}">\n$&`));
writeFileSync(join(assets, "notices.txt"), [readFileSync(join(web, "modeller/dist/notices.txt"), "utf8"), ...crateNotices()].join(`\n${"-".repeat(80)}\n`));

/**
 * @param {string} folder
 * @param {RegExp} pattern
 */
function copy(folder, pattern) {
  for (const name of readdirSync(join(web, folder)).filter((name) => pattern.test(name))) cpSync(join(web, folder, name), join(assets, name));
}

/**
 * Each licence text once, under the names of the crates in the library that come with it.
 * @returns {string[]}
 */
function crateNotices() {
  const linked = new Set(cargo("tree", "--locked", "--target", TARGET, "--edges", "normal,no-proc-macro", "--prefix", "none").match(/^\S+ v\S+/gm));
  const { packages } = JSON.parse(cargo("metadata", "--locked", "--format-version", "1", "--filter-platform", TARGET));

  const crates = new Map();
  for (const { name, version, license, manifest_path } of packages.filter(({ name, version }) => linked.has(`${name} v${version}`))) {
    const files = readdirSync(dirname(manifest_path), { withFileTypes: true }).filter((file) => file.isFile() && /^(licen[cs]e|copying|copyright|notice)/i.test(file.name));
    const texts = files.map((file) => readFileSync(join(dirname(manifest_path), file.name), "utf8").trim());
    for (const text of texts.length > 0 ? texts : [`Licence: ${license}`]) crates.set(text, [...(crates.get(text) ?? []), `${name} ${version}`]);
  }
  return ["The library in this page contains these crates.\n", ...[...crates].map(([text, names]) => `${names.join(", ")}\n\n${text}\n`)];
}

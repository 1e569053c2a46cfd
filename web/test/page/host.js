// The folder that `make page` has written, on a host that knows nothing but files.

import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import { extname, join } from "node:path";

import { root, userAt } from "../support.js";

export const site = join(root, "build/page");
/** As on GitHub Pages, the page is not at the top. */
const PLACE = "/some/project/";
const TYPES = { ".html": "text/html", ".js": "text/javascript", ".css": "text/css" };

/**
 * As `userAt`. `asked` lists what the host has been asked for.
 * @param {import("node:test").TestContext} test
 * @param {(name: string, content: Buffer) => Buffer | undefined} [serve] What the host gives for a file.
 */
export async function staticPage(test, serve = (_, content) => content) {
  const asked = [];
  const host = createServer(({ url }, response) => {
    asked.push(url);
    const name = url.slice(PLACE.length) || "index.html";
    const content = url.startsWith(PLACE) && existsSync(join(site, name)) && serve(name, readFileSync(join(site, name)));
    response.writeHead(content ? 200 : 404, { "Content-Type": TYPES[extname(name)] ?? "application/octet-stream", "Cache-Control": "no-store" }).end(content || "");
  });
  await once(host.listen(0, "127.0.0.1").unref(), "listening");

  const origin = `http://127.0.0.1:${host.address().port}`;
  const user = await userAt(test, origin + PLACE, () => host.close().closeAllConnections());
  const { page } = user;
  return {
    ...user,
    origin,
    asked,
    /** @param {Record<string, string | Buffer>} files By their names. */
    pick: (files) => page.locator("input[type=file]").setInputFiles(Object.entries(files).map(([name, content]) => ({ name, mimeType: "text/plain", buffer: Buffer.from(content) }))),
    /** Saves files without the page's help. @param {[string, Buffer][]} files */
    add: (files) => page.evaluate(async (encoded) => {
      const { save } = await import(new URL("assets/disk.js", location.href).href);
      for (const [path, text] of encoded) await save(path, Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0)));
    }, files.map(([path, content]) => [path, content.toString("base64")])),
    /** Resolves to the text of the answer, and how long that took. */
    post: (route, order) => page.evaluate(async ([route, order]) => {
      const { send } = await import(new URL("assets/backend.js", location.href).href);
      const start = performance.now();
      const response = await send(route, { method: "POST", body: JSON.stringify(order) });
      return { status: response.status, text: await response.text(), milliseconds: performance.now() - start };
    }, [route, order]),
  };
}

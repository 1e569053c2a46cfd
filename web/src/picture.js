// A diagram as an image.

import { about, request } from "./api.js";
import { make } from "./dom.js";

/**
 * It is drawn only when it comes near the screen, since a repository may have hundreds.
 * @param {string} path
 * @param {string | undefined} diagram Its id, or its kind.
 * @returns {HTMLImageElement}
 */
export function pictureOf(path, diagram) {
  const picture = make("img", { alt: `The diagram in ${path}` });
  const draw = async () => {
    const svg = await (await request(about("picture", path, { diagram }))).text();
    picture.src = `data:image/svg+xml,${encodeURIComponent(svg)}`;
  };

  const observer = new IntersectionObserver((entries) => {
    if (!entries.some(({ isIntersecting }) => isIntersecting)) return;
    observer.disconnect();
    draw().catch(() => (picture.alt = `There is no picture of ${path}`));
  }, { rootMargin: "100%" });
  observer.observe(picture);
  return picture;
}

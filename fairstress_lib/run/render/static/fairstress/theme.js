// Two things that the theme leaves undone.
"use strict";

(() => {
  // On a phone the contents are a drawer, which would go on covering the place that the reader chose.
  document.addEventListener("click", ({ target }) => target.closest("dialog a[href]")?.closest("dialog").close());

  // Paper is white, so it gets the light theme.
  const root = document.documentElement.dataset;
  let onScreen;
  addEventListener("beforeprint", () => {
    onScreen ??= root.theme;
    root.theme = "light";
  });
  addEventListener("afterprint", () => {
    root.theme = onScreen ?? root.theme;
    onScreen = undefined;
  });
})();

// Added to each page as it is served: reloads it after a build, and shows how the build is going.
(() => {
  const { version } = document.currentScript.dataset;
  const stateUrl = new URL("state", document.currentScript.src);
  const placeKey = `fairstress-place ${location.pathname}`;
  const folds = () => [...document.querySelectorAll("main details")];

  // In a shadow root, which neither the book's styles nor MathJax enter.
  const host = Object.assign(document.createElement("div"), { id: "fairstress-serve" });
  const root = host.attachShadow({ mode: "open" });
  root.innerHTML = `<style>
    :host { position: fixed; inset: auto 0 0; z-index: 10000; font: 15px/1.45 system-ui, sans-serif; }
    @media print { :host { display: none; } }
    details, p { background: var(--pst-color-on-background, Canvas); color: var(--pst-color-text-base, CanvasText);
      box-shadow: 0 0 12px #0006; }
    details { border-top: 4px solid #d72d47; }
    summary { padding: 10px 16px; font-weight: 600; cursor: pointer; }
    pre { margin: 0; padding: 0 16px 16px; max-height: 45vh; overflow: auto; white-space: pre-wrap;
      overflow-wrap: anywhere; font: 13px/1.5 ui-monospace, monospace; }
    p { position: absolute; bottom: 100%; right: 0; margin: 12px; padding: 6px 12px; border-radius: 6px; }
    p:empty { display: none; }
  </style>
  <p role="status"></p>
  <details open hidden><summary></summary><pre role="alert" tabindex="0"></pre></details>`;
  document.body.append(host);

  function write(selector, text) {
    const element = root.querySelector(selector);
    if (element.textContent !== text) element.textContent = text; // or a screen reader would repeat it
  }

  function show({ version, progress, error }) {
    const [box, message] = root.querySelectorAll("details, pre");
    box.hidden = !error;
    write("summary", `The build failed.${version ? " This is the last good book." : ""}`);
    write("p", progress);
    if (message.textContent !== error) {
      [message.textContent, box.open] = [error, true];
      message.scrollTop = message.scrollHeight; // the cause comes after the cell's code
    }
  }

  function reload() {
    const place = { top: scrollY, open: folds().map((fold) => fold.open) };
    sessionStorage.setItem(placeKey, JSON.stringify(place));
    location.reload();
  }

  // Once at first, and again when the math is set, which changes the page's height.
  async function returnToPlace() {
    const place = JSON.parse(sessionStorage.getItem(placeKey));
    sessionStorage.removeItem(placeKey);
    if (!place) return;
    let moved = false;
    for (const type of ["wheel", "touchstart", "keydown", "pointerdown"]) {
      addEventListener(type, () => (moved = true), { once: true, passive: true });
    }
    const scroll = () => moved || scrollTo({ top: place.top, behavior: "instant" });
    scroll();
    await new Promise((resolve) => addEventListener("load", resolve));
    await window.MathJax?.startup?.promise;
    folds().forEach((fold, n) => (fold.open = place.open[n] ?? fold.open));
    scroll();
  }

  async function poll() {
    try {
      const state = await (await fetch(stateUrl)).json();
      if (state.version && state.version !== version) return reload();
      show(state);
      setTimeout(poll, state.progress ? 100 : 250);
    } catch {
      write("p", "fairstress serve has stopped.");
      setTimeout(poll, 2000);
    }
  }

  returnToPlace();
  poll();
})();

// Unfolds a page, and reports its faults, links and anchors.
async () => {
  await window.MathJax?.startup?.promise;
  const all = (selector) => [...document.querySelectorAll(selector)];
  const text = (element) => element.textContent;
  all(".toggle-hidden").forEach((box) => box.classList.remove("toggle-hidden"));
  all("article details").forEach((box) => (box.open = true));
  const prose = document.querySelector("article").cloneNode(true);
  prose.querySelectorAll("pre, code, .sig, script, style, mjx-container").forEach((part) => part.remove());
  const markup = /.{0,30}(\\[a-zA-Z(\[]|:::|\*\*|\]\(|\bnan\b|np\.float|&#).{0,30}/g;
  const right = (element) => element.getBoundingClientRect().right;
  const overruns = (math) => right(math) > right(math.closest("p, li, dt, dd, div")) + 1;
  const width = document.documentElement.scrollWidth;
  return {
    formulas: all("article mjx-container").length,
    faults: {
      unrendered: all("article .math").filter((math) => !math.querySelector("mjx-container")).map(text),
      broken_math: all("mjx-merror, mjx-mtext[style*='red']").map((error) => text(error.parentNode)),
      raw_markup: text(prose).match(markup) || [],
      images: all("article img").filter((img) => img.alt.length < 20 || !img.naturalWidth).map((img) => img.alt),
      stderr: all(".output.stderr, .output.traceback").map(text),
      cut_formulas: all("article span.math:not(table *) mjx-math").filter(overruns).map((math) => text(math.parentNode)),
      sideways: width > innerWidth ? [width] : [],
    },
    links: all("a[href]:not([href*=':'])").map((link) => link.href),
    ids: all("[id]").map((element) => element.id),
  };
}

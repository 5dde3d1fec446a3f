// Answers the search page from passages.js: each page that has all the words, by its best passage.
// Sphinx still makes the page's frame, and lends its stemmer and its list of words to ignore.
"use strict";

(() => {
  const WORD = /[\p{L}\p{N}]+(?:\.\p{N}+)*/gu; // 4.3 and EC.2 are one word each
  const [BEFORE, AFTER] = [10, 26]; // words in an excerpt, around the match
  const stemmer = new Stemmer();
  const stems = new Map();

  function words(text) {
    return Array.from(text.matchAll(WORD), ({ 0: found, index }) => {
      const word = found.toLowerCase();
      if (!stems.has(word)) stems.set(word, stemmer.stemWord(word));
      return { word, stem: stems.get(word), start: index, end: index + found.length };
    });
  }

  /** The start of a word is enough, but a number must be whole. */
  const matches = (asked, { word, stem }) =>
    stem === asked.stem || (/^\p{L}{3,}$/u.test(asked.word) && word.startsWith(asked.word));

  /** Where the words stand together, in order. */
  const places = (phrase, text) =>
    [...text.keys()].filter((at) => phrase.every((asked, n) => text[at + n] && matches(asked, text[at + n])));

  function judge([anchor, heading, text], phrase, needed) {
    const [title, body] = [words(heading), words(text)];
    const [inTitle, inBody] = [places(phrase, title), places(phrase, body)];
    const has = needed.filter((asked) => [title, body].some((part) => part.some((word) => matches(asked, word))));
    // In order of importance: the phrase opens the heading, is in it, or is in the text.
    const rank = inTitle[0] === 0 ? 3 : inTitle.length ? 2 : inBody.length ? 1 : 0;
    const fit = inTitle.length ? phrase.length / title.length : inBody.length / (inBody.length + 1);
    const at = inBody[0] ?? body.findIndex((word) => has.some((asked) => matches(asked, word)));
    return { anchor, heading, text, body, has, at: rank > 1 ? 0 : at, score: rank + fit + has.length / needed.length };
  }

  function element(tag, properties, ...children) {
    const node = Object.assign(document.createElement(tag), properties);
    node.append(...children);
    return node;
  }

  function excerpt({ text, body, at }, needed) {
    const first = Math.max(0, at - BEFORE);
    const shown = body.slice(first, first + BEFORE + AFTER);
    let from = first ? text.lastIndexOf(" ", shown[0].start) + 1 : 0;
    const parts = first ? ["… "] : [];
    for (const word of shown) {
      const own = text.slice(word.start, word.end);
      parts.push(text.slice(from, word.start), needed.some((asked) => matches(asked, word)) ? element("mark", {}, own) : own);
      from = word.end;
    }
    return element("p", { className: "context" }, ...parts, shown.at(-1) === body.at(-1) ? text.slice(from) : " …");
  }

  /** A statement may be little but formulas, which are left out, so its excerpt runs on into the next passage. */
  function quotable(best) {
    if (best.body.length >= BEFORE || !best.next) return best;
    const text = `${best.text} ${best.next[1]}: ${best.next[2]}`;
    return { text, body: words(text), at: 0 };
  }

  function result(best, needed) {
    const { page, title, heading, anchor } = best;
    const href = `${page.split("/").map(encodeURIComponent).join("/")}${DOCUMENTATION_OPTIONS.LINK_SUFFIX}`;
    const whole = !heading || heading === title;
    const link = element("a", { href: whole ? href : `${href}#${anchor}` }, whole ? title : `${title} › ${heading}`);
    return element("li", {}, link, excerpt(quotable(best), needed));
  }

  Search.query = (query) => {
    const phrase = words(query);
    const telling = phrase.filter(({ word }) => !stopwords.includes(word));
    const needed = telling.length ? telling : phrase;
    const found = (phrase.length ? PASSAGES : []).flatMap(({ page, title, passages }) => {
      const judged = passages.map((passage, n) => ({ ...judge(passage, phrase, needed), next: passages[n + 1] }));
      judged.sort((a, b) => b.score - a.score);
      return needed.every((asked) => judged.some(({ has }) => has.includes(asked))) ? [{ page, title, ...judged[0] }] : [];
    });
    found.sort((a, b) => b.score - a.score);
    Search.stopPulse();
    Search.title.textContent = "Search results";
    Search.status.textContent = found.length
      ? `The search found ${found.length} page${found.length === 1 ? "" : "s"}.`
      : "The search did not match any page. Try fewer words.";
    Search.output.replaceChildren(...found.map((best) => result(best, needed)));
  };
})();

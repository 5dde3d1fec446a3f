// The parts of every explorer: controls, numbers and the frame around them.
// Text reaches the page only as text nodes, so that a name can never become markup.
"use strict";

const Controls = (() => {
  const PAUSE = 450; // milliseconds of stillness before a screen reader hears the result
  const MOST_CHIPS = 6;
  let serial = 0;

  function element(tag, attributes = {}, ...children) {
    const node = document.createElement(tag);
    for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
    // After Back, a browser would restore a control's value without telling the explorer.
    if (node.matches("input, select")) node.autocomplete = "off";
    node.append(...children.flat());
    return node;
  }

  /** A number with a true minus sign and no negative zero, or a dash if there is none. */
  function number(value, digits = 3) {
    if (!Number.isFinite(value)) return "–";
    const size = Math.abs(value).toLocaleString("en-US", {
      minimumFractionDigits: digits,
      maximumFractionDigits: digits,
    });
    return value < 0 && /[1-9]/.test(size) ? `−${size}` : size;
  }

  /** Whether a number shows as something other than zero. Sentences go by what the reader sees. */
  const shows = (value, digits = 3) => /[1-9]/.test(number(value, digits));

  const joined = (items) => new Intl.ListFormat("en-GB").format(items);

  function field(label, input, ...beside) {
    input.id = `fs-control-${++serial}`;
    return element("div", { class: "fs-field" }, element("label", { for: input.id }, label), beside, input);
  }

  // Each control is {node, show(value)}, and calls change(value) when the reader moves it.

  function slider(label, limits, change, words) {
    const digits = Math.max(0, -Math.floor(Math.log10(limits.step)));
    const plain = (value) => number(value, digits + shows(value - Number(value.toFixed(digits)), digits + 1));
    const input = element("input", { type: "range", ...limits });
    const shown = element("span", { class: "fs-value", "aria-hidden": true });
    input.addEventListener("input", () => change(input.valueAsNumber));
    return {
      node: field(label, input, shown),
      show(value) {
        input.value = value;
        shown.textContent = (words ?? plain)(value);
        input.setAttribute("aria-valuetext", shown.textContent);
      },
    };
  }

  function menu(label, options, change) {
    const input = element("select", {}, options.map(([value, text]) => element("option", { value }, text)));
    input.addEventListener("change", () => change(input.value));
    return { node: field(label, input), show: (value) => (input.value = value) };
  }

  /** Bank s in a sentence. Real banks have `titles`, and their short `names` are only for the charts. */
  const called = ({ names, titles }, s, noun = "bank") => titles?.[s] ?? `${noun} ${names[s]}`;

  /** A choice of bank by position: radio buttons for a few short names, and otherwise a menu. */
  function bankChoice(label, { names, titles }, change) {
    if (titles || names.length > MOST_CHIPS) {
      const options = names.map((name, s) => [s, titles ? `${titles[s]} (${name})` : name]);
      return menu(label, options, (s) => change(Number(s)));
    }
    const group = `fs-control-${++serial}`;
    const radios = names.map(() => element("input", { type: "radio", name: group }));
    radios.forEach((radio, s) => radio.addEventListener("change", () => change(s)));
    const node = element(
      "div",
      { class: "fs-field", role: "radiogroup", "aria-labelledby": group },
      element("span", { id: group }, label),
      element("div", { class: "fs-chips" }, names.map((name, s) => element("label", {}, radios[s], name))),
    );
    return { node, show: (s) => (radios[s].checked = true) };
  }

  function button(label, press) {
    const node = element("button", { type: "button" }, label);
    node.addEventListener("click", press);
    return node;
  }

  const fields = (controls) => element("div", { class: "fs-fields" }, controls.map((control) => control.node));

  const actions = (reset, ...others) =>
    element("div", { class: "fs-actions" }, others, button("Reset", reset));

  /** The headline numbers. */
  function tiles(labels) {
    const values = labels.map(() => element("dd"));
    const pairs = labels.map((label, i) => element("div", {}, element("dt", {}, label), values[i]));
    return {
      node: element("dl", { class: "fs-tiles" }, pairs),
      show: (texts) => texts.forEach((text, i) => (values[i].textContent = text)),
    };
  }

  /** A table of numbers. Each row is a name and then its values. */
  function table(headings) {
    const kind = (column) => (column ? "fs-number" : "fs-words");
    const head = headings.map((text, column) => element("th", { scope: "col", class: kind(column) }, text));
    const caption = element("caption");
    const body = element("tbody");
    const whole = element("table", {}, caption, element("thead", {}, element("tr", {}, head)), body);
    const line = ([name, ...values]) =>
      element(
        "tr",
        {},
        element("th", { scope: "row", class: kind(0) }, name),
        values.map((value) => element("td", { class: kind(1) }, number(value))),
      );
    const node = element("div", { class: "fs-scroll", role: "group", tabindex: 0 }, whole);
    return {
      node,
      show(title, rows) {
        node.setAttribute("aria-label", title);
        caption.textContent = title;
        body.replaceChildren(...rows.map(line));
      },
    };
  }

  /** The result in words. It shows at once, and is announced when the controls come to rest. */
  function verdict() {
    const seen = element("p", { class: "fs-verdict" });
    const heard = element("p", { class: "fs-unseen", role: "status" });
    let timer;
    return {
      node: element("div", {}, seen, heard),
      show(text) {
        clearTimeout(timer);
        if (seen.textContent) timer = setTimeout(() => (heard.textContent = text), PAUSE);
        seen.textContent = text;
      },
    };
  }

  /**
   * Put an explorer over each static figure of this name. `build(spec)` returns its parts in order.
   * `spec.others` names further economies, and choosing one builds the explorer afresh.
   */
  function mount(name, title, build) {
    for (const host of document.querySelectorAll(`[data-explorer="${name}"]`)) {
      const spec = JSON.parse(host.dataset.spec);
      const [source, body] = [element("span"), element("div")];
      const load = (label) => {
        const chosen = { ...spec, ...spec.others?.[label] };
        source.textContent = chosen.source;
        body.replaceChildren(...build(chosen));
      };
      const labels = ["Toy banks (simulated)", ...Object.keys(spec.others ?? {})];
      const choice = spec.others ? menu("Economy", labels.map((label) => [label, label]), load).node : [];
      const numbered = host.querySelector(".fs-label")?.cloneNode(true) ?? "";
      const heading = element("p", { class: "fs-heading" }, element("strong", {}, numbered, ` ${title}`), source);
      load(labels[0]);
      host.prepend(element("div", { class: "fs-explorer", role: "group", "aria-label": title }, heading, choice, body));
    }
  }

  return { element, number, shows, joined, slider, menu, called, bankChoice, button, fields, actions, tiles, table, verdict, mount };
})();

// The fields of a chapter's form. Text reaches the page only as text nodes, so that it can never become markup.

export function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

const OWN = "file:"; // the menu's value for files that the reader chose
const fileNames = (paths) => paths.map((path) => path.slice(path.indexOf("/") + 1)).join(", ");

/** A box or a menu, with its label, its help and a place for the library's message. */
class Field {
  constructor(spec) {
    const { name, options } = (this.spec = spec);
    const id = `fs-live-${name}`;
    const typing = { type: "text", spellcheck: false, autocomplete: "off", autocapitalize: "off" };
    this.input = options.length
      ? element("select", { id, name, autocomplete: "off" }, ...options.map((value) => new Option(value || "None", value)))
      : element("input", { id, name, ...typing, placeholder: spec.value === null ? "None" : "" });
    this.input.title = `Takes ${spec.takes}.`;
    this.input.setAttribute("aria-describedby", `${id}-error ${id}-help`);
    this.error = element("p", { id: `${id}-error`, className: "fs-live-error" });
    const help = element("p", { id: `${id}-help`, className: "fs-live-help" }, spec.help);
    this.node = element("div", {}, element("label", { htmlFor: id }, name), this.input, this.error, help);
  }

  get changed() {
    return this.input.value !== this.spec.text;
  }

  /** What the address can say of it: null for a file, which stays on this machine. */
  get text() {
    return this.input.value;
  }

  /** Whether the field could take this text. A menu takes only its own options. */
  set(text) {
    const possible = !this.spec.options.length || text === this.spec.text || this.spec.options.includes(text);
    if (possible) this.input.value = text;
    return possible;
  }

  complain(message = "") {
    this.error.textContent = message;
    this.input.setAttribute("aria-invalid", Boolean(message));
  }

  reset() {
    this.set(this.spec.text);
    this.complain();
  }

  /** The value for Python, and the content of any files that it names. */
  async read() {
    return { value: this.input.value, files: {} };
  }
}

/** A menu of the sources that the site has, and a way to add a file to it. */
class FileField extends Field {
  constructor(spec) {
    super(spec);
    const { several, paths, shared } = spec.files;
    if (paths.length) this.input.add(new Option(fileNames(paths) + (shared ? "" : " (not on this site)"), spec.text));
    this.own = new Option("", OWN);
    this.picker = element("input", { type: "file", name: spec.name, multiple: several });
    this.picker.setAttribute("aria-label", `Your own file for ${spec.name}`);
    this.picker.addEventListener("change", () => {
      this.own.text = Array.from(this.picker.files, (file) => file.name).join(", ");
      if (!this.picker.files.length) return this.reset();
      this.input.add(this.own);
      this.input.value = OWN;
    });
    this.input.after(this.picker);
  }

  get text() {
    return this.input.value === OWN ? null : this.input.value;
  }

  reset() {
    this.picker.value = "";
    this.own.remove();
    super.reset();
  }

  async read() {
    const { several, paths, shared } = this.spec.files;
    const files = {};
    if (this.input.value === OWN) {
      for (const [n, file] of Array.from(this.picker.files).entries()) {
        files[`${this.spec.name}${several ? `.${n + 1}` : ""}/${file.name}`] = await file.arrayBuffer().catch(() => {
          throw new Error(`${file.name} has changed or moved since you chose it. Choose it again.`);
        });
      }
      return { value: several ? Object.keys(files) : Object.keys(files)[0], files };
    }
    for (const path of this.changed ? [] : paths) {
      if (!shared) throw new Error(`${fileNames(paths)} is not on this site. Choose your copy, or another source.`);
      const address = `../files/chapters/${path.split("/").map(encodeURIComponent).join("/")}`;
      const reply = await fetch(new URL(address, import.meta.url), { cache: "no-cache" });
      if (!reply.ok) throw new Error(`${fileNames([path])} could not be fetched. Reload the page, and try again.`);
      files[path] = await reply.arrayBuffer();
    }
    return { value: this.input.value, files };
  }
}

export const makeField = (spec) => (spec.files ? new FileField(spec) : new Field(spec));

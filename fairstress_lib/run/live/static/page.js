// A chapter's form: Rerun, Stop and Reset, and the address that carries its values.
import { element, makeField } from "./fields.js";
import { show, showBuilt } from "./outputs.js";

const spec = JSON.parse(document.getElementById("fs-live").textContent);
const fields = spec.fields.map(makeField);
const megabytes = (bytes) => Math.round(bytes / 1e6);
const size = `${megabytes(spec.bytes)} MB`;
const INVITATION = `Runs in your browser. The first rerun downloads ${size}.`;
const UNCHANGED = "The page is as it was.";

const button = (text, type) => element("button", { type, className: "btn btn-sm" }, text);
const [rerunButton, stopButton, resetButton] = [button("Rerun", "submit"), button("Stop", "button"), button("Reset", "button")];
const status = element("p", { className: "fs-live-status", role: "status" });
const progress = element("progress", { ariaLabel: "Progress of the rerun" });
const amount = element("span"); // outside the status, which a screen reader would read at each step
const meter = element("p", { className: "fs-live-meter" }, progress, amount);
const inputs = [element("div", { className: "fs-live-fields" }, ...fields.map((field) => field.node))];
if (spec.fields.some((field) => field.files)) {
  inputs.push(element("p", { className: "fs-live-help" }, "A file that you choose never leaves your machine."));
}
const bar = element("div", { className: "fs-live-bar" }, rerunButton, stopButton, resetButton, status, meter);
const form = element("form", { className: "fs-live", ariaLabel: "Rerun this chapter" }, ...inputs, bar);
const summary = element("summary", {}, "Rerun");
const folded = element("details", { className: "fs-live-fold" }, summary, form);

let worker; // kept between reruns, since starting Python is the slow part
let running; // a token for the rerun under way

function settle(state, text) {
  const focused = document.activeElement;
  const busy = state === "running";
  if (!busy) running = undefined;
  form.dataset.state = state;
  status.textContent = text;
  rerunButton.disabled = busy;
  stopButton.hidden = meter.hidden = !busy;
  if (focused === (busy ? rerunButton : stopButton)) (busy ? stopButton : rerunButton).focus();
}

/** The title line says whose values the page shows, even when the form is folded or the page is printed. */
function sayShown(values) {
  summary.textContent = values ? `Your rerun, with ${values}` : "Rerun";
  folded.classList.toggle("fs-rerun-shown", Boolean(values));
}

function measure(value, max, text) {
  Object.assign(progress, { max, value });
  amount.textContent = text;
}

function endWorker() {
  if (worker) worker.onmessage = worker.onerror = null;
  worker?.terminate();
  worker = undefined;
}

/** The address names what was changed, unless that rests on a file which nobody else has. */
function writeAddress(changes) {
  const address = new URL(location);
  for (const { name } of spec.fields) address.searchParams.delete(name);
  if (changes.every(([, text]) => text !== null)) for (const pair of changes) address.searchParams.set(...pair);
  history.replaceState(history.state, "", address);
}

const described = (changes) =>
  changes.map(([name, text]) => (text === null ? `your own ${name}` : `${name} = ${text || "None"}`)).join("; ");
const changesNow = () => fields.filter((field) => field.changed).map((field) => [field.spec.name, field.text]);

function refuse(errors) {
  const faulty = fields.filter((field) => errors[field.spec.name]);
  for (const field of faulty) field.complain(errors[field.spec.name]);
  settle("failed", `${errors[""] ?? `Correct ${faulty.map((field) => field.spec.name).join(", ")}.`} ${UNCHANGED}`);
  folded.open = true;
  faulty[0]?.input.focus();
}

/** The worker's result. One that is stopped gives none. */
function ask(request, files) {
  measure(0, 1, worker ? "" : `0 of ${size}`);
  worker ??= new Worker(new URL("worker.js", import.meta.url), { type: "module" });
  return new Promise((answer) => {
    const fail = (cause) => {
      endWorker();
      answer({ errors: { "": `Python stopped (${cause}). Check the connection, or reload the page, and try again.` } });
    };
    worker.onerror = (event) => fail(event.message ?? "its scripts did not load");
    worker.onmessage = ({ data: { received, loaded, cell, result, failure } }) => {
      if (result) answer(result);
      else if (failure) fail(failure);
      else if (received) measure(received, spec.bytes, `${megabytes(received)} of ${size}`);
      else if (loaded) measure(0, 1, "Starting Python");
      else measure(cell, spec.cells.length, `Cell ${cell + 1} of ${spec.cells.length}`);
    };
    worker.postMessage({ spec, request, files });
  });
}

async function rerun() {
  const token = (running = {});
  const changes = changesNow();
  const built = Object.fromEntries(spec.fields.map((field) => [field.name, field.value]));
  const [changed, files, errors] = [{}, {}, {}];
  settle("running", "Running…");
  const read = async (field) => {
    const edited = field.changed;
    field.complain();
    const found = await field.read().catch((error) => void (errors[field.spec.name] = error.message));
    Object.assign(files, found?.files);
    if (edited) changed[field.spec.name] = found?.value;
  };
  await Promise.all(fields.map(read));
  if (running !== token) return;
  if (Object.keys(errors).length) return refuse(errors);
  const result = await ask({ cells: spec.cells, built, changed }, files);
  if (result.errors) return refuse(result.errors);
  form.ariaBusy = true;
  show(result.outputs).finally(() => (form.ariaBusy = null));
  writeAddress(changes);
  const values = described(changes) || "the values that it was built with";
  sayShown(values);
  settle("done", `The page shows your rerun, with ${values}.`);
}

function reset() {
  if (running) endWorker();
  for (const field of fields) field.reset();
  showBuilt();
  sayShown();
  writeAddress([]);
  settle("built", worker ? "The page is as it was built." : INVITATION);
}

/** A link fills in the form. It downloads nothing until the reader asks. */
function readAddress() {
  const given = new URLSearchParams(location.search);
  for (const field of fields) {
    const text = given.get(field.spec.name);
    field.reset();
    if (text !== null && !field.set(text)) field.complain(`This link asks for “${text}”, which this site does not offer.`);
    folded.open ||= text !== null;
  }
  const linked = described(changesNow());
  settle("built", linked ? `This link sets ${linked}. Press Rerun to see that. ${INVITATION}` : INVITATION);
}

form.addEventListener("submit", (event) => {
  event.preventDefault();
  rerun();
});
stopButton.addEventListener("click", () => {
  endWorker();
  settle("stopped", `Stopped. ${UNCHANGED}`);
});
resetButton.addEventListener("click", reset);
readAddress();

const notebook = new URL("../lab/index.html", import.meta.url);
notebook.searchParams.set("path", `chapters/${spec.chapter}.ipynb`);
const style = element("link", { rel: "stylesheet", href: new URL("form.css", import.meta.url) });
style.onload = () => {
  const line = document.querySelector(".fs-title-line");
  line.querySelector(".fs-parameters")?.remove();
  line.querySelector(":scope > a").after(element("a", { href: notebook, target: "_blank" }, "Edit this notebook"), folded);
};
document.head.append(style);

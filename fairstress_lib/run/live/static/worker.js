// Starts Python, once, and runs a chapter in it. Files that the reader chose go no further than its memory.
import { loadPyodide } from "../pyodide/pyodide.mjs";

const HOME = new URL("../pyodide/", import.meta.url).href;
const plainFetch = fetch;
let received = 0;
let started;

const fail = (error) => postMessage({ failure: String(error.message ?? error).trim().split("\n").at(-1) });

// Pyodide reports no progress, and waits for ever on some failed downloads. So watch the bytes on their way to it.
self.fetch = async (...request) => {
  const { readable, writable } = new TransformStream({
    transform(piece, onward) {
      postMessage({ received: (received += piece.length) });
      onward.enqueue(piece);
    },
  });
  plainFetch(...request)
    .then((reply) => (reply.ok ? reply.body.pipeTo(writable) : fail(`${reply.url} answered ${reply.status}`)))
    .catch(fail);
  return new Response(readable, { headers: { "Content-Type": "application/wasm" } }); // only the core's type is read
};

async function start({ packages, lock }) {
  const env = { MPLBACKEND: "module://matplotlib_inline.backend_inline" };
  const pyodide = await loadPyodide({ indexURL: HOME, lockFileURL: HOME + lock, env });
  // The build checked each hash. A second check would hold every file back until its last byte.
  await pyodide.loadPackage(packages, { checkIntegrity: false, messageCallback() {}, errorCallback: fail });
  postMessage({ loaded: true });
  pyodide.runPython("import matplotlib.font_manager"); // or it would announce its new cache on the page
  return pyodide;
}

self.onmessage = async ({ data: { spec, request, files } }) => {
  try {
    const pyodide = await (started ??= start(spec));
    for (const [path, content] of Object.entries(files)) {
      pyodide.FS.mkdirTree(`${pyodide.FS.cwd()}/${path.split("/")[0]}`);
      pyodide.FS.writeFile(path, new Uint8Array(content));
    }
    const { rerun } = pyodide.pyimport("fairstress_lib.run.live.worker.rerun");
    postMessage({ result: JSON.parse(rerun(JSON.stringify(request), (cell) => postMessage({ cell }))) });
  } catch (error) {
    fail(error);
  }
};

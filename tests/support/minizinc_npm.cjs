// Runs npm's MiniZinc, which is WebAssembly made for a browser's worker. The argument is the package's folder.
// Each line of the input is {args, files, outputFiles} as JSON, and is answered by a line {code, stderr, outputFiles}.
const fs = require("fs"), path = require("path"), readline = require("readline");
const dist = path.resolve(process.argv[2], "dist");
let handle, answer;
Object.assign(globalThis, {
  require, __dirname: dist, __filename: path.join(dist, "minizinc-worker.js"),
  addEventListener: (_, handler) => { handle = handler; },
  postMessage: (message) => { if (message.type === "exit") answer = message; },
});
(0, eval)(fs.readFileSync(globalThis.__filename, "utf8"));

(async () => {
  await handle({ data: { wasmURL: path.join(dist, "minizinc.wasm"), dataURL: path.join(dist, "minizinc.data") } });
  for await (const line of readline.createInterface({ input: process.stdin })) {
    await handle({ data: JSON.parse(line) });
    console.log(JSON.stringify(answer));
  }
})();

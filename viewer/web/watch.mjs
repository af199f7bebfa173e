// Usage: npm run watch -- LINK
// Serves the web app from its sources, in front of the running viewer that printed LINK. The page
// reloads whenever a source file changes.
import { createServer, request as forward } from "node:http";
import { basename } from "node:path";
import { context } from "esbuild";
import { BUNDLING } from "./bundling.mjs";

const [link = ""] = process.argv.slice(2);
if (!/^http:\/\/(127\.0\.0\.1|localhost):\d+\//.test(link)) {
  console.error(
    "Usage: npm run watch -- LINK, with the link that `cohortmap view` or `demo` printed",
  );
  process.exit(2);
}
await import("./generate.mjs");

const viewer = new URL(link);
const RELOADER = '\nnew EventSource("/changes").onmessage = () => location.reload();\n';
/** @type {Map<string, string>} */
const files = new Map();
/** @type {Set<import("node:http").ServerResponse>} */
const pages = new Set();

const bundler = await context({
  ...BUNDLING,
  outdir: "served",
  sourcemap: "inline",
  logLevel: "warning",
  plugins: [
    {
      name: "reload",
      setup: (build) =>
        build.onEnd(({ errors, outputFiles = [] }) => {
          if (errors.length > 0) return;
          for (const { path, text } of outputFiles) files.set(`/${basename(path)}`, text);
          for (const page of pages) page.write("data: changed\n\n");
        }),
    },
  ],
});
await bundler.rebuild();
await bundler.watch();

const server = createServer((request, response) => {
  const [path = ""] = (request.url ?? "").split("?");
  const text = /\.(js|css)$/.test(path) && files.get(path);
  if (path === "/changes") {
    response.writeHead(200, { "Content-Type": "text/event-stream" }).flushHeaders();
    pages.add(response.on("close", () => pages.delete(response)));
  } else if (text) {
    const type = path.endsWith(".css") ? "text/css" : "text/javascript";
    response.writeHead(200, {
      "Content-Type": `${type}; charset=utf-8`,
      "Cache-Control": "no-store",
    });
    response.end(path === "/app.js" ? text + RELOADER : text);
  } else {
    // The headers pass unchanged, so the viewer's own checks of key, host and origin still decide.
    const { method, headers, url } = request;
    const onward = forward({
      host: viewer.hostname,
      port: viewer.port,
      path: url,
      method,
      headers,
    });
    onward.on("response", (answer) =>
      answer.pipe(response.writeHead(answer.statusCode ?? 502, answer.headers)),
    );
    onward.on("error", () => response.destroy());
    response.on("close", () => onward.destroy());
    request.pipe(onward);
  }
});
server.listen(0, "127.0.0.1", () => {
  const { port } = /** @type {import("node:net").AddressInfo} */ (server.address());
  console.log(`http://127.0.0.1:${port}/${viewer.search}`);
});

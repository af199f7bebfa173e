// A viewer on HTTPS in front of a consortium, with a certificate made for the test; and requests.
import { readFileSync } from "node:fs";
import http from "node:http";
import https from "node:https";
import { join } from "node:path";
import { output, scratch, startViewer } from "./programs.mjs";

export async function selfSigned() {
  const [certificate, key] = ["viewer.crt", "viewer.key"].map((name) => join(scratch(), name));
  const request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 1";
  const name = "-subj /CN=viewer -addext subjectAltName=IP:127.0.0.1";
  await output("openssl", [
    ...`${request} ${name}`.split(" "),
    "-out",
    certificate,
    "-keyout",
    key,
  ]);
  return { certificate, key };
}

export async function startHostedViewer(consortium) {
  const { certificate, key } = await selfSigned();
  const args = ["view", "--listen", "127.0.0.1:0", "--certificate", certificate, "--key", key];
  const viewer = await startViewer(args, consortium.as());
  return Object.assign(viewer, { ca: readFileSync(certificate) });
}

/** Unlike fetch(), it can set any header. */
export function send(viewer, path, { json, headers = {}, method = json ? "POST" : "GET" } = {}) {
  const url = new URL(path, viewer.url);
  const options = {
    method,
    ca: viewer.ca,
    headers: { "content-type": "application/json", ...headers },
  };
  return new Promise((resolve, reject) => {
    (url.protocol === "https:" ? https : http)
      .request(url, options, async (response) => {
        let text = "";
        for await (const chunk of response) text += chunk;
        const cookie = response.headers["set-cookie"]?.[0];
        const last = () => JSON.parse(text.trim().split("\n").at(-1));
        resolve({ status: response.statusCode, headers: response.headers, cookie, last });
      })
      .on("error", reject)
      .end(typeof json === "object" ? JSON.stringify(json) : json);
  });
}

export const withCookie = ({ cookie }, more) => ({ cookie: cookie.split(";")[0], ...more });

// A viewer on HTTPS in front of a consortium, with a certificate made for the test.
import { readFileSync } from "node:fs";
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

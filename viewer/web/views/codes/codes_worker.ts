// Runs Graphviz off the page's thread. It is a file of its own, fetched when first needed.
import { instance } from "@viz-js/viz";

export type GraphvizReply = { plain: string } | { error: string };

const graphviz = instance();

addEventListener("message", async ({ data }: MessageEvent<string>) => {
  let reply: GraphvizReply;
  try {
    reply = { plain: (await graphviz).renderString(data, { format: "plain" }) };
  } catch (error) {
    reply = { error: String(error) };
  }
  postMessage(reply);
});

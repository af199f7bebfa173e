// Lays a patient graph out off the page's thread. `null` follows the last positions.
import { layOut, type Network } from "./forces";

addEventListener("message", ({ data }: MessageEvent<Network>) => {
  for (const positions of layOut(data)) postMessage(positions);
  postMessage(null);
});

// Runs the real `cohortmap` as a viewer.
import { startViewer as start } from "../../end_to_end/support/programs.mjs";

export { heartFiles, root, withHeartFiles } from "../../end_to_end/support/programs.mjs";

export function startViewer(...args) {
  return start(args);
}

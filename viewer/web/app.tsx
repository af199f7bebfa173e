import { render } from "preact";

history.replaceState(null, "", location.pathname + location.hash);
render(<h1>cohortmap</h1>, document.body);

import { render } from "preact";
import { Entrance } from "./shell/entrance";
import { followLocation } from "./shell/location";

render(<Entrance navigation={followLocation()} />, document.getElementById("app") as Element);

import { render } from "preact";
import { embeddedAsset } from "./gateway/assets";
import { recorded } from "./report/recorded";
import { Report } from "./report/report";
import { Entrance } from "./shell/entrance";
import { followLocation } from "./shell/location";

const navigation = followLocation();
const saved = embeddedAsset("result.json");
render(
  saved ? (
    <Report
      report={recorded(JSON.parse(new TextDecoder().decode(saved)))}
      navigation={navigation}
    />
  ) : (
    <Entrance navigation={navigation} />
  ),
  document.getElementById("app") as Element,
);

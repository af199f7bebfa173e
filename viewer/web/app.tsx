import { type JSX, render } from "preact";
import { useMemo } from "preact/hooks";
import { embeddedAsset } from "./gateway/assets";
import { recorded } from "./report/recorded";
import { Report } from "./report/report";
import { Entrance } from "./shell/entrance";
import { followLocation } from "./shell/location";
import { NamesContext, readNames } from "./study/names";

const navigation = followLocation();
const saved = embeddedAsset("result.json");
const report = saved && recorded(JSON.parse(new TextDecoder().decode(saved)));

function App(): JSX.Element {
  const written = navigation.address.value.get("names");
  const names = useMemo(() => readNames(written), [written]);
  return (
    <NamesContext.Provider value={names}>
      {report ? (
        <Report report={report} navigation={navigation} />
      ) : (
        <Entrance navigation={navigation} />
      )}
    </NamesContext.Provider>
  );
}

render(<App />, document.getElementById("app") as Element);

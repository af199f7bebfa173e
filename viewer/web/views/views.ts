import type { View } from "../study/study";
import { DataPage } from "./data/page";
import { GraphPage } from "./graph/page";
import { SitesPage } from "./sites/page";

/** The views, in the order of their tabs. The first is the opening screen. */
export const VIEWS: [View, ...View[]] = [
  { id: "graph", title: "Graph", Page: GraphPage },
  { id: "data", title: "Data", Page: DataPage },
  { id: "sites", title: "Sites", Page: SitesPage },
];
